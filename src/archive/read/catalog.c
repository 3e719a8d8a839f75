#include "archive/read/catalog.h"

#include "util/numbers.h"

#include <string.h>

enum {
    LONG_COPY_BLOCKS = 8
};

struct group {
    uint64_t first_index;
    size_t first_location;
};

void pps_catalog_free(struct catalog *catalog)
{
    pps_buffer_free(&catalog->blocks);
    pps_buffer_free(&catalog->groups);
    pps_locations_free(&catalog->store);
}

uint64_t pps_catalog_memory(const struct catalog *catalog)
{
    return catalog->blocks.size + catalog->groups.size + pps_locations_memory(&catalog->store);
}

static struct block_info *last_block(const struct catalog *catalog)
{
    return catalog_blocks(catalog) > 0 ? catalog_block(catalog, catalog_blocks(catalog) - 1) : NULL;
}

/* Unmapped blocks state no position, so after a loss they wait for a mapped one to count back
 * from. Until then they are numbered as if nothing were lost, which keeps positions in order. */
static bool place(struct catalog *catalog, struct block_info *info, bool follows)
{
    const struct block_info *last = last_block(catalog);
    const uint64_t counted = last ? block_end(last) : 0, stated = info->head.position;
    const bool is_known = follows && (!last || last->placed);
    if (!follows)
        catalog->after_gap = catalog_blocks(catalog);
    if (!is_mapped(&info->head) || stated < counted || (is_known && stated != counted)) {
        info->head.position = counted;
        info->placed = is_known && !is_mapped(&info->head);
        if (is_mapped(&info->head))
            catalog->after_gap = catalog_blocks(catalog) + 1;
        return !is_mapped(&info->head);
    }
    for (size_t block = catalog->after_gap; !is_known && block < catalog_blocks(catalog); block++) {
        catalog_block(catalog, block)->head.position += stated - counted;
        catalog_block(catalog, block)->placed = true;
    }
    return info->placed = true;
}

pps_status pps_catalog_add_block(struct catalog *catalog, const struct block_head *head,
                                 uint64_t offset, bool follows)
{
    struct block_info info = {
        .head = *head, .offset = offset, .shared = head->carried > 0 && head->carried < head->size};
    if (catalog_blocks(catalog) >= LOCATION_MAPPED ||
        !pps_buffer_reserve(&catalog->blocks, sizeof info))
        return PPS_ERROR_MEMORY;
    const bool fits = place(catalog, &info, follows);
    const struct block_info *last = last_block(catalog);
    const bool joins = last && (follows || (last->placed && info.placed)) &&
                       last->condition == CONDITION_SOUND && block_end(last) == info.head.position;
    info.sound_from = joins ? last->sound_from : (uint32_t)catalog_blocks(catalog);
    pps_buffer_append(&catalog->blocks, &info, sizeof info);
    return fits ? PPS_OK : PPS_ERROR_DAMAGED;
}

static struct location *open_location(const struct catalog *catalog)
{
    const size_t count = location_count(&catalog->store);
    struct location *last = count > 0 ? location_at(&catalog->store, count - 1) : NULL;
    return last && last->state == LOCATION_OPEN ? last : NULL;
}

void pps_catalog_abandon(struct catalog *catalog, enum location_state state)
{
    struct location *location = open_location(catalog);
    if (location)
        location->state = state & 3;
}

static uint64_t size_of_runs(const struct fragment *fragment)
{
    uint64_t size = fragment->runs.count > 0 ? 0 : fragment->size;
    for (size_t i = 0; i < fragment->runs.count; i++)
        size += fragment->runs.runs[i].size;
    return size;
}

static bool has_unwrap_run(const struct fragment *fragment)
{
    for (size_t i = 0; i < fragment->runs.count; i++)
        if (fragment->runs.runs[i].kind == RUN_UNWRAP)
            return true;
    return false;
}

/* The rules for a fragment that continues a location. */
static bool continues(const struct catalog *catalog, const struct location *location,
                      const struct fragment *fragment)
{
    const struct extent_map *map = location_map(&catalog->store, location);
    const bool unwrapped = map && map->unwraps, unwraps = has_unwrap_run(fragment);
    const uint64_t size = location->size + size_of_runs(fragment);
    const int64_t stated = catalog->open_total;
    if ((map && fragment->runs.count == 0) || (unwrapped && unwraps) || size > INT64_MAX)
        return false;
    if (fragment->unfinished)
        return unwrapped || unwraps || stated == PPS_UNKNOWN || size < (uint64_t)stated;
    const int64_t total = fragment->total == PPS_UNKNOWN ? (int64_t)size : fragment->total;
    return (stated == PPS_UNKNOWN || total == stated) &&
           (unwrapped || unwraps ? fragment->wrappers != 0 && total > 0
                                 : fragment->wrappers == 0 && total == (int64_t)size);
}

