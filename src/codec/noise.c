#include "codec/noise.h"

#include <string.h>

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
    FEWEST_STUFFED_BYTES = 6,
    MOST_JPEG_SEGMENTS = 64,
    LONGEST_JPEG_GAP = 256 << 10, /* between two bytes 0xFF of a scan */
    /* Modelling is a hundred times slower than storing, so an island must be worth it: more than
     * this fraction of the noise around it. A lone chunk is most often a header and some noise. */
    ISLAND_FRACTION = 32,
    LONE_CHUNK_FRACTION = 4
};

enum jpeg_marker {
    FIRST_MARKER = 0xC0,
    START_OF_IMAGE = 0xD8,
    END_OF_IMAGE = 0xD9,
    START_OF_SCAN = 0xDA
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

/* In a JPEG's coded scans, 0xFF is followed only by zero or a restart marker. */
static bool is_jpeg_scan(const uint8_t *data, size_t size)
{
    const uint8_t *last = data + size - 1;
    size_t stuffed = 0;
    for (; (data = memchr(data, 0xFF, (size_t)(last - data))); data++, stuffed++) {
        if (data[1] != 0 && (data[1] & 0xF8) != 0xD0)
            return false;
    }
    return stuffed >= FEWEST_STUFFED_BYTES;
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
    return percent > MOST_COLLISIONS && percent <= MOST_JPEG_COLLISIONS && is_jpeg_scan(data, size);
}

size_t pps_jpeg_header_size(const uint8_t *data, size_t size)
{
    if (size < 2 || data[0] != 0xFF || data[1] != START_OF_IMAGE)
        return 0;
    size_t at = 2;
    for (unsigned segments = 0; segments < MOST_JPEG_SEGMENTS; segments++) {
        if (at + 4 > size)
            return segments > 0 ? size : 0;
        if (data[at] != 0xFF || data[at + 1] < FIRST_MARKER)
            return 0;
        if (data[at + 1] == START_OF_SCAN)
            return at;
        at += 2 + ((size_t)data[at + 2] << 8 | data[at + 3]);
    }
    return 0;
}

/* Where the JPEG scans that go on at `at` end: at the end marker, or at the last sign of them. */
static size_t jpeg_end(const uint8_t *data, size_t size, size_t at)
{
    while (at + 2 < size) {
        const uint8_t *next = memchr(data + at + 1, 0xFF, at_most(size - at - 2, LONGEST_JPEG_GAP));
        if (!next || (next[1] != 0 && next[1] < FIRST_MARKER))
            break;
        at = (size_t)(next - data);
        if (next[1] == END_OF_IMAGE)
            break;
    }
    return at;
}

static void mark(bool *stored, size_t start, size_t end)
{
    memset(stored + start / NOISE_CHUNK, true, noise_chunks(end) - start / NOISE_CHUNK);
}

/* Marks the JPEG files that start or go on between two chunks, with their headers and the plain
 * parts of their pictures. Each byte is passed once, as `*passed` remembers. */
static void mark_jpegs(const uint8_t *data, size_t size, size_t from, size_t to, size_t *passed,
                       bool *stored)
{
    const size_t end = at_most(size, to * NOISE_CHUNK);
    size_t at = (from > 0 ? from - 1 : 0) * NOISE_CHUNK;
    if (from > 0 && at >= *passed && is_jpeg_scan(data + at, NOISE_CHUNK)) {
        *passed = jpeg_end(data, size, at);
        mark(stored, at, *passed);
    }
    /* A block may start within a scan. */
    if (from == 0 && end + NOISE_CHUNK <= size && stored[to] &&
        is_jpeg_scan(data, end + NOISE_CHUNK) && is_jpeg_scan(data + end, NOISE_CHUNK))
        mark(stored, 0, end);
    const uint8_t *next;
    for (at = (size_t)max_u64(at, *passed); at < end && (next = memchr(data + at, 0xFF, end - at));
         at++) {
        at = (size_t)(next - data);
        const size_t header = pps_jpeg_header_size(next, size - at);
        /* Quiet sound is full of what looks like markers, so a scan must follow. */
        const size_t scan = noise_chunks(at + header) * NOISE_CHUNK;
        if (header > 0 && scan + NOISE_CHUNK <= size && is_jpeg_scan(data + scan, NOISE_CHUNK)) {
            *passed = jpeg_end(data, size, at + header);
            mark(stored, at, *passed);
            at = *passed;
        }
    }
}

static size_t run_length(const bool *stored, size_t from, size_t chunks, bool value)
{
    size_t end = from;
    while (end < chunks && stored[end] == value)
        end++;
    return end - from;
}

void pps_map_noise(const uint8_t *data, size_t size, bool *stored)
{
    const size_t chunks = noise_chunks(size);
    for (size_t i = 0; i < chunks; i++) {
        const size_t start = i * NOISE_CHUNK;
        stored[i] = pps_is_noise(data + start, at_most(size - start, NOISE_CHUNK));
    }
    size_t passed = 0;
    for (size_t at = run_length(stored, 0, chunks, true); at < chunks;) {
        const size_t island = run_length(stored, at, chunks, false);
        mark_jpegs(data, size, at, at + island, &passed, stored);
        at += island;
        at += run_length(stored, at, chunks, true);
    }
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
