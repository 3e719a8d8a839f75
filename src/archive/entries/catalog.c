#include "archive/entries/catalog.h"

#include <string.h>

enum {
    /* Of one map. Without a bound, many damaged blocks and a long map would take quadratic time. */
    MAX_CHECKS = 64
};

/* The entries of one record, which are numbered without a gap. */
struct group {
    uint64_t first_index;
    size_t first_location;
};

struct catalog {
    struct block_table *table;
    ARRAY(struct group) groups;
    struct location_store store;
    int64_t open_total; /* what the last location said its size would be */
};

struct catalog *pps_catalog_new(struct block_table *table)
{
    struct catalog *catalog = malloc(sizeof *catalog);
    if (catalog)
        *catalog = (struct catalog){.table = table};
    return catalog;
}

void pps_catalog_clear(struct catalog *catalog)
{
    ARRAY_FREE(&catalog->groups);
    pps_locations_free(&catalog->store);
}

void pps_catalog_free(struct catalog *catalog)
{
    if (catalog)
        pps_catalog_clear(catalog);
    free(catalog);
}

uint64_t pps_catalog_memory(const struct catalog *catalog)
{
    return ARRAY_BYTES(&catalog->groups) + pps_locations_memory(&catalog->store);
}

struct location_store *pps_catalog_locations(struct catalog *catalog)
{
    return &catalog->store;
}

/* Of a location that has no map, and is not empty. */
static struct extent own_extent(const struct catalog *catalog, const struct location *location)
{
    const uint64_t start = pps_block_info(catalog->table, location->block)->head.position;
    return (struct extent){start + location->offset, location->size};
}

static struct location *open_location(const struct catalog *catalog)
{
    struct location *last =
        catalog->store.locations.count > 0 ? ARRAY_LAST(&catalog->store.locations) : NULL;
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
        const struct run so_far = {RUN_NEW, own_extent(catalog, location).position, location->size};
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
        const size_t block = pps_block_count(catalog->table) - 1;
        if (fragment->size < pps_block_info(catalog->table, block)->head.size)
            pps_block_table_set_shared(catalog->table, block);
        location.block = (uint32_t)block;
    }
    catalog->open_total = fragment->total;
    if (original != PPS_UNKNOWN)
        location = *pps_catalog_location(catalog, (uint64_t)original);
    else if (!pps_locations_set_holes(&catalog->store, &location, fragment->entry) ||
             !extend(catalog, &location, fragment))
        return false;
    return ARRAY_PUSH(&catalog->store.locations, location);
}

bool pps_catalog_add_entries(struct catalog *catalog, struct metadata *metadata)
{
    const struct block_head *head = &metadata->head;
    const struct group group = {head->first_index, catalog->store.locations.count};
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    bool added = !head->carries || carry(catalog, &fragment);
    if (head->count > 0) {
        pps_catalog_abandon(catalog, LOCATION_LOST);
        added = added && ARRAY_PUSH(&catalog->groups, group);
    }
    for (uint32_t i = 0; i < head->count && added; i++)
        added = pps_metadata_next(metadata, &fragment) == PPS_OK && add_entry(catalog, &fragment);
    pps_metadata_rewind(metadata, NULL);
    return added;
}

bool pps_catalog_add_location(struct catalog *catalog, const struct location *location,
                              uint64_t *index)
{
    *index = catalog->store.locations.count;
    return ARRAY_PAD(&catalog->groups, 1) && ARRAY_PUSH(&catalog->store.locations, *location);
}

bool pps_catalog_rank(const struct catalog *catalog, uint64_t index, size_t *rank)
{
    const size_t next = ARRAY_RANK(&catalog->groups, first_index, index);
    if (next == 0)
        return false;
    const struct group *group = &catalog->groups.items[next - 1];
    const size_t end =
        next < catalog->groups.count ? group[1].first_location : catalog->store.locations.count;
    *rank = group->first_location + (size_t)(index - group->first_index);
    return index - group->first_index < end - group->first_location;
}

const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index)
{
    static const struct location lost = {.state = LOCATION_LOST};
    size_t rank;
    return pps_catalog_rank(catalog, index, &rank) ? &catalog->store.locations.items[rank] : &lost;
}

uint64_t pps_catalog_size_limit(const struct catalog *catalog, const struct location *location)
{
    if (location->state == LOCATION_WHOLE)
        return location->size;
    return location->state == LOCATION_OPEN && catalog->open_total != PPS_UNKNOWN
               ? (uint64_t)catalog->open_total
               : INT64_MAX;
}

bool pps_catalog_sole_extent(const struct catalog *catalog, const struct location *location,
                             struct extent *extent)
{
    const struct extent_map *map = location_map(&catalog->store, location);
    if (location->state != LOCATION_WHOLE || location->size == 0)
        return false;
    *extent = map ? map->longest : own_extent(catalog, location);
    return !map || (!map->unwraps && extent->size == location->size);
}

/* Moves the cursor's `rest` to the location's next extent. */
static bool next_extent(const struct catalog *catalog, const struct location *location,
                        struct slice_cursor *cursor)
{
    const struct extent_map *map = location_map(&catalog->store, location);
    if (map)
        return pps_locations_next_extent(&catalog->store, map, &cursor->extents, &cursor->rest);
    if (cursor->begun || location->size == 0)
        return false;
    cursor->rest = own_extent(catalog, location);
    return cursor->begun = true;
}

bool pps_catalog_next_slice(const struct catalog *catalog, const struct location *location,
                            struct slice_cursor *cursor, struct slice *slice)
{
    if (cursor->rest.size == 0 && !next_extent(catalog, location, cursor))
        return false;
    *slice = (struct slice){.extent = cursor->rest};
    pps_block_table_cut_slice(catalog->table, &cursor->rest, location->block == LOCATION_MAPPED,
                              slice);
    return true;
}

enum condition pps_catalog_condition(const struct catalog *catalog, const struct location *location)
{
    if (location->state != LOCATION_WHOLE)
        return location->state == LOCATION_CUT ? CONDITION_CUT : CONDITION_MISSING;
    /* Any number of entries may refer to one long map, so the result is kept there until a read
     * finds more damage. */
    struct extent_map *map = location_map(&catalog->store, location);
    const uint16_t revision = pps_block_table_revision(catalog->table);
    if (map && map->checks > 0 && (map->revision == revision || map->checks == MAX_CHECKS))
        return (enum condition)map->condition;
    enum condition worst = CONDITION_SOUND;
    for (struct slice_cursor cursor = {0}; next_extent(catalog, location, &cursor);) {
        const enum condition condition =
            pps_block_table_condition(catalog->table, cursor.rest, map != NULL);
        worst = condition > worst ? condition : worst;
    }
    if (map) {
        map->condition = (uint8_t)worst;
        map->revision = revision;
        map->checks++;
    }
    return worst;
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
        const struct block_info *info =
            slice.found ? pps_block_info(catalog->table, slice.block) : NULL;
        if (!info || info->shared || info->condition == CONDITION_MISSING)
            return PPS_UNKNOWN;
        packed += info->packed.size;
        counted = slice.block;
    }
    return packed;
}

static enum method method_of(const struct catalog *catalog, const struct location *location)
{
    const struct extent_map *map = location_map(&catalog->store, location);
    size_t block = location->block;
    if (map ? !pps_block_table_find(catalog->table, map->longest.position, &block)
            : location->size == 0)
        return METHOD_STORE;
    return (enum method)pps_block_info(catalog->table, block)->head.coding.method;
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
