/* What a reader remembers of the entries that it has passed: enough to find any one's contents
 * again. */
#ifndef PPS_ARCHIVE_ENTRIES_CATALOG_H
#define PPS_ARCHIVE_ENTRIES_CATALOG_H

#include "archive/blocks/block_table.h"
#include "archive/entries/locations.h"

struct catalog;

/* The table must outlive the catalog. Null when out of memory. */
struct catalog *pps_catalog_new(struct block_table *table);
/* Accepts null. */
void pps_catalog_free(struct catalog *catalog);
/* Forgets all entries. */
void pps_catalog_clear(struct catalog *catalog);
uint64_t pps_catalog_memory(const struct catalog *catalog);
struct location_store *pps_catalog_locations(struct catalog *catalog);

/* Enters a record's entries. Its block, if it has one, is the table's last. False when out of
 * memory. */
bool pps_catalog_add_entries(struct catalog *catalog, struct metadata *metadata);
/* For a catalog that gets no records: enters one entry, and gives its index. */
bool pps_catalog_add_location(struct catalog *catalog, const struct location *location,
                              uint64_t *index);
/* Gives up on the last location, if it is open. */
void pps_catalog_abandon(struct catalog *catalog, enum location_state state);

/* Counts the entries before this one that the catalog has. False where the entry is lost. */
bool pps_catalog_rank(const struct catalog *catalog, uint64_t index, size_t *rank);
/* An entry's location; a lost one where the entry is lost. It lasts until the next addition. */
const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index);
/* The most that a location's contents may have, as far as its blocks have been seen. */
uint64_t pps_catalog_size_limit(const struct catalog *catalog, const struct location *location);

/* Whether the location is whole, and its contents are one extent of stored bytes as they are. */
bool pps_catalog_sole_extent(const struct catalog *catalog, const struct location *location,
                             struct extent *extent);

/* Goes through a location's extents, each cut where a block ends. All zeros is at the start. */
struct slice_cursor {
    struct extent_cursor extents;
    struct extent rest;
    bool begun;
};

/* False after the last. An empty slice marks where the unwrapped form starts. */
bool pps_catalog_next_slice(const struct catalog *catalog, const struct location *location,
                            struct slice_cursor *cursor, struct slice *slice);

/* Sets what an entry's own record does not tell. False when out of memory. */
bool pps_catalog_describe(const struct catalog *catalog, const struct location *location,
                          pps_entry *entry);
/* The worst condition among the blocks of a location, counting its own state. */
enum condition pps_catalog_condition(const struct catalog *catalog,
                                     const struct location *location);

#endif
