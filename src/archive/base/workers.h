/* The threads of one reader or writer. Each keeps a codec from block to block, and there are never
 * more of them than the memory budget has room for. */
#ifndef PPS_ARCHIVE_BASE_WORKERS_H
#define PPS_ARCHIVE_BASE_WORKERS_H

#include "archive/base/memory.h"
#include "archive/base/progress.h"
#include "util/buffer.h"

struct workers;

/* What each thread keeps from block to block. */
struct workspace {
    struct codec *codec;
    struct buffer scratch;
};

/* Blocks that wait for a thread. */
struct backlog {
    size_t blocks;
    size_t large_blocks;
};

enum {
    LARGE_BLOCK_SIZE = 256 << 10
};

/* The budget and the progress must outlive the workers. Null when out of memory. */
struct workers *pps_workers_new(unsigned threads, struct memory_budget *budget,
                                struct progress *progress);
/* Accepts null. */
void pps_workers_free(struct workers *workers);

struct pool *pps_workers_pool(const struct workers *workers);
/* Null when out of memory. */
struct workspace *pps_workers_workspace(struct worker *worker);

/* Keeps no more threads than can each have `need` bytes. Fails where even one cannot. */
pps_status pps_workers_fit(struct workers *workers, uint64_t need, struct failure *failure);
/* Whether every thread has enough to do, so that more blocks would only take up memory. */
bool pps_workers_are_busy(struct workers *workers, struct backlog backlog);
/* Makes room in a large buffer. If memory is short, it ends the threads and tries again. */
pps_status pps_workers_reserve(struct workers *workers, struct buffer *buffer, size_t extra,
                               struct failure *failure);
/* Under a memory limit, frees the calling thread's model, so that other workers have room. */
void pps_workers_free_model(struct workers *workers);

/* Decodes `size` bytes into an empty buffer, on the calling thread. `context` is the workers, so
 * that this can serve as a `column_decoder`. */
pps_status pps_workers_decode(void *context, const struct coding *coding, struct cursor packed,
                              struct buffer *result, size_t size, struct failure *failure);

#endif
