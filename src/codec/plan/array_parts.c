/* The method drops the low bits that are zero in a whole array, and ranks its samples in a table if
 * the whole array has few values. A trial on a slice may find either where the whole has neither:
 * in 16-bit sound that was faded out in 24 bits, say, or in rounded readings that drift. So a span
 * is read in chunks, and cut before the one that would spoil what holds for those before it. */
#include "codec/plan/array_parts.h"

#include "methods/samples/arithmetic.h"
#include "util/numbers.h"

enum {
    MIN_WIDTH = 3, /* narrower samples always fit the table, and have few bits to drop */
    MIN_CHUNK = 32 << 10,
    CHUNK_ROWS = 8,
    COARSE_BITS = 6,
    /* Values are counted by their hashes, of which a full table would have some 58,000. */
    HASH_BITS = 18,
    MAX_HASHES = 54000,
    USES_PER_HASH = 4
};

enum grain {
    GRAIN_ANY, /* the samples are all equal */
    GRAIN_COARSE,
    GRAIN_FINE
};

struct values {
    uint64_t seen[(1 << HASH_BITS) / 64];
    size_t hashes, uses; /* a run is one use */
};

static enum grain grain_of(const uint8_t *chunk, size_t size, const struct array_layout *layout)
{
    const unsigned width = layout->width;
    const uint64_t first = load_sample(chunk, width, layout->big_endian);
    uint64_t used = first, changing = 0;
    for (size_t at = width; at + width <= size; at += width) {
        const uint64_t sample = load_sample(chunk + at, width, layout->big_endian);
        used |= sample;
        changing |= sample ^ first;
        if (changing && low_bits(used, COARSE_BITS))
            return GRAIN_FINE;
    }
    return changing ? GRAIN_COARSE : GRAIN_ANY;
}

static uint64_t scramble(uint64_t number)
{
    return (number ^ number >> 29) * UINT64_C(0x9E3779B97F4A7C15);
}

static void count_values(struct values *values, const uint8_t *chunk, size_t size, unsigned width)
{
    uint64_t last = 0;
    for (size_t at = 0; at + width <= size; at += width) {
        const uint64_t sample = load_sample(chunk + at, width, false);
        /* One round would not scatter evenly spaced values as chance does. */
        const uint64_t hash = scramble(scramble(sample)) >> (64 - HASH_BITS);
        values->hashes += !(values->seen[hash / 64] >> hash % 64 & 1);
        values->seen[hash / 64] |= UINT64_C(1) << hash % 64;
        values->uses += sample != last;
        last = sample;
    }
}

size_t pps_array_part_end(const uint8_t *data, const struct array_span *span)
{
    const struct array_layout *layout = &span->layout;
    if (layout->width < MIN_WIDTH || span->end - span->start < layout->width)
        return span->end;
    const size_t unit = layout->row ? (size_t)CHUNK_ROWS * layout->row : frame_size(layout);
    const size_t chunk = (size_t)divide_up(MIN_CHUNK, unit) * unit;
    struct values values = {0};
    enum grain grain = GRAIN_ANY;
    for (size_t at = span->start, size; at < span->end; at += size) {
        size = span->end - at < 2 * chunk ? span->end - at : chunk;
        const enum grain next = grain_of(data + at, size, layout);
        const bool is_full = values.hashes > MAX_HASHES;
        const bool has_table = !is_full && values.uses > USES_PER_HASH * values.hashes;
        /* Ranks absorb a few odd pixels, but would bend a wave. */
        const bool is_absorbed = has_table && layout->row;
        if (grain != GRAIN_ANY && next != GRAIN_ANY && next != grain && !is_absorbed)
            return at;
        grain = grain == GRAIN_ANY ? next : grain;
        if (!is_full)
            count_values(&values, data + at, size, layout->width);
        if (has_table && values.hashes > MAX_HASHES)
            return at;
    }
    return span->end;
}
