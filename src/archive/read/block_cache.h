/* Decoded blocks that copies and duplicates come back to. A few stay in memory, and those that are
 * still needed when they leave it go to a temporary file. */
#ifndef PPS_ARCHIVE_READ_BLOCK_CACHE_H
#define PPS_ARCHIVE_READ_BLOCK_CACHE_H

#include "archive/read/block_decoder.h"
#include "archive/spill.h"

enum {
    MOST_RESIDENT_BLOCKS = 256
};

/* All zeros, but for the first three fields, is an empty cache. It must not move. */
struct block_cache {
    struct scheduler *scheduler;
    struct catalog *catalog;
    struct io *source;    /* where the catalog's `packed_at` points */
    size_t passed;        /* only blocks below this may be decoded ahead */
    bool speculates;      /* no plan is possible, so the first blocks are kept in case */
    bool keeps_all;       /* no plan tells which blocks are needed again, but some will be */
    bool counts_progress; /* nothing else reads blocks */

    uint64_t now;
    struct buffer slots; /* one for each block */
    struct buffer plan;  /* blocks, in the order of their first use */
    size_t plan_passed;
    uint32_t plan_steps;
    size_t resident[MOST_RESIDENT_BLOCKS]; /* the last used comes last */
    size_t resident_count;
    struct spill spill;
    struct buffer spilled; /* blocks */
};

void pps_block_cache_free(struct block_cache *cache);

/* Announces that a block's bytes up to `end` are wanted at the time `when`. Times must come in
 * order, and mean what the caller likes. False when out of memory. */
bool pps_block_cache_plan(struct block_cache *cache, size_t block, uint32_t end, uint64_t when);
/* Counts a step of planning. Past a bound the plan is given up, and every block is kept. */
bool pps_block_cache_may_plan(struct block_cache *cache);
/* How far the plan needs a block decoded. */
uint32_t pps_block_cache_planned_end(const struct block_cache *cache, size_t block);
/* Moves the time on, and lets go of what the plan needs no longer. */
void pps_block_cache_advance(struct block_cache *cache, uint64_t now);

/* Takes over what a decoder has decoded, and leaves it empty. */
void pps_block_cache_adopt(struct block_cache *cache, size_t block, struct block_decoder *decoder);
void pps_block_cache_forget(struct block_cache *cache, size_t block);

/* A block's bytes: with a decoder, or else in a stream from `offset` on. */
struct block_view {
    struct block_decoder *decoder;
    struct io *io;
    uint64_t offset;
};

/* Makes the block's bytes up to `end` available until the next call. PPS_ERROR_DAMAGED comes
 * without words. */
pps_status pps_block_cache_get(struct block_cache *cache, size_t block, uint32_t end,
                               struct block_view *view);

#endif
