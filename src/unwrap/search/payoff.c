#include "unwrap/search/payoff.h"

#include <string.h>

#include "unwrap/search/scanner.h"
#include "util/numbers.h"

enum {
    SAMPLE_SIZE = 1 << 13,
    CONTEXT_BITS = 12,
    FRACTION_BITS = 8,
    /* What the model pays to learn of a byte value that it has not seen. */
    NEW_VALUE_BITS = 4,
    /* Wrapped bytes are a pattern if they expand this much and this part of them repeats. */
    REGULAR_EXPANSION = 16,
    PATTERN_DIVISOR = 5,
    TAR_MAGIC_OFFSET = 257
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
    uint32_t history = 0;
    for (uint32_t i = 0; i < sample->size; i++) {
        uint8_t *follower = &followers[(history & UINT16_MAX) * 0x9E3779B1U >> (32 - CONTEXT_BITS)];
        sample->repeats += *follower == text[i];
        sample->counts[text[i]]++;
        *follower = text[i];
        history = history << 8 | text[i];
    }
}

/* In units of 2^-FRACTION_BITS: a line between powers of two, bent by a parabola. */
static uint32_t scaled_log2(uint32_t value)
{
    const uint32_t whole = floor_log2(value), one = 1 << FRACTION_BITS;
    const uint32_t part = (value << FRACTION_BITS >> whole) - one;
    return whole * one + part + part * (one - part) / (3 * one);
}

/* The sample's cost under a model that knows only how common each byte is. */
static uint64_t order0_bits(const struct byte_sample *sample)
{
    uint64_t bits = 0;
    for (unsigned value = 0; value < 256; value++) {
        const uint32_t count = sample->counts[value];
        if (count > 0)
            bits += count * (scaled_log2(sample->size) - scaled_log2(count)) +
                    (NEW_VALUE_BITS << FRACTION_BITS);
    }
    return bits >> FRACTION_BITS;
}

/* How many repeats the sample has beyond those of the same bytes in a random order. */
static uint64_t telling_repeats(const struct byte_sample *sample)
{
    uint64_t by_chance = 0;
    for (unsigned value = 0; value < 256; value++)
        by_chance += sample->counts[value] * sample->counts[value];
    return sample->repeats - min_u64(sample->repeats, by_chance / sample->size);
}

bool pps_segment_is_pattern(const struct inflater *inflater, const struct stream_input *stream)
{
    const uint64_t wrapped_size = inflater->shares.total / 8;
    if (inflater->text_end - SEGMENT_START <= REGULAR_EXPANSION * wrapped_size)
        return false;
    struct byte_sample sample;
    const uint64_t start = (inflater->bit_position - inflater->shares.total) / 8;
    take_sample(stream->input.bytes + (start - stream->offset), (size_t)wrapped_size, &sample);
    return sample.repeats > sample.size / PATTERN_DIVISOR;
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
    if (shares->stored == 0 && sample.size < SAMPLE_SIZE)
        bits = max_u64(bits, shares->total - min_u64(shares->total, order0_bits(&sample)));
    return bits / 8;
}

bool pps_segment_has_promise(const struct inflater *inflater, signature_filter filter)
{
    const struct search_input text = {inflater->text + SEGMENT_START,
                                      inflater->text_end - SEGMENT_START, false};
    if (text.size >= SEGMENT_SIZE && memcmp(text.bytes + TAR_MAGIC_OFFSET, "ustar", 5) == 0)
        return true;
    struct stream_scanner scanner = {.filter = filter, .at_boundary = true};
    struct candidate candidate;
    bool found;
    const size_t offset = pps_scanner_run(&scanner, text, &found, &candidate);
    /* Noise now and then passes for a bare zlib stream. */
    return found && (candidate.container.wrapper != PPS_WRAPPER_ZLIB || offset < SAMPLE_SIZE);
}
