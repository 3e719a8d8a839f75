#include "codec/plan/noise.h"

#include <string.h>

#include "codec/plan/jpeg.h"
#include "util/numbers.h"

enum {
    /* A chunk is judged on evenly spread slices, for speed. */
    SLICE = 64,
    SLICES = 16,
    FEWEST_SLICES = 4,
    LONGEST_LAG = 4,
    /* How often two bytes are equal, in percent of how often random ones are. Below the range
     * lie counters and permutations; at its top an order-0 model gains about 3%. */
    FEWEST_COLLISIONS = 75,
    MOST_COLLISIONS = 140,
    MOST_JPEG_COLLISIONS = 800,
    /* Modelling is a hundred times slower than storing, so an island must be worth it: more than
     * this fraction of the noise around it. A lone chunk is most often a header and some noise. */
    ISLAND_FRACTION = 32,
    LONE_CHUNK_FRACTION = 4,
    /* Chunks that go unjudged between two of noise. The stride is then no multiple of a page. */
    LONGEST_LEAP = 6
};

struct tally {
    size_t bytes;
    uint32_t collisions;
    uint32_t near[LONGEST_LAG]; /* bytes that are close to the one 1, 2, 3 or 4 after them */
    uint32_t straight;          /* bytes midway between their neighbours, as in counters */
};

static uint32_t count_near(const uint8_t *slice, size_t lag)
{
    uint8_t near = 0;
    for (size_t i = 0; i < SLICE; i++)
        near = (uint8_t)(near + ((uint8_t)(slice[i] - slice[i + lag] + 8) < 16));
    return near;
}

static uint32_t count_straight(const uint8_t *slice)
{
    uint8_t straight = 0;
    for (size_t i = 0; i < SLICE; i++)
        straight =
            (uint8_t)(straight + ((uint8_t)(slice[i] + slice[i + 2] - 2 * slice[i + 1]) == 0));
    return straight;
}

static bool is_ascii(const uint8_t *slice)
{
    uint8_t all = 0;
    for (size_t i = 0; i < SLICE; i++)
        all |= slice[i];
    return all < 0x80;
}

static struct tally take_tally(const uint8_t *data, size_t size)
{
    struct tally tally = {0};
    uint16_t counts[256] = {0};
    const size_t step = size / SLICES > SLICE + LONGEST_LAG ? size / SLICES : SLICE;
    for (size_t at = 0; at + SLICE + LONGEST_LAG <= size; at += step, tally.bytes += SLICE) {
        for (size_t i = 0; i < SLICE; i++)
            tally.collisions += counts[data[at + i]]++;
        for (size_t lag = 1; lag <= LONGEST_LAG; lag++)
            tally.near[lag - 1] += count_near(data + at, lag);
        tally.straight += count_straight(data + at);
    }
    return tally;
}

bool pps_is_noise(const uint8_t *data, size_t size)
{
    if (size < FEWEST_SLICES * SLICE + LONGEST_LAG ||
        (is_ascii(data) && is_ascii(data + size - SLICE)))
        return false;
    const struct tally tally = take_tally(data, size);
    /* A sixteenth of random bytes are near; twice that is a signal. */
    bool smooth = tally.straight * 8 > tally.bytes;
    for (size_t lag = 0; lag < LONGEST_LAG; lag++)
        smooth |= tally.near[lag] * 8 > tally.bytes;
    const uint64_t pairs = tally.bytes * (tally.bytes - 1) / 2;
    const uint64_t percent = (uint64_t)tally.collisions * 256 * 100 / pairs;
    if (!smooth && percent >= FEWEST_COLLISIONS && percent <= MOST_COLLISIONS)
        return true;
    return percent > MOST_COLLISIONS && percent <= MOST_JPEG_COLLISIONS &&
           pps_jpeg_is_scan(data, size);
}

static bool chunk_is_noise(const uint8_t *data, size_t size, size_t chunk)
{
    const size_t start = chunk * NOISE_CHUNK;
    return pps_is_noise(data + start, at_most(size - start, NOISE_CHUNK));
}

/* Tables of small numbers keep a scan's rules too, so without a header some of it must be noise. */
static bool is_picture(const uint8_t *data, size_t size, const struct jpeg_span *span)
{
    bool picture = span->has_header;
    for (size_t i = noise_chunks(span->start); !picture && i < span->end / NOISE_CHUNK; i++)
        picture = chunk_is_noise(data, size, i);
    return picture;
}

static void mark_jpegs(const uint8_t *data, size_t size, bool *stored)
{
    for (struct jpeg_span span = {0}; pps_jpeg_next_span(data, size, &span);) {
        const size_t first = span.start / NOISE_CHUNK;
        if (is_picture(data, size, &span))
            memset(stored + first, true, noise_chunks(span.end) - first);
    }
}

static size_t run_length(const bool *stored, size_t from, size_t chunks, bool value)
{
    size_t end = from;
    while (end < chunks && stored[end] == value)
        end++;
    return end - from;
}

/* The longest island that would be stored in any case after this many chunks of noise. */
static size_t leap_after(size_t noise)
{
    return noise < LONE_CHUNK_FRACTION ? 0
                                       : at_most(LONGEST_LEAP, max_u64(noise / ISLAND_FRACTION, 1));
}

static void mark_noise(const uint8_t *data, size_t size, bool *stored)
{
    const size_t chunks = noise_chunks(size);
    for (size_t i = 0, run = 0; i < chunks; i++) {
        const size_t leap = leap_after(run);
        if (!stored[i] && leap > 0 && i + leap < chunks && chunk_is_noise(data, size, i + leap))
            memset(stored + i, true, leap + 1);
        stored[i] = stored[i] || chunk_is_noise(data, size, i);
        run = stored[i] ? run + 1 : 0;
    }
}

void pps_map_noise(const uint8_t *data, size_t size, bool *stored)
{
    const size_t chunks = noise_chunks(size);
    memset(stored, false, chunks);
    mark_jpegs(data, size, stored);
    mark_noise(data, size, stored);
    size_t before = run_length(stored, 0, chunks, true);
    for (size_t at = before; at < chunks;) {
        const size_t island = run_length(stored, at, chunks, false);
        const size_t after = run_length(stored, at + island, chunks, true);
        if (island * (island == 1 ? LONE_CHUNK_FRACTION : ISLAND_FRACTION) <= before + after)
            memset(stored + at, true, island);
        at += island + after;
        before = after;
    }
}