/* Adds a fragment to its location, which gets a map once it needs one. */
static bool extend(struct catalog *catalog, struct location *location,
                   const struct fragment *fragment)
{
    struct location_store *store = &catalog->store;
    const bool had_map = location_map(store, location) != NULL;
    const bool needs_map = had_map || !run_list_is_plain(fragment->runs);
    if (needs_map && !had_map && location->size > 0) {
        const uint64_t start = catalog_block(catalog, location->block)->head.position;
        const struct run so_far = {RUN_NEW, start + location->offset, location->size};
        if (!pps_locations_extend(store, location, (struct run_list){&so_far, 1}))
            return false;
    }
    if (needs_map && !pps_locations_extend(store, location, fragment->runs))
        return false;
    location->size += size_of_runs(fragment);
    location->crc = fragment->crc;
    location->state = fragment->unfinished ? LOCATION_OPEN : LOCATION_WHOLE;
    if (needs_map && !fragment->unfinished) {
        location->size = (uint64_t)fragment->total;
        location_map(store, location)->wrappers = (uint16_t)fragment->wrappers;
    }
    return true;
}

static bool carry(struct catalog *catalog, const struct fragment *fragment)
{
    struct location *location = open_location(catalog);
    if (location && continues(catalog, location, fragment))
        return extend(catalog, location, fragment);
    pps_catalog_abandon(catalog, LOCATION_LOST);
    return true;
}

static bool add_entry(struct catalog *catalog, const struct fragment *fragment)
{
    const int64_t original = fragment->entry->numbers[PPS_NUMBER_ORIGINAL];
    struct location location = {.offset = fragment->offset};
    if (fragment->size > 0) {
        struct block_info *info = last_block(catalog);
        info->shared |= fragment->size < info->head.size;
        location.block = (uint32_t)catalog_blocks(catalog) - 1;
    }
    catalog->open_total = fragment->total;
    if (original != PPS_UNKNOWN)
        location = *pps_catalog_location(catalog, (uint64_t)original);
    else if (!pps_locations_set_holes(&catalog->store, &location, fragment->entry) ||
             !extend(catalog, &location, fragment))
        return false;
    return pps_locations_add(&catalog->store, &location);
}

bool pps_catalog_add_entries(struct catalog *catalog, struct metadata *metadata)
{
    const struct block_head *head = &metadata->head;
    const struct group group = {head->first_index, location_count(&catalog->store)};
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    bool added = !head->carries || carry(catalog, &fragment);
    if (head->count > 0) {
        pps_catalog_abandon(catalog, LOCATION_LOST);
        pps_buffer_append(&catalog->groups, &group, sizeof group);
    }
    added = added && !catalog->groups.failed;
    for (uint32_t i = 0; i < head->count && added; i++)
        added = pps_metadata_next(metadata, &fragment) == PPS_OK && add_entry(catalog, &fragment);
    pps_metadata_rewind(metadata, NULL);
    return added;
}

size_t pps_catalog_find(const struct catalog *catalog, uint64_t index)
{
    const size_t count = pps_buffer_rank(&catalog->blocks, sizeof(struct block_info),
                                         offsetof(struct block_info, head.first_index), index);
    return count > 0 ? count - 1 : 0;
}

bool pps_catalog_find_position(const struct catalog *catalog, uint64_t position, size_t *block)
{
    const size_t count = pps_buffer_rank(&catalog->blocks, sizeof(struct block_info),
                                         offsetof(struct block_info, head.position), position);
    *block = count > 0 ? count - 1 : 0;
    return count > 0 && position < block_end(catalog_block(catalog, *block));
}

const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index)
{
    static const struct location lost = {.state = LOCATION_LOST};
    const struct group *groups = (const struct group *)catalog->groups.data;
    const size_t next = pps_buffer_rank(&catalog->groups, sizeof *groups, 0, index);
    if (next == 0)
        return &lost;
    const size_t first = groups[next - 1].first_location;
    const size_t end = next < catalog->groups.size / sizeof *groups
                           ? groups[next].first_location
                           : location_count(&catalog->store);
    const uint64_t place = index - groups[next - 1].first_index;
    return place < end - first ? location_at(&catalog->store, first + (size_t)place) : &lost;
}

