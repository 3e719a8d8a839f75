/* Where entries' contents lie among the stored bytes. */
#ifndef PPS_ARCHIVE_ENTRIES_LOCATIONS_H
#define PPS_ARCHIVE_ENTRIES_LOCATIONS_H

#include "archive/base/entry.h"
#include "archive/format/runs.h"

enum location_state {
    LOCATION_WHOLE,
    LOCATION_OPEN, /* its last block is still to come */
    LOCATION_LOST, /* from some point on */
    LOCATION_CUT   /* likewise, with the archive's end */
};

#define LOCATION_MAPPED UINT32_MAX

/* Most contents start at an offset in one block, and go on at the start of each following one.
 * Where `block` is LOCATION_MAPPED, `offset` is the number of a map instead. */
struct location {
    uint64_t size; /* of the contents; until it is whole, of the extents so far */
    uint32_t block, offset;
    uint32_t crc;
    unsigned holes : 30; /* 0, or where its holes begin in the store's */
    unsigned state : 2;  /* an enum location_state */
};

/* An empty extent marks the start of the unwrapped form. */
struct extent_map {
    size_t start, end;     /* in the store's `extents` */
    uint64_t last_end;     /* of the last extent, from which the next is coded */
    struct extent longest; /* stands for the whole, where one place is wanted */
    uint64_t digest;       /* of its extents, once asked for; or 0 */
    uint16_t wrappers;
    bool unwraps;
    bool scattered;    /* it has copies */
    uint8_t checks;    /* how often its condition has been worked out */
    uint8_t condition; /* the enum condition found last */
    uint16_t revision; /* of the block table then */
};

/* All zeros is an empty store. */
struct location_store {
    ARRAY(struct location) locations;
    ARRAY(struct extent_map) maps;
    struct buffer extents;    /* two varints each */
    ARRAY(struct hole) holes; /* each list follows a hole whose size is its length */
};

/* Null where the location has none. The pointer lasts until the next addition. */
static inline struct extent_map *location_map(const struct location_store *store,
                                              const struct location *location)
{
    return location->block == LOCATION_MAPPED ? &store->maps.items[location->offset] : NULL;
}

void pps_locations_free(struct location_store *store);
uint64_t pps_locations_memory(const struct location_store *store);

/* These return false when out of memory. */
bool pps_locations_set_holes(struct location_store *store, struct location *location,
                             const pps_entry *entry);
bool pps_locations_get_holes(const struct location_store *store, const struct location *location,
                             pps_entry *entry);
/* Gives the location a map if it has none, and adds the runs to it. That map must be the newest. */
bool pps_locations_extend(struct location_store *store, struct location *location,
                          struct run_list runs);
/* Copies a location's map and holes from another store, and points the location at the copies. */
bool pps_locations_import(struct location_store *store, const struct location_store *source,
                          struct location *location);
/* Takes back the map and holes of a location, which must be the newest, and not added. */
void pps_locations_discard(struct location_store *store, const struct location *location);

/* With its holes. */
uint64_t pps_locations_file_size(const struct location_store *store,
                                 const struct location *location);
/* Whether both have the same contents in the same place. */
bool pps_locations_equal(const struct location_store *store, const struct location *a,
                         const struct location *b);

/* All zeros is at a map's first extent. */
struct extent_cursor {
    size_t passed;
    uint64_t last_end;
};

/* False after the last. */
bool pps_locations_next_extent(const struct location_store *store, const struct extent_map *map,
                               struct extent_cursor *cursor, struct extent *extent);

#endif
