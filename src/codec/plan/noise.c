#include "codec/plan/noise.h"

#include "codec/plan/jpeg.h"
#include "util/numbers.h"

enum {
    /* A tile is judged on evenly spread slices, for speed. */
    SLICE = 64,
    SLICES = 16,
    FEWEST_SLICES = 4,
    LONGEST_LAG = 4,
    /* How often two bytes are equal, in percent of how often random ones are. Below the range
     * lie counters and permutations; at its top an order-0 model gains about 3%. */
    FEWEST_COLLISIONS = 75,
    MAX_COLLISIONS = 140,
    MAX_JPEG_COLLISIONS = 800,
    /* Modelling is a hundred times slower than storing, so an island, which is other data amid
     * noise, must be more than this fraction of the noise around it. A lone tile is most often a
     * header and some noise. */
    ISLAND_FRACTION = 32,
    LONE_TILE_FRACTION = 4,
    /* Tiles that go unjudged between two of noise. The stride is then no multiple of a page. */
    LONGEST_LEAP = 6
};

enum {
    /* Whatever else was passed over, a few bytes in each KiB are looked at. */
    GLANCE = 32,
    GLANCE_SPACING = 1024,
    FEWEST_PLAIN_VALUES = 4,
    MAX_PLAIN_VALUES = 22,
    /* Plain bytes amid noise are modelled after all if they are this fraction of the block. */
    RESCUED_FRACTION = 512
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
    if (!smooth && percent >= FEWEST_COLLISIONS && percent <= MAX_COLLISIONS)
        return true;
    return percent > MAX_COLLISIONS && percent <= MAX_JPEG_COLLISIONS &&
           pps_jpeg_is_scan(data, size);
}

static bool tile_is_noise(const uint8_t *data, size_t size, size_t tile)
{
    const size_t start = tile * NOISE_TILE;
    return pps_is_noise(data + start, at_most(size - start, NOISE_TILE));
}

/* Tables of small numbers keep a scan's rules too, so without a header some of it must be noise. */
static bool is_picture(const uint8_t *data, size_t size, const struct jpeg_span *span)
{
    bool picture = span->has_header;
    for (size_t i = noise_tiles(span->start); !picture && i < span->end / NOISE_TILE; i++)
        picture = tile_is_noise(data, size, i);
    return picture;
}

/* Leaves those that have a kind already. */
static void mark(enum tile_kind *kinds, size_t first, size_t end, enum tile_kind kind)
{
    for (size_t i = first; i < end; i++)
        kinds[i] = kinds[i] == TILE_MODELLED ? kind : kinds[i];
}

/* A tile that a picture shares with enough other bytes is not the picture's alone. */
static void mark_gap(enum tile_kind *kinds, size_t start, size_t end, bool picture_follows)
{
    if (end - start < GLANCE_SPACING)
        return;
    if (start % NOISE_TILE != 0)
        kinds[start / NOISE_TILE] = TILE_NOISE;
    if (end % NOISE_TILE != 0 && picture_follows)
        kinds[end / NOISE_TILE] = TILE_NOISE;
}

static void mark_jpegs(const uint8_t *data, size_t size, enum tile_kind *kinds)
{
    size_t last_end = 0;
    for (struct jpeg_span span = {0}; pps_jpeg_next_span(data, size, &span);) {
        if (!is_picture(data, size, &span))
            continue;
        mark(kinds, span.start / NOISE_TILE, noise_tiles(span.end), TILE_PICTURE);
        mark_gap(kinds, last_end, span.start, true);
        last_end = span.end;
    }
    mark_gap(kinds, last_end, size, false);
}

/* How many tiles in a row, from `first` on, are modelled or are not. */
static size_t count_alike(const enum tile_kind *kinds, size_t first, size_t tiles, bool modelled)
{
    size_t end = first;
    while (end < tiles && (kinds[end] == TILE_MODELLED) == modelled)
        end++;
    return end - first;
}

/* The longest island that would be stored in any case after this many tiles of noise. */
static size_t leap_after(size_t noise)
{
    return noise < LONE_TILE_FRACTION ? 0
                                      : at_most(LONGEST_LEAP, max_u64(noise / ISLAND_FRACTION, 1));
}

static void mark_noise(const uint8_t *data, size_t size, enum tile_kind *kinds)
{
    const size_t tiles = noise_tiles(size);
    for (size_t i = 0, in_a_row = 0; i < tiles; i++) {
        const size_t leap = leap_after(in_a_row);
        if (kinds[i] == TILE_MODELLED && leap > 0 && i + leap < tiles &&
            tile_is_noise(data, size, i + leap))
            mark(kinds, i, i + leap + 1, TILE_NOISE);
        if (kinds[i] == TILE_MODELLED && tile_is_noise(data, size, i))
            kinds[i] = TILE_NOISE;
        in_a_row = kinds[i] == TILE_MODELLED ? 0 : in_a_row + 1;
    }
}

/* Random bytes have about 30 values in a glance. Padding is left to the search for repeats. */
static bool is_plain(const uint8_t *glance)
{
    uint8_t seen[256] = {0};
    unsigned values = 0;
    for (size_t i = 0; i < GLANCE; i++) {
        values += !seen[glance[i]];
        seen[glance[i]] = 1;
    }
    return values >= FEWEST_PLAIN_VALUES && values <= MAX_PLAIN_VALUES;
}

/* About how many bytes of a tile are text or the like. */
static size_t plain_bytes(const uint8_t *data, size_t size, size_t tile)
{
    const size_t end = at_most(size, (tile + 1) * NOISE_TILE);
    size_t plain = 0;
    for (size_t at = tile * NOISE_TILE + GLANCE_SPACING / 2; at + GLANCE <= end;
         at += GLANCE_SPACING)
        plain += is_plain(data + at) ? GLANCE_SPACING : 0;
    return plain;
}

/* Small islands add up, and unwrapping counts on them: the parts of a document that lie between its
 * pictures were deflated before, and must not end up stored. A picture's own metadata is not
 * worth the time. */
static void rescue_plain_bytes(const uint8_t *data, size_t size, enum tile_kind *kinds)
{
    const size_t tiles = noise_tiles(size);
    size_t plain = 0;
    for (size_t i = 0; i < tiles; i++)
        plain += kinds[i] == TILE_NOISE ? plain_bytes(data, size, i) : 0;
    for (size_t i = 0; i < tiles && plain > size / RESCUED_FRACTION; i++) {
        if (kinds[i] == TILE_NOISE && plain_bytes(data, size, i) > 0)
            kinds[i] = TILE_MODELLED;
    }
}

bool pps_map_noise(const uint8_t *data, size_t size, enum tile_kind *kinds)
{
    const size_t tiles = noise_tiles(size);
    for (size_t i = 0; i < tiles; i++)
        kinds[i] = TILE_MODELLED;
    mark_jpegs(data, size, kinds);
    mark_noise(data, size, kinds);
    size_t before = count_alike(kinds, 0, tiles, false);
    for (size_t at = before; at < tiles;) {
        const size_t island = count_alike(kinds, at, tiles, true);
        const size_t after = count_alike(kinds, at + island, tiles, false);
        if (island * (island == 1 ? LONE_TILE_FRACTION : ISLAND_FRACTION) <= before + after)
            mark(kinds, at, at + island, TILE_NOISE);
        at += island + after;
        before = after;
    }
    rescue_plain_bytes(data, size, kinds);
    return count_alike(kinds, 0, tiles, true) < tiles;
}
