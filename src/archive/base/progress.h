/* What the caller's progress function is told.
 *
 * The counters include the work that has been given to the threads. A report takes off the share
 * that they have yet to do, so progress moves within a block too. No figure that is told falls. */
#ifndef PPS_ARCHIVE_BASE_PROGRESS_H
#define PPS_ARCHIVE_BASE_PROGRESS_H

#include "archive/base/failure.h"
#include "util/pool.h"

/* This decides what a task's `packed_size` is a share of. */
enum progress_kind {
    PROGRESS_DECODING, /* of `packed` */
    PROGRESS_ENCODING, /* of `contents`: the input that the block's bytes stand for */
    PROGRESS_RECODING  /* of `packed`, which then counts bytes of the archive that is copied */
};

struct progress {
    pps_progress_fn function; /* may be null */
    void *context;
    struct pool *pool; /* may be null */
    enum progress_kind kind;
    uint64_t contents, packed;
    /* In recoding: how far the reading has come. Reading and writing each count for half. */
    uint64_t packed_read;
    /* In decoding: the contents that were handed out. They are told instead of the decoded bytes
     * once copies or unwrapping make the two differ. */
    uint64_t delivered;
    bool tells_delivered;
    uint64_t told_contents, told_packed;
    bool cancelled;
};

enum {
    REPORT_STEP = 1 << 20
};

/* For work that no thread reports: whether `count` has passed a step as it grew by `added`. */
static inline bool is_report_due(uint64_t count, uint64_t added)
{
    return count % REPORT_STEP < added;
}

/* Calls the function. False once that has cancelled the work. */
bool pps_progress_tell(struct progress *progress);
/* The same, with PPS_ERROR_CANCELLED for false. */
pps_status pps_progress_report(struct progress *progress, struct failure *failure);

#endif
