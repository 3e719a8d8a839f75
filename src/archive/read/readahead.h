/* An archive's blocks in order, read ahead so that the scheduler can decode those that are
 * expected. */
#ifndef PPS_ARCHIVE_READ_READAHEAD_H
#define PPS_ARCHIVE_READ_READAHEAD_H

#include "archive/read/block_decoder.h"
#include "archive/read/block_parser.h"

struct block {
    size_t number; /* in the catalog */
    struct metadata metadata;
    struct block_decoder decoder;
    struct failure loss; /* before it, or in it */
    bool is_large;
    struct block *next;
};

struct readahead {
    struct scheduler *scheduler;
    struct io io;
    struct block_parser parser;
    struct catalog catalog;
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

    /* From a pipe, the stored blocks that duplicates may need. */
    bool keeps_blocks;
    struct io spool;
    uint64_t spool_size;
    struct failure spool_failure;
};

/* `readahead` must be all zeros, and must not move afterwards. */
void pps_readahead_open(struct readahead *readahead, struct scheduler *scheduler,
                        const pps_stream *stream);
void pps_readahead_free(struct readahead *readahead);

/* Makes the next block current. Returns PPS_END after the last. */
pps_status pps_readahead_advance(struct readahead *readahead);
/* Arranges that the entry with this index is reached soon. Needs a stream that seeks. */
void pps_readahead_seek(struct readahead *readahead, uint64_t index);

#endif