bool pps_catalog_next_slice(const struct catalog *catalog, const struct location *location,
                            struct slice_cursor *cursor, struct slice *slice)
{
    const struct extent_map *map = location ? location_map(&catalog->store, location) : NULL;
    struct extent *rest = &cursor->rest;
    if (rest->size == 0 && map) {
        if (!pps_locations_next_extent(&catalog->store, map, &cursor->extents, rest))
            return false;
    } else if (rest->size == 0) {
        if (!location || cursor->begun || location->size == 0)
            return false;
        rest->position = catalog_block(catalog, location->block)->head.position + location->offset;
        rest->size = location->size;
    }
    cursor->begun = true;
    *slice = (struct slice){.extent = *rest};
    slice->found = rest->size > 0 &&
                   pps_catalog_find_position(catalog, rest->position, &slice->block) &&
                   ((location && !map) || catalog_block(catalog, slice->block)->placed);
    if (slice->found)
        slice->extent.size =
            min_u64(rest->size, block_end(catalog_block(catalog, slice->block)) - rest->position);
    *rest = (struct extent){rest->position + slice->extent.size, rest->size - slice->extent.size};
    return true;
}

/* Leaps over the middle of a copy of many blocks, since any number of runs may repeat it. Returns
 * the condition of one block there that is not sound, if there is any. */
static uint8_t pass_long_copy(const struct catalog *catalog, size_t first, struct extent *rest)
{
    size_t last;
    const bool found = pps_catalog_find_position(catalog, rest->position + rest->size - 1, &last);
    if (last < first + LONG_COPY_BLOCKS)
        return CONDITION_SOUND;
    const struct block_info *info = catalog_block(catalog, last);
    *rest = (struct extent){info->head.position, 1};
    if (found && info->sound_from <= first)
        return CONDITION_SOUND;
    const uint8_t flaw =
        found ? catalog_block(catalog, info->sound_from - 1)->condition : CONDITION_SOUND;
    return flaw != CONDITION_SOUND ? flaw : CONDITION_MISSING;
}

enum condition pps_catalog_condition(const struct catalog *catalog, const struct location *location)
{
    if (location->state != LOCATION_WHOLE)
        return location->state == LOCATION_CUT ? CONDITION_CUT : CONDITION_MISSING;
    /* Any number of entries may refer to one long map. */
    struct extent_map *map = location_map(&catalog->store, location);
    if (map && map->condition > 0)
        return (enum condition)(map->condition - 1);
    uint8_t worst = CONDITION_SOUND;
    struct slice_cursor cursor = {0};
    for (struct slice slice; pps_catalog_next_slice(catalog, location, &cursor, &slice);) {
        const uint8_t condition =
            slice.found ? catalog_block(catalog, slice.block)->condition : CONDITION_MISSING;
        if (slice.extent.size > 0 && condition > worst)
            worst = condition;
        if (map && cursor.rest.size > 0)
            worst = (uint8_t)max_u64(worst, pass_long_copy(catalog, slice.block, &cursor.rest));
    }
    if (map)
        map->condition = worst + 1;
    return (enum condition)worst;
}

/* The coded bytes of contents that have their blocks to themselves. */
static int64_t packed_size_of(const struct catalog *catalog, const struct location *location)
{
    int64_t packed = 0;
    size_t counted = SIZE_MAX;
    struct slice_cursor cursor = {0};
    for (struct slice slice; pps_catalog_next_slice(catalog, location, &cursor, &slice);) {
        if (slice.extent.size == 0 || (slice.found && slice.block == counted))
            continue;
        const struct block_info *info = slice.found ? catalog_block(catalog, slice.block) : NULL;
        if (!info || info->shared || info->condition == CONDITION_MISSING)
            return PPS_UNKNOWN;
        packed += info->packed_size;
        counted = slice.block;
    }
    return packed;
}

static enum method method_of(const struct catalog *catalog, const struct location *location)
{
    const struct extent_map *map = location_map(&catalog->store, location);
    size_t block = location->block;
    if (map ? !pps_catalog_find_position(catalog, map->longest.position, &block)
            : location->size == 0)
        return METHOD_STORE;
    return (enum method)catalog_block(catalog, block)->head.coding.method;
}

bool pps_catalog_describe(const struct catalog *catalog, const struct location *location,
                          pps_entry *entry)
{
    int64_t *numbers = entry->numbers;
    const bool refers = numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
    if (!refers && !entry_owns_contents(entry))
        return true;
    const struct extent_map *map = location_map(&catalog->store, location);
    if (refers && !pps_locations_get_holes(&catalog->store, location, entry))
        return false;
    if (location->state == LOCATION_WHOLE) {
        numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(entry, location->size);
        numbers[PPS_NUMBER_CRC32] = location->crc;
        numbers[PPS_NUMBER_WRAPPERS] = map ? map->wrappers : 0;
        numbers[PPS_NUMBER_PACKED] =
            refers || (map && map->scattered) ? PPS_UNKNOWN : packed_size_of(catalog, location);
    } else if (refers) {
        numbers[PPS_NUMBER_SIZE] = PPS_UNKNOWN;
        return true;
    }
    const char *method = pps_method_name(method_of(catalog, location));
    return pps_entry_splice_text(entry, PPS_TEXT_METHOD, 0, method, strlen(method)) == PPS_OK;
}
