#include "archive/snapshots/running_crc.h"

#include "util/checksum.h"

struct crc_note {
    uint64_t position;
    uint32_t crc;
    uint32_t gaps; /* before it; only notes with no gap between them can be compared */
};

void pps_running_crc_free(struct running_crc *running)
{
    ARRAY_FREE(&running->notes);
}

bool pps_running_crc_add(struct running_crc *running, struct extent chunk, const uint8_t *data)
{
    if (!ARRAY_RESERVE(&running->notes, 2))
        return false;
    const bool is_first = running->notes.count == 0;
    struct crc_note last = is_first ? (struct crc_note){0} : *ARRAY_LAST(&running->notes);
    if (is_first || last.position != chunk.position) {
        last = (struct crc_note){chunk.position, 0, last.gaps + 1};
        ARRAY_PUT(&running->notes, last);
    }
    ARRAY_PUT(&running->notes,
              (struct crc_note){chunk.position + chunk.size,
                                pps_crc32(last.crc, data, (size_t)chunk.size), last.gaps});
    return true;
}

static const struct crc_note *find_note(const struct running_crc *running, uint64_t position)
{
    const size_t count = ARRAY_RANK(&running->notes, position, position);
    return count > 0 && running->notes.items[count - 1].position == position
               ? &running->notes.items[count - 1]
               : NULL;
}

bool pps_running_crc_confirms(const struct running_crc *running, const struct location_store *store,
                              const struct location *location)
{
    const struct extent_map *map = location_map(store, location);
    if (!map || map->unwraps || location->state != LOCATION_WHOLE)
        return false;
    uint32_t crc = 0;
    uint64_t size = 0;
    struct extent_cursor cursor = {0};
    for (struct extent extent; pps_locations_next_extent(store, map, &cursor, &extent);) {
        const struct crc_note *start = find_note(running, extent.position);
        const struct crc_note *end = find_note(running, extent.position + extent.size);
        if (!start || !end || start->gaps != end->gaps)
            return false;
        /* The bytes before the extent cancel out, and the file's so far take their place. */
        crc = pps_crc32_combine(crc ^ start->crc, end->crc, extent.size);
        size += extent.size;
    }
    return size == location->size && crc == location->crc;
}
