#include "unwrap/search/saving_estimate.h"

#include "codec/plan/entropy.h"
#include "util/numbers.h"

enum {
    SAMPLE_SIZE = 1 << 13,
    CONTEXT_BITS = 12,
    /* What the model pays to learn of a byte value that it has not seen. */
    NEW_VALUE_BITS = 4
};

struct byte_sample {
    uint32_t size;
    uint32_t counts[256];
    uint32_t repeats; /* bytes that were the last to follow the same two bytes */
};

static void take_sample(const uint8_t *text, size_t size, struct byte_sample *sample)
{
    uint8_t followers[1 << CONTEXT_BITS] = {0};
    *sample = (struct byte_sample){.size = (uint32_t)at_most(size, SAMPLE_SIZE)};
    uint32_t latest = 0;
    for (uint32_t i = 0; i < sample->size; i++) {
        uint8_t *follower = &followers[(latest & UINT16_MAX) * 0x9E3779B1U >> (32 - CONTEXT_BITS)];
        sample->repeats += *follower == text[i];
        sample->counts[text[i]]++;
        *follower = text[i];
        latest = latest << 8 | text[i];
    }
}

/* How many repeats the sample has beyond those of the same bytes in a random order. */
static uint64_t telling_repeats(const struct byte_sample *sample)
{
    uint64_t by_chance = 0;
    for (unsigned value = 0; value < 256; value++)
        by_chance += sample->counts[value] * sample->counts[value];
    return sample->repeats - min_u64(sample->repeats, by_chance / sample->size);
}

uint64_t pps_estimate_saving(const struct inflater *inflater)
{
    const struct bit_shares *shares = &inflater->shares;
    const uint32_t size = inflater->text_end - SEGMENT_START;
    if (size == 0)
        return 0;
    struct byte_sample sample;
    take_sample(inflater->text + SEGMENT_START, size, &sample);
    /* Stored bytes save nothing, since the model sees them as they are. */
    const uint64_t match_bits = shares->total - shares->literals - shares->headers - shares->stored;
    uint64_t bits = match_bits / 4 + shares->headers / 2 +
                    shares->literals * telling_repeats(&sample) / sample.size / 2;
    /* Short streams have few matches, but their fixed code fits them badly. */
    if (shares->stored == 0 && sample.size < SAMPLE_SIZE) {
        const uint64_t order0_bits =
            order0_cost(sample.counts, sample.size, NEW_VALUE_BITS * ENTROPY_UNIT) / ENTROPY_UNIT;
        bits = max_u64(bits, shares->total - min_u64(shares->total, order0_bits));
    }
    return bits / 8;
}

uint32_t pps_estimate_regularity(const uint8_t *bytes, size_t size)
{
    struct byte_sample sample;
    take_sample(bytes, size, &sample);
    return size == 0 ? 0 : sample.repeats * 100 / sample.size;
}

bool pps_is_flat(const struct stream_start *bytes)
{
    return bytes->plain_size > MAX_EXPANSION * bytes->wrapped_size ||
           (bytes->plain_size > PATTERN_EXPANSION * bytes->wrapped_size &&
            pps_estimate_regularity(bytes->wrapped, bytes->wrapped_size) > PATTERN_REGULARITY);
}
