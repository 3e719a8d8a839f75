/* Sectors are followed one after another for as long as their CRCs hold. Where one does not, a
 * rolling CRC moves on byte by byte until it has the value of some other sector. */
#include "archive/repair/search.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    WINDOW_SIZE = 1 << 20,
    /* Among many sectors and positions some CRCs agree by chance. So a match counts only if it is
     * this close to where the sector was expected, or if the next sector matches too. */
    NEAR = 4096,
    /* These two bound the work in data that repeats itself. */
    MOST_DOUBTS = 8,
    MOST_ALIKE = 4
};

#define NONE SIZE_MAX

struct link {
    size_t next; /* the next sector in the same bucket */
    unsigned doubts;
};

struct sector_finder {
    const struct search_range *part;
    struct io *source;
    recovery_sink sink;
    void *context;
    struct sector *sectors;
    size_t count, wrong_count, sector_size;
    struct link *links;
    size_t *buckets, mask; /* the sectors not yet met, by CRC and then by offset */
    uint64_t shift;        /* of the last sector met */
    /* What a byte does to the CRC as it enters the window, and as it leaves. */
    uint32_t entering[256], leaving[256];
    uint64_t window_at;
    size_t window_size;
    uint8_t window[WINDOW_SIZE];
    uint8_t padded[]; /* a sector and a byte */
};

/* The CRC is affine, so each byte's share is the difference that it makes among zeros. */
static void make_tables(struct sector_finder *finder)
{
    uint8_t *bytes = finder->padded;
    const size_t size = finder->sector_size;
    const uint32_t of_sector = pps_crc32(0, bytes, size);
    for (unsigned value = 0; value < 256; value++) {
        bytes[0] = (uint8_t)value;
        finder->entering[value] = pps_crc32(0, bytes, 1);
        finder->leaving[value] = pps_crc32(0, bytes, size + 1) ^ of_sector;
    }
}

static inline uint32_t roll(const struct sector_finder *finder, uint32_t crc, uint8_t out,
                            uint8_t in)
{
    return finder->entering[(uint8_t)(crc ^ in)] ^ crc >> 8 ^ finder->leaving[out];
}

static bool make_index(struct sector_finder *finder)
{
    size_t size = 1 << 12;
    while (size < 4 * finder->count)
        size *= 2;
    finder->mask = size - 1;
    finder->buckets = malloc(size * sizeof *finder->buckets);
    finder->links = calloc(finder->count + 1, sizeof *finder->links);
    if (!finder->buckets || !finder->links)
        return false;
    for (size_t i = 0; i < size; i++)
        finder->buckets[i] = NONE;
    for (size_t i = finder->count; i-- > 0;) {
        const struct sector *sector = &finder->sectors[i];
        if (sector->state != SECTOR_WRONG)
            continue;
        finder->wrong_count++;
        finder->links[i].next = finder->buckets[sector->crc & finder->mask];
        finder->buckets[sector->crc & finder->mask] = i;
    }
    return true;
}

/* Points to the bytes from `position` on: at least two sectors and a byte, if the source has them.
 * Positions never fall. */
static pps_status view(struct sector_finder *finder, uint64_t position, const uint8_t **bytes,
                       size_t *size)
{
    const uint64_t end = finder->window_at + finder->window_size;
    pps_status status = PPS_OK;
    if (finder->window_size == 0 ||
        (position + 2 * finder->sector_size >= end && finder->window_size == WINDOW_SIZE)) {
        finder->window_at = position;
        const uint64_t wanted = finder->part->to + 2 * finder->sector_size - position;
        status = pps_io_read(finder->source, position, finder->window, at_most(WINDOW_SIZE, wanted),
                             &finder->window_size);
    }
    const size_t passed = at_most(finder->window_size, position - finder->window_at);
    *bytes = finder->window + passed;
    *size = finder->window_size - passed;
    return status;
}

static bool matches(struct sector_finder *finder, size_t index, const uint8_t *bytes, size_t size)
{
    const struct sector *sector = &finder->sectors[index];
    if (index >= finder->count || sector->state == SECTOR_UNCHECKED || size < sector->size)
        return false;
    memcpy(finder->padded, bytes, sector->size);
    memset(finder->padded + sector->size, 0, finder->sector_size - sector->size);
    return pps_crc32(0, finder->padded, finder->sector_size) == sector->crc;
}

