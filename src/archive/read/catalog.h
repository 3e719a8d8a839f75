/* What a reader remembers of the blocks and entries that it has passed: enough to find any
 * entry's contents again. */
#ifndef PPS_ARCHIVE_READ_CATALOG_H
#define PPS_ARCHIVE_READ_CATALOG_H

#include "archive/format/metadata.h"
#include "archive/read/locations.h"

enum condition {
    CONDITION_SOUND, /* as far as is known */
    CONDITION_DAMAGED,
    CONDITION_CUT,
    CONDITION_MISSING
};

struct block_info {
    struct block_head head; /* with a position, whatever its type */
    uint64_t offset;        /* of the record that has the head */
    uint64_t packed_at;     /* in the archive, or from a pipe in the spool, where 0 means nowhere */
    uint64_t hash;
    uint32_t packed_size;
    uint32_t sound_from; /* from that block up to this, all were found sound and without a gap */
    uint8_t condition;   /* an enum condition */
    bool shared;         /* by the contents of several entries */
    bool placed;         /* no lost block makes its position a guess, so copies can find it */
};

/* All zeros is an empty catalog. */
struct catalog {
    struct buffer blocks;
    struct buffer groups; /* the entries of each record, for finding their locations */
    struct location_store store;
    int64_t open_total; /* what the last location said its size would be */
    size_t after_gap;   /* the first block since the last loss */
};

static inline size_t catalog_blocks(const struct catalog *catalog)
{
    return catalog->blocks.size / sizeof(struct block_info);
}

/* Pointers into a catalog last until the next addition. */
static inline struct block_info *catalog_block(const struct catalog *catalog, size_t block)
{
    return (struct block_info *)catalog->blocks.data + block;
}

static inline uint64_t block_end(const struct block_info *info)
{
    return info->head.position + info->head.size;
}

void pps_catalog_free(struct catalog *catalog);
uint64_t pps_catalog_memory(const struct catalog *catalog);

/* `follows` says that nothing was lost since the last block. PPS_ERROR_DAMAGED: the block is added,
 * but states a position that cannot be. PPS_ERROR_MEMORY is the other failure. */
pps_status pps_catalog_add_block(struct catalog *catalog, const struct block_head *head,
                                 uint64_t offset, bool follows);
/* Enters a record's entries, after its block if it has one. False when out of memory. */
bool pps_catalog_add_entries(struct catalog *catalog, struct metadata *metadata);
/* Gives up on the last location, if it is open. */
void pps_catalog_abandon(struct catalog *catalog, enum location_state state);

/* The last block whose first index is at most this, or 0. */
size_t pps_catalog_find(const struct catalog *catalog, uint64_t index);
/* The block that stores this byte. False where it is lost. */
bool pps_catalog_find_position(const struct catalog *catalog, uint64_t position, size_t *block);
/* An entry's location; a lost one where the entry is lost. */
const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index);

/* Goes through the extents of any location, each cut where a block ends. With a null location, it
 * goes through the `rest` that it starts with. */
struct slice_cursor {
    struct extent_cursor extents;
    struct extent rest;
    bool begun;
};

struct slice {
    struct extent extent; /* empty where the unwrapped form starts */
    size_t block;
    bool found; /* or else the block is lost */
};

bool pps_catalog_next_slice(const struct catalog *catalog, const struct location *location,
                            struct slice_cursor *cursor, struct slice *slice);

/* Where a slice that was found ends in its block. */
static inline uint32_t slice_end(const struct catalog *catalog, const struct slice *slice)
{
    return (uint32_t)(slice->extent.position + slice->extent.size -
                      catalog_block(catalog, slice->block)->head.position);
}

/* Sets what an entry's own record does not tell. False when out of memory. */
bool pps_catalog_describe(const struct catalog *catalog, const struct location *location,
                          pps_entry *entry);
/* The worst condition among the blocks of a location, counting its own state. */
enum condition pps_catalog_condition(const struct catalog *catalog,
                                     const struct location *location);

#endif
