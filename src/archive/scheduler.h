/* The threads of a reader or writer, with what governs them: the memory limit and progress. */
#ifndef PPS_ARCHIVE_SCHEDULER_H
#define PPS_ARCHIVE_SCHEDULER_H

#include "archive/failure.h"
#include "archive/options.h"
#include "codec/codec.h"
#include "util/pool.h"

/* What each thread keeps from block to block. */
struct workspace {
    struct codec *codec;
    struct buffer scratch;
};

struct scheduler {
    struct pool *pool;
    const pps_options *options;
    struct failure *failure;
    uint64_t contents, packed; /* taken on so far, including what the pool has yet to do */
    uint64_t told_contents, told_packed;
    uint64_t delivered;       /* bytes of contents that a reader has handed out */
    bool tells_delivered;     /* since copies or unwrapping set them apart from the decoded ones */
    bool encoding;            /* a task's `packed_size` is the input that its bytes stand for */
    uint64_t set_aside, held; /* memory that is no thread's: for the stages, and for entries */
    uint64_t idle_buffers;    /* of blocks that no thread is working on */
    bool cancelled;
};

/* Blocks that wait for the scheduler. */
struct backlog {
    size_t blocks;
    size_t large_blocks;
};

enum {
    LARGE_BLOCK_SIZE = 256 << 10,
    REPORT_STEP = 1 << 20
};

/* For work that no thread reports: whether `count` has passed a step as it grew by `added`. */
static inline bool is_report_due(uint64_t count, uint64_t added)
{
    return count % REPORT_STEP < added;
}

/* How far back a writer looks for copies. A reader of a pipe keeps no more blocks decoded. */
#define COPY_WINDOW (UINT64_C(1) << 32)

/* False when out of memory. The scheduler must not move afterwards. */
bool pps_scheduler_init(struct scheduler *scheduler, const pps_options *options,
                        struct failure *failure);
void pps_scheduler_free(struct scheduler *scheduler);
/* Under a memory limit, frees the calling thread's model so that another scheduler has room. */
void pps_scheduler_rest(struct scheduler *scheduler);

/* Null when out of memory. */
struct workspace *pps_scheduler_workspace(struct worker *worker);

/* The memory that coding or decoding takes, without the buffers. */
uint64_t pps_scheduler_model_memory(const struct coding *coding, size_t size);
/* Keeps no more threads than can each have `memory` bytes; fails where even one cannot. */
pps_status pps_scheduler_fit(struct scheduler *scheduler, uint64_t memory);
/* The memory for decoded blocks that a reader keeps besides those that its threads work on. */
uint64_t pps_scheduler_cache_memory(struct scheduler *scheduler);
/* Checks the memory of what is remembered about entries against the limit, and sets it aside. */
pps_status pps_scheduler_hold(struct scheduler *scheduler, uint64_t memory);
/* Whether every thread has enough to do, so that more blocks would only take up memory. */
bool pps_scheduler_is_busy(struct scheduler *scheduler, struct backlog backlog);
/* Makes room in a large buffer, if need be by sending the workers away. */
pps_status pps_scheduler_reserve(struct scheduler *scheduler, struct buffer *buffer, size_t extra);
/* Tells the caller of the progress. */
pps_status pps_scheduler_report(struct scheduler *scheduler);

#endif
