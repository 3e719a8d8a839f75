/* An archive's blocks in order, read ahead so that the scheduler can decode those that are
 * expected. */
#ifndef PPS_ARCHIVE_READ_READAHEAD_H
#define PPS_ARCHIVE_READ_READAHEAD_H

#include "archive/read/block_cache.h"
#include "archive/read/block_parser.h"

struct block {
    size_t number; /* in the catalog */
    struct metadata metadata;
    struct block_decoder decoder;
    struct failure loss; /* before it, or in it */
    bool is_large;
    struct block *next;
};

/* A manifest, snapshot or index record, which is read once it is known to be needed. */
struct listing {
    struct record record;
    uint64_t payload_at; /* as a block's `packed_at` */
    uint64_t passed;     /* bytes of blocks and listings, up to its end */
    uint64_t stored;     /* where the last block before it ends */
};

struct readahead {
    struct scheduler *scheduler;
    struct io io;
    struct block_parser parser;
    struct catalog catalog;
    struct block_cache cache;
    struct buffer listings;
    uint64_t passed;
    struct block *current; /* the first of the queue; null before the start and after the end */
    struct block *queue, *spare;
    struct backlog backlog;
    size_t next_number;
    uint64_t memory;         /* the most that a block needs */
    struct failure loss;     /* for the caller to report and clear */
    struct failure end_loss; /* comes after the queue */
    struct failure end;      /* why no more is read: PPS_END or a failure */

    bool expecting;
    pps_select_fn select;
    void *select_context;
    uint64_t first_wanted; /* entries before this index are passed over */
    bool carried_wanted;

    /* From a pipe, the coded blocks that duplicates and copies may need. */
    bool keeps_blocks;
    struct spill spool;
    size_t first_spooled, first_cached; /* earlier blocks have been let go */
};

/* `readahead` must be all zeros, and must not move afterwards. */
void pps_readahead_open(struct readahead *readahead, struct scheduler *scheduler,
                        const pps_stream *stream);
void pps_readahead_free(struct readahead *readahead);

/* Finds out the parser's `kind`. */
pps_status pps_readahead_probe(struct readahead *readahead);
/* Makes the next block current. Returns PPS_END after the last. */
pps_status pps_readahead_advance(struct readahead *readahead);
/* Arranges that the entry with this index is reached soon. Needs a stream that seeks. */
void pps_readahead_seek(struct readahead *readahead, uint64_t index);

/* As pps_block_cache_get, for the current block too. */
pps_status pps_readahead_view(struct readahead *readahead, size_t block, uint32_t end,
                              struct block_view *view);
/* PPS_ERROR_DAMAGED comes without words. */
pps_status pps_readahead_load(struct readahead *readahead, const struct listing *listing,
                              struct buffer *payload);
/* Loads a block's coded bytes, and notes their condition. */
pps_status pps_readahead_load_block(struct readahead *readahead, size_t block,
                                    struct buffer *packed);

#endif
