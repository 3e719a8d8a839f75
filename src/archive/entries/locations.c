#include "archive/entries/locations.h"

#include "util/numbers.h"

#include <string.h>

enum {
    MAX_REMEMBERED_HOLES = 1 << 29
};

void pps_locations_free(struct location_store *store)
{
    ARRAY_FREE(&store->locations);
    ARRAY_FREE(&store->maps);
    pps_buffer_free(&store->extents);
    ARRAY_FREE(&store->holes);
}

uint64_t pps_locations_memory(const struct location_store *store)
{
    return (uint64_t)ARRAY_BYTES(&store->locations) + ARRAY_BYTES(&store->maps) +
           store->extents.size + ARRAY_BYTES(&store->holes);
}

static bool add_holes(struct location_store *store, struct location *location,
                      const struct hole *holes, size_t count)
{
    const size_t start = store->holes.count + 1;
    if (count == 0)
        return true;
    if (start >= MAX_REMEMBERED_HOLES || !ARRAY_RESERVE(&store->holes, count + 1))
        return false;
    location->holes = start & (2 * MAX_REMEMBERED_HOLES - 1);
    ARRAY_PUT(&store->holes, (struct hole){.size = count});
    for (size_t i = 0; i < count; i++)
        ARRAY_PUT(&store->holes, holes[i]);
    return true;
}

bool pps_locations_set_holes(struct location_store *store, struct location *location,
                             const pps_entry *entry)
{
    return add_holes(store, location, entry->holes.items, entry->holes.count);
}

static const struct hole *holes_of(const struct location_store *store,
                                   const struct location *location, size_t *count)
{
    const struct hole *holes = location->holes > 0 ? &store->holes.items[location->holes] : NULL;
    *count = holes ? (size_t)holes[-1].size : 0;
    return holes;
}

bool pps_locations_get_holes(const struct location_store *store, const struct location *location,
                             pps_entry *entry)
{
    size_t count;
    const struct hole *holes = holes_of(store, location, &count);
    pps_entry_clear_holes(entry);
    for (size_t i = 0; i < count; i++)
        if (pps_entry_add_hole(entry, holes[i].offset, holes[i].size) != PPS_OK)
            return false;
    return true;
}

uint64_t pps_locations_file_size(const struct location_store *store,
                                 const struct location *location)
{
    size_t count;
    const struct hole *holes = holes_of(store, location, &count);
    uint64_t size = location->size;
    for (size_t i = 0; i < count; i++)
        size += holes[i].size;
    return size;
}

static bool give_map(struct location_store *store, struct location *location)
{
    const struct extent_map map = {.start = store->extents.size, .end = store->extents.size};
    const size_t number = store->maps.count;
    if (number >= UINT32_MAX || !ARRAY_PUSH(&store->maps, map))
        return false;
    location->block = LOCATION_MAPPED;
    location->offset = (uint32_t)number;
    return true;
}

bool pps_locations_extend(struct location_store *store, struct location *location,
                          struct run_list runs)
{
    if (location->block != LOCATION_MAPPED && !give_map(store, location))
        return false;
    struct extent_map *map = location_map(store, location);
    for (size_t i = 0; i < runs.count; i++) {
        const struct run *run = &runs.runs[i];
        pps_buffer_append_varint(&store->extents, run->size);
        map->unwraps |= run->kind == RUN_UNWRAP;
        map->scattered |= run->kind == RUN_COPY;
        if (run->kind == RUN_UNWRAP)
            continue;
        pps_buffer_append_varint(&store->extents, zigzag(run->source - map->last_end));
        map->last_end = run->source + run->size;
        if (run->size > map->longest.size)
            map->longest = (struct extent){run->source, run->size};
    }
    if (!store->extents.failed)
        map->end = store->extents.size;
    return !store->extents.failed;
}

bool pps_locations_import(struct location_store *store, const struct location_store *source,
                          struct location *location)
{
    size_t count;
    const struct hole *holes = holes_of(source, location, &count);
    const struct extent_map *old = location_map(source, location);
    if (!add_holes(store, location, holes, count) || (old && !give_map(store, location)))
        return false;
    if (old) {
        struct extent_map *map = location_map(store, location);
        *map = *old;
        map->start = store->extents.size;
        pps_buffer_append(&store->extents, source->extents.data + old->start,
                          old->end - old->start);
        map->end = store->extents.size;
    }
    return !store->extents.failed;
}

void pps_locations_discard(struct location_store *store, const struct location *location)
{
    const struct extent_map *map = location_map(store, location);
    if (map) {
        store->extents.size = map->start;
        store->maps.count--;
    }
    if (location->holes > 0)
        store->holes.count = location->holes - 1u;
}

static bool holes_equal(const struct location_store *store, const struct location *a,
                        const struct location *b)
{
    size_t a_count, b_count;
    const struct hole *a_holes = holes_of(store, a, &a_count);
    const struct hole *b_holes = holes_of(store, b, &b_count);
    return a_holes == b_holes || (a_holes && b_holes && a_count == b_count &&
                                  memcmp(a_holes, b_holes, a_count * sizeof *a_holes) == 0);
}

bool pps_locations_equal(const struct location_store *store, const struct location *a,
                         const struct location *b)
{
    if (a->size != b->size || a->crc != b->crc || a->state != b->state || !holes_equal(store, a, b))
        return false;
    if (a->size == 0 || (a->block == b->block && a->offset == b->offset))
        return true;
    const struct extent_map *a_map = location_map(store, a), *b_map = location_map(store, b);
    return a_map && b_map && a_map->end - a_map->start == b_map->end - b_map->start &&
           memcmp(store->extents.data + a_map->start, store->extents.data + b_map->start,
                  a_map->end - a_map->start) == 0;
}

bool pps_locations_next_extent(const struct location_store *store, const struct extent_map *map,
                               struct extent_cursor *cursor, struct extent *extent)
{
    const size_t next = map->start + cursor->passed;
    if (next >= map->end)
        return false;
    struct cursor bytes = {store->extents.data + next, map->end - next, false};
    *extent = (struct extent){cursor->last_end, pps_cursor_varint(&bytes)};
    if (extent->size > 0)
        extent->position += unzigzag(pps_cursor_varint(&bytes));
    *cursor =
        (struct extent_cursor){map->end - map->start - bytes.left, extent->position + extent->size};
    return true;
}
