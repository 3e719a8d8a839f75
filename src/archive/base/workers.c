#include "archive/base/workers.h"

#include <stdlib.h>

enum {
    /* Small blocks vary so much in cost that threads would idle behind the oldest. */
    SMALL_BLOCKS_PER_WORKER = 8
};

struct workers {
    struct pool *pool;
    struct memory_budget *budget;
};

static void free_workspace(void *local)
{
    struct workspace *workspace = local;
    pps_codec_free(workspace->codec);
    pps_buffer_free(&workspace->scratch);
    free(workspace);
}

struct workspace *pps_workers_workspace(struct worker *worker)
{
    if (worker->local)
        return worker->local;
    struct workspace *workspace = calloc(1, sizeof *workspace);
    if (workspace)
        workspace->codec = pps_codec_new();
    if (workspace && workspace->codec)
        worker->local = workspace;
    else
        free(workspace);
    return worker->local;
}

static bool tell_progress(void *context)
{
    return pps_progress_tell(context);
}

struct workers *pps_workers_new(unsigned threads, struct memory_budget *budget,
                                struct progress *progress)
{
    struct workers *workers = malloc(sizeof *workers);
    if (!workers)
        return NULL;
    const struct pool_hooks hooks = {free_workspace, tell_progress, progress};
    *workers = (struct workers){pps_pool_new(threads, hooks), budget};
    progress->pool = workers->pool;
    if (workers->pool)
        return workers;
    free(workers);
    return NULL;
}

void pps_workers_free(struct workers *workers)
{
    if (workers)
        pps_pool_free(workers->pool);
    free(workers);
}

struct pool *pps_workers_pool(const struct workers *workers)
{
    return workers->pool;
}

pps_status pps_workers_fit(struct workers *workers, uint64_t need, struct failure *failure)
{
    uint64_t threads;
    const pps_status status = pps_memory_count_threads(workers->budget, need, &threads, failure);
    if (threads < UINT64_MAX)
        pps_pool_limit(workers->pool, threads);
    return status;
}

bool pps_workers_are_busy(struct workers *workers, struct backlog backlog)
{
    const size_t threads = pps_pool_workers(workers->pool);
    return backlog.large_blocks > threads || backlog.blocks > threads * SMALL_BLOCKS_PER_WORKER;
}

/* Gives the threads' memory back. False where there were none. */
static bool end_threads(struct workers *workers)
{
    const bool had_threads = pps_pool_workers(workers->pool) > 0;
    pps_pool_limit(workers->pool, 1);
    return had_threads;
}

pps_status pps_workers_reserve(struct workers *workers, struct buffer *buffer, size_t extra,
                               struct failure *failure)
{
    if (pps_buffer_reserve(buffer, extra))
        return PPS_OK;
    buffer->failed = false;
    return end_threads(workers) && pps_buffer_reserve(buffer, extra)
               ? PPS_OK
               : fail_plainly(failure, PPS_ERROR_MEMORY);
}

void pps_workers_free_model(struct workers *workers)
{
    struct worker *owner = pps_pool_owner(workers->pool);
    if (workers->budget->limit > 0 && owner->local) {
        free_workspace(owner->local);
        owner->local = NULL;
    }
}

pps_status pps_workers_decode(void *context, const struct coding *coding, struct cursor packed,
                              struct buffer *result, size_t size, struct failure *failure)
{
    struct workers *workers = context;
    pps_status status = pps_workers_fit(workers, pps_codec_memory(coding, size) + size, failure);
    if (status == PPS_OK)
        status = pps_workers_reserve(workers, result, size, failure);
    if (status != PPS_OK)
        return status;
    result->size = size;
    do {
        struct workspace *workspace = pps_workers_workspace(pps_pool_owner(workers->pool));
        status = workspace ? pps_codec_decode(workspace->codec, coding, packed.next, packed.left,
                                              result->data, size, size, NULL)
                           : PPS_ERROR_MEMORY;
    } while (status == PPS_ERROR_MEMORY && end_threads(workers));
    return status == PPS_OK ? status : fail_plainly(failure, status);
}
