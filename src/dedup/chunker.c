#include "dedup/chunker.h"

#include "util/numbers.h"

#include <string.h>

enum {
    GEAR_WINDOW = 64,
    LARGEST_OVER_MEAN = 8,
    NOISE_MEAN_BITS = 18,
    /* Among this many random bytes, 2,046 pairs are equal, give or take 45. */
    NOISE_SAMPLE = 1024,
    MAX_NOISE_PAIRS = 2600
};

/* Small chunks suit the small edits of source files, and large ones keep the index of a large file
 * small. Going by the offset rather than the size leaves a growing file its old chunks. */
static unsigned mean_size_bits(uint64_t offset)
{
    return offset < (256 << 10) ? 11 : offset < (64 << 20) ? 13 : 15;
}

bool pps_chunk_ends_in_noise(const uint8_t *data, size_t size)
{
    uint16_t counts[256] = {0};
    unsigned pairs = 0;
    if (size < NOISE_SAMPLE)
        return false;
    for (size_t i = size - NOISE_SAMPLE; i < size && pairs <= MAX_NOISE_PAIRS; i++)
        pairs += counts[data[i]]++;
    return pairs <= MAX_NOISE_PAIRS;
}

/* Far into a file the two kinds overlap a little, and then the chunker's own is likelier. */
bool pps_chunker_shows_coarse(const struct chunker *chunker, size_t size)
{
    return size > (size_t)LARGEST_OVER_MEAN << mean_size_bits(chunker->offset) ||
           (chunker->is_coarse && size >= (size_t)1 << (NOISE_MEAN_BITS - 1));
}

void pps_chunker_init(struct chunker *chunker, chunk_fn take, void *context)
{
    gear_init(&chunker->gear);
    chunker->take = take;
    chunker->context = context;
    chunker->is_coarse = false;
    pps_chunker_begin(chunker);
}

void pps_chunker_begin(struct chunker *chunker)
{
    chunker->offset = chunker->hash = 0;
    chunker->follows_noise = false;
    chunker->held = 0;
}

/* Counts how many of the bytes belong to the open chunk, and says whether they end it. */
static size_t measure(struct chunker *chunker, const uint8_t *data, size_t size, bool *ends)
{
    const unsigned bits =
        chunker->follows_noise ? NOISE_MEAN_BITS : mean_size_bits(chunker->offset);
    const size_t shortest = (size_t)1 << (bits - 1), held = chunker->held;
    const size_t room = at_most((size_t)LARGEST_OVER_MEAN << bits, LARGEST_CHUNK) - held,
                 end = at_most(size, room);
    const uint64_t threshold = UINT64_MAX >> (bits - 1);
    const size_t first_end = shortest - at_most(shortest, held);
    uint64_t hash = chunker->hash;
    *ends = true;
    for (size_t i = first_end - at_most(first_end, GEAR_WINDOW); i < end; i++) {
        hash = (hash << 1) + chunker->gear.values[data[i]];
        if (hash <= threshold && i + 1 >= first_end)
            return i + 1;
    }
    chunker->hash = hash;
    *ends = end == room;
    return end;
}

static pps_status hand_on(struct chunker *chunker, const uint8_t *data, size_t size)
{
    chunker->offset += size;
    chunker->hash = 0;
    chunker->held = 0;
    const pps_status status = size > 0 ? chunker->take(chunker->context, data, size) : PPS_OK;
    chunker->follows_noise = chunker->is_coarse && pps_chunk_ends_in_noise(data, size);
    return status;
}

pps_status pps_chunker_flush(struct chunker *chunker)
{
    return hand_on(chunker, chunker->hold, chunker->held);
}

pps_status pps_chunker_write_whole(struct chunker *chunker, const uint8_t *data, size_t size)
{
    const pps_status status = pps_chunker_flush(chunker);
    return status == PPS_OK ? hand_on(chunker, data, size) : status;
}

pps_status pps_chunker_write(struct chunker *chunker, const uint8_t *data, size_t size)
{
    pps_status status = PPS_OK;
    while (size > 0 && status == PPS_OK) {
        bool ends;
        const size_t step = measure(chunker, data, size, &ends);
        if (ends && chunker->held == 0) {
            status = hand_on(chunker, data, step);
        } else {
            memcpy(chunker->hold + chunker->held, data, step);
            chunker->held += step;
            status = ends ? pps_chunker_flush(chunker) : PPS_OK;
        }
        data += step;
        size -= step;
    }
    return status;
}
