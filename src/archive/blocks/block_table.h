/* What is known of each block that a walk has passed: where it lies, which stored bytes it has, and
 * whether it is sound. Blocks are numbered from 0 as they are met. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_TABLE_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_TABLE_H

#include "archive/format/metadata.h"
#include "archive/format/record.h"

struct block_table;

/* From good to bad. */
enum condition {
    CONDITION_SOUND, /* as far as is known */
    CONDITION_DAMAGED,
    CONDITION_CUT,
    CONDITION_MISSING
};

struct block_info {
    struct block_head head;    /* with a position, whatever its type */
    uint64_t found_at;         /* of the record that has the head */
    struct payload_ref packed; /* in the archive, or from a pipe in the store's spool */
    enum condition condition;
    bool shared;    /* by the contents of several entries */
    bool placed;    /* no lost block makes its position a guess, so copies can find it */
    bool misplaced; /* its head states a position that cannot be */
};

/* Stored bytes that lie in one block. */
struct slice {
    struct extent extent;
    size_t block;
    bool found; /* or else they are lost, and so is the rest of their extent */
};

static inline uint64_t block_end(const struct block_info *info)
{
    return info->head.position + info->head.size;
}

/* Null when out of memory. */
struct block_table *pps_block_table_new(void);
/* Accepts null. */
void pps_block_table_free(struct block_table *table);
uint64_t pps_block_table_memory(const struct block_table *table);

size_t pps_block_count(const struct block_table *table);
/* The pointer lasts until the next addition. */
const struct block_info *pps_block_info(const struct block_table *table, size_t block);
/* The position after the last block. */
uint64_t pps_block_table_end(const struct block_table *table);

/* `follows` says that nothing was lost since the last block. False when out of memory. */
bool pps_block_table_add(struct block_table *table, const struct block_head *head,
                         uint64_t found_at, bool follows);
void pps_block_table_set_packed(struct block_table *table, size_t block, struct payload_ref packed);
void pps_block_table_set_condition(struct block_table *table, size_t block,
                                   enum condition condition);
void pps_block_table_set_shared(struct block_table *table, size_t block);
/* Changes whenever a block's condition does. */
uint16_t pps_block_table_revision(const struct block_table *table);

/* The last block whose first index is at most this, or 0. */
size_t pps_block_table_find_entry(const struct block_table *table, uint64_t index);
/* The block that stores this byte. False where it is lost. */
bool pps_block_table_find(const struct block_table *table, uint64_t position, size_t *block);

/* Cuts the first slice off an extent. False where that is empty. An entry's own new bytes are found
 * even in a block that is not placed, since they were located through that block; a copy is not. */
bool pps_block_table_cut_slice(const struct block_table *table, struct extent *rest, bool is_copy,
                               struct slice *slice);
/* Where a slice that was found ends in its block. */
uint32_t pps_slice_end(const struct block_table *table, const struct slice *slice);
/* The worst condition among an extent's blocks. Its time does not grow with their number. */
enum condition pps_block_table_condition(const struct block_table *table, struct extent extent,
                                         bool is_copy);

/* The failure of an entry whose bytes are in this condition. */
pps_status pps_condition_fail(enum condition condition, struct failure *failure);
/* The loss of a whole block. */
pps_status pps_block_blame(const struct block_info *info, struct failure *failure);

#endif
