/* Sectors are followed one after another for as long as their CRCs hold. Where one does not, a
 * rolling CRC moves on byte by byte until it has the value of some other sector. */
#include "archive/upkeep/sector_search.h"

#include "util/checksum.h"
#include "util/hash_table.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    WINDOW_SIZE = 1 << 20,
    /* Among many sectors and places some CRCs agree by chance. So a match counts only if it is
     * this close to where the sector was expected, or if the next sector matches too. */
    NEAR = 4096,
    /* These two bound the work in data that repeats itself. */
    MAX_DOUBTS = 8,
    MAX_ALIKE = 4
};

#define NONE SIZE_MAX

struct link {
    size_t next; /* the next sector with the same CRC */
    unsigned doubts;
};

struct sector_finder {
    const struct search_range *part;
    struct storage *source;
    struct patch_sink sink;
    struct failure *failure;
    struct sector *sectors;
    size_t count, wrong_count, sector_size;
    struct link *links;
    /* The first wrong sector with each CRC, from which links lead to the others. */
    struct hash_table by_crc;
    uint64_t shift; /* of the last sector met */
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

/* The first wrong sector with this CRC, at which the probe then stands; or NONE. */
static inline size_t find_alike(const struct sector_finder *finder, uint32_t crc,
                                struct hash_probe *probe)
{
    *probe = hash_probe_start(&finder->by_crc, crc);
    for (uint32_t index; hash_probe_next(probe, &index);)
        if (finder->sectors[index].crc == crc)
            return index;
    return NONE;
}

static bool make_index(struct sector_finder *finder)
{
    finder->links = calloc(finder->count + 1, sizeof *finder->links);
    if (!finder->links)
        return false;
    for (size_t i = finder->count; i-- > 0;) {
        const struct sector *sector = &finder->sectors[i];
        if (sector->state != SECTOR_WRONG)
            continue;
        struct hash_probe probe;
        finder->wrong_count++;
        finder->links[i].next = find_alike(finder, sector->crc, &probe);
        if (finder->links[i].next != NONE)
            hash_probe_replace(&probe, (uint32_t)i);
        else if (!pps_hash_table_add(&finder->by_crc, sector->crc, i))
            return false;
    }
    return true;
}

/* Points to the bytes from `place` on: at least two sectors and a byte, if the source has them.
 * Places never fall. */
static pps_status view(struct sector_finder *finder, uint64_t place, const uint8_t **bytes,
                       size_t *size)
{
    const uint64_t end = finder->window_at + finder->window_size;
    pps_status status = PPS_OK;
    if (finder->window_size == 0 ||
        (place + 2 * finder->sector_size >= end && finder->window_size == WINDOW_SIZE)) {
        finder->window_at = place;
        const uint64_t wanted = finder->part->to + 2 * finder->sector_size - place;
        status =
            pps_storage_read(finder->source, place, finder->window, at_most(WINDOW_SIZE, wanted),
                             &finder->window_size, finder->failure);
    }
    const size_t passed = at_most(finder->window_size, place - finder->window_at);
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
static pps_status follow(struct sector_finder *finder, size_t index, uint64_t *place)
{
    pps_status status = PPS_OK;
    uint64_t at = *place;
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
            status = finder->sink.put(finder->sink.context, sector->offset, bytes, sector->size);
        }
        finder->shift = at - sector->offset;
        at += sector->size;
    }
    *place = at;
    return status;
}

/* Whether the next sector lies in its place after this one. */
static bool is_confirmed(struct sector_finder *finder, size_t index, const uint8_t *bytes,
                         size_t size)
{
    const size_t own = finder->sectors[index].size;
    return matches(finder, index + 1, bytes + own, size - own);
}

/* The wrong sector that the bytes at `place` can be trusted to be, among `first` and those alike.
 * Sectors that have been met are unlinked on the way, but for the first, which the table needs. */
static size_t identify(struct sector_finder *finder, size_t first, uint64_t place,
                       const uint8_t *bytes, size_t size)
{
    size_t *link = &first;
    for (unsigned tries = 0; *link != NONE && tries < MAX_ALIKE;) {
        const size_t index = *link;
        const struct sector *sector = &finder->sectors[index];
        if (sector->state != SECTOR_WRONG && link != &first) {
            *link = finder->links[index].next;
            continue;
        }
        link = &finder->links[index].next;
        if (sector->state != SECTOR_WRONG)
            continue;
        tries++;
        if (shift_distance(place - sector->offset, finder->shift) <= NEAR)
            return index;
        unsigned *doubts = &finder->links[index].doubts;
        if (*doubts < MAX_DOUBTS && is_confirmed(finder, index, bytes, size))
            return index;
        *doubts += *doubts < MAX_DOUBTS;
    }
    return NONE;
}

/* Moves on to a wrong sector, or else to the end of the window or of the part. */
static pps_status slide(struct sector_finder *finder, uint64_t *place, size_t *index)
{
    const uint8_t *bytes;
    size_t size;
    const size_t span = finder->sector_size;
    const pps_status status = view(finder, *place, &bytes, &size);
    *index = NONE;
    if (status != PPS_OK || size <= span) {
        *place = finder->part->to;
        return status;
    }
    const size_t steps = size - (finder->window_size == WINDOW_SIZE ? 2 * span : span);
    uint32_t crc = pps_crc32(0, bytes, span);
    size_t at = 0;
    for (; at < steps; at++) {
        struct hash_probe probe;
        const size_t first = find_alike(finder, crc, &probe);
        if (first != NONE &&
            (*index = identify(finder, first, *place + at, bytes + at, size - at)) != NONE)
            break;
        crc = roll(finder, crc, bytes[at], bytes[at + span]);
    }
    *place += at;
    return PPS_OK;
}

static pps_status scan(struct sector_finder *finder)
{
    pps_status status = PPS_OK;
    uint64_t place = finder->part->from;
    while (status == PPS_OK && finder->wrong_count > 0 && place < finder->part->to) {
        size_t index;
        status = slide(finder, &place, &index);
        const uint64_t found_at = place;
        if (status == PPS_OK && index != NONE) {
            status = follow(finder, index, &place);
            place = max_u64(place, found_at + 1);
        }
    }
    return status;
}

pps_status pps_search_sectors(const struct search_range *part, struct storage *source,
                              struct storage *copy, struct patch_sink sink, struct failure *failure)
{
    sector_array sectors = {0};
    struct sector_finder *finder = calloc(1, sizeof *finder + part->plan.sector_size + 1);
    if (!finder)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    pps_status status = pps_parity_check(&part->plan, copy, &sectors, failure);
    finder->part = part;
    finder->source = source;
    finder->sink = sink;
    finder->failure = failure;
    finder->sectors = sectors.items;
    finder->count = sectors.count;
    finder->sector_size = part->plan.sector_size;
    finder->shift = part->shift;
    if (status == PPS_OK && !make_index(finder))
        status = fail_plainly(failure, PPS_ERROR_MEMORY);
    if (status == PPS_OK) {
        make_tables(finder);
        status = scan(finder);
    }
    pps_hash_table_free(&finder->by_crc);
    free(finder->links);
    free(finder);
    ARRAY_FREE(&sectors);
    return status;
}
