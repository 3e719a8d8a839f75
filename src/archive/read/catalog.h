/* What a reader remembers of the blocks and entries that it has passed: enough to find any
 * entry's contents again. */
#ifndef PPS_ARCHIVE_READ_CATALOG_H
#define PPS_ARCHIVE_READ_CATALOG_H

#include "archive/format/metadata.h"

enum condition {
    CONDITION_SOUND, /* as far as is known */
    CONDITION_DAMAGED,
    CONDITION_CUT,
    CONDITION_MISSING
};

struct block_info {
    struct block_head head;
    uint64_t offset;    /* of the entries record */
    uint64_t packed_at; /* in the archive, or from a pipe in the spool, where 0 means nowhere */
    uint64_t hash;
    size_t first_location;
    uint32_t packed_size;
    uint8_t condition; /* an enum condition */
    bool shared;       /* by the contents of several entries */
};

enum location_state {
    LOCATION_WHOLE,
    LOCATION_OPEN, /* its last block is still to come */
    LOCATION_LOST, /* from `size` on */
    LOCATION_CUT   /* likewise, with the archive's end */
};

/* An entry's contents. They go on at the start of each following block. */
struct location {
    uint64_t size;
    uint32_t block, offset;
    uint32_t crc;
    unsigned holes : 30; /* 0, or where its holes begin in the catalog's */
    unsigned state : 2;  /* an enum body_state */
};

struct catalog {
    struct buffer blocks, locations;
    struct buffer holes; /* each list follows a hole whose size is its length */
    int64_t open_total;  /* what the last location said its size would be */
};

static inline size_t catalog_blocks(const struct catalog *catalog)
{
    return catalog->blocks.size / sizeof(struct block_info);
}

/* The pointers from these two last until the next addition. */
static inline struct block_info *catalog_block(const struct catalog *catalog, size_t block)
{
    return (struct block_info *)catalog->blocks.data + block;
}

const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index);

void pps_catalog_free(struct catalog *catalog);
uint64_t pps_catalog_memory(const struct catalog *catalog);

/* These return false when out of memory. A block comes before its entries. */
bool pps_catalog_add_block(struct catalog *catalog, const struct block_head *head, uint64_t offset);
bool pps_catalog_add_entry(struct catalog *catalog, const struct fragment *fragment);
/* Gives up on the last location, if it is open. */
void pps_catalog_abandon(struct catalog *catalog, enum location_state state);

/* The last block whose first index is at most this, or 0. */
size_t pps_catalog_find(const struct catalog *catalog, uint64_t index);
/* Sets what an entry's own record does not tell. False when out of memory. */
bool pps_catalog_describe(const struct catalog *catalog, pps_entry *entry);
/* The worst condition among the blocks of a location, counting its own state. */
enum condition pps_catalog_condition(const struct catalog *catalog,
                                     const struct location *location);

#endif
