/* An archive's blocks in order, read ahead so that the crew can decode those that are expected. */
#ifndef PPS_ARCHIVE_READ_READAHEAD_H
#define PPS_ARCHIVE_READ_READAHEAD_H

#include "archive/read/block_decoder.h"
#include "archive/read/block_parser.h"

struct block {
    size_t number; /* in the catalog */
    struct metadata metadata;
    struct unpack unpack;
    struct failure loss; /* before it, or in it */
    bool is_large;
    struct block *next;
};

struct feed {
    struct crew *crew;
    struct port port;
    struct walk walk;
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
    struct port spool;
    uint64_t spool_size;
    struct failure spool_failure;
};

/* `feed` must be all zeros, and must not move afterwards. */
void pps_feed_open(struct feed *feed, struct crew *crew, const pps_stream *stream);
void pps_feed_free(struct feed *feed);

/* Makes the next block current. Returns PPS_END after the last. */
pps_status pps_feed_advance(struct feed *feed);
/* Arranges that the entry with this index is reached soon. Needs a port that seeks. */
void pps_feed_seek(struct feed *feed, uint64_t index);

#endif