/* Takes the sectors from `index` on for as long as they lie one after another. */
static pps_status follow(struct sector_finder *finder, size_t index, uint64_t *position)
{
    pps_status status = PPS_OK;
    uint64_t at = *position;
    for (; index < finder->count && at < finder->part->to && status == PPS_OK; index++) {
        struct sector *sector = &finder->sectors[index];
        const uint8_t *bytes;
        size_t size;
        status = view(finder, at, &bytes, &size);
        if (status != PPS_OK || !matches(finder, index, bytes, size))
            break;
        if (sector->state == SECTOR_WRONG) {
            sector->state = SECTOR_SOUND;
            finder->wrong_count--;
            status = finder->sink(finder->context, sector->offset, bytes, sector->size);
        }
        finder->shift = at - sector->offset;
        at += sector->size;
    }
    *position = at;
    return status;
}

/* Whether the next sector lies in its place after this one. */
static bool is_confirmed(struct sector_finder *finder, size_t index, const uint8_t *bytes,
                         size_t size)
{
    const size_t own = finder->sectors[index].size;
    return matches(finder, index + 1, bytes + own, size - own);
}

/* The wrong sector that the bytes at `position`, which have this CRC, can be trusted to be. */
static size_t identify(struct sector_finder *finder, uint32_t crc, uint64_t position,
                       const uint8_t *bytes, size_t size)
{
    size_t *link = &finder->buckets[crc & finder->mask];
    for (unsigned tries = 0; *link != NONE && tries < MOST_ALIKE;) {
        const size_t index = *link;
        const struct sector *sector = &finder->sectors[index];
        if (sector->state != SECTOR_WRONG) {
            *link = finder->links[index].next;
            continue;
        }
        tries++;
        link = &finder->links[index].next;
        if (sector->crc != crc)
            continue;
        if (shift_distance(position - sector->offset, finder->shift) <= NEAR)
            return index;
        unsigned *doubts = &finder->links[index].doubts;
        if (*doubts < MOST_DOUBTS && is_confirmed(finder, index, bytes, size))
            return index;
        *doubts += *doubts < MOST_DOUBTS;
    }
    return NONE;
}

/* Moves on to a wrong sector, or else to the end of the window or of the part. */
static pps_status slide(struct sector_finder *finder, uint64_t *position, size_t *index)
{
    const uint8_t *bytes;
    size_t size;
    const size_t span = finder->sector_size;
    const pps_status status = view(finder, *position, &bytes, &size);
    *index = NONE;
    if (status != PPS_OK || size <= span) {
        *position = finder->part->to;
        return status;
    }
    const size_t steps = size - (finder->window_size == WINDOW_SIZE ? 2 * span : span);
    uint32_t crc = pps_crc32(0, bytes, span);
    size_t at = 0;
    for (; at < steps; at++) {
        if (finder->buckets[crc & finder->mask] != NONE &&
            (*index = identify(finder, crc, *position + at, bytes + at, size - at)) != NONE)
            break;
        crc = roll(finder, crc, bytes[at], bytes[at + span]);
    }
    *position += at;
    return PPS_OK;
}

static pps_status scan(struct sector_finder *finder)
{
    pps_status status = PPS_OK;
    uint64_t position = finder->part->from;
    while (status == PPS_OK && finder->wrong_count > 0 && position < finder->part->to) {
        size_t index;
        status = slide(finder, &position, &index);
        const uint64_t found_at = position;
        if (status == PPS_OK && index != NONE) {
            status = follow(finder, index, &position);
            position = max_u64(position, found_at + 1);
        }
    }
    return status;
}

pps_status pps_search_sectors(const struct search_range *part, struct io *source, struct io *copy,
                              recovery_sink sink, void *context)
{
    struct buffer sectors = {0};
    struct sector_finder *finder = calloc(1, sizeof *finder + part->plan.sector_size + 1);
    if (!finder)
        return fail_plainly(copy->failure, PPS_ERROR_MEMORY);
    pps_status status = pps_recovery_check(&part->plan, copy, &sectors);
    finder->part = part;
    finder->source = source;
    finder->sink = sink;
    finder->context = context;
    finder->sectors = (struct sector *)sectors.data;
    finder->count = sectors.size / sizeof(struct sector);
    finder->sector_size = part->plan.sector_size;
    finder->shift = part->shift;
    if (status == PPS_OK && !make_index(finder))
        status = fail_plainly(copy->failure, PPS_ERROR_MEMORY);
    if (status == PPS_OK) {
        make_tables(finder);
        status = scan(finder);
    }
    free(finder->buckets);
    free(finder->links);
    free(finder);
    pps_buffer_free(&sectors);
    return status;
}
