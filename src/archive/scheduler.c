#include "archive/scheduler.h"

#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Small blocks vary so much in cost that threads would idle behind the oldest. */
    SMALL_BLOCKS_PER_WORKER = 8,
    MEBIBYTE = 1 << 20,
    MOST_CACHE_MEMORY = 8 * MEBIBYTE,
    CACHE_SHARE = 8
};

static void free_workspace(void *local)
{
    struct workspace *workspace = local;
    pps_codec_free(workspace->codec);
    pps_buffer_free(&workspace->scratch);
    free(workspace);
}

struct workspace *pps_scheduler_workspace(struct worker *worker)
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
    struct scheduler *scheduler = context;
    const pps_options *options = scheduler->options;
    if (options->progress && !scheduler->cancelled) {
        uint64_t contents, packed;
        pps_pool_outstanding(scheduler->pool, &contents, &packed);
        if (scheduler->encoding) {
            contents = packed;
            packed = 0;
        }
        contents = scheduler->tells_delivered
                       ? scheduler->delivered
                       : scheduler->contents - min_u64(contents, scheduler->contents);
        packed = scheduler->packed - min_u64(packed, scheduler->packed);
        scheduler->told_contents = max_u64(scheduler->told_contents, contents);
        scheduler->told_packed = max_u64(scheduler->told_packed, packed);
        scheduler->cancelled = !options->progress(options->progress_context,
                                                  scheduler->told_contents, scheduler->told_packed);
    }
    return !scheduler->cancelled;
}

bool pps_scheduler_init(struct scheduler *scheduler, const pps_options *options,
                        struct failure *failure)
{
    const struct pool_hooks hooks = {free_workspace, tell_progress, scheduler};
    *scheduler = (struct scheduler){.options = options, .failure = failure};
    scheduler->pool = pps_pool_new(options->threads, hooks);
    return scheduler->pool != NULL;
}

void pps_scheduler_free(struct scheduler *scheduler)
{
    pps_pool_free(scheduler->pool);
}

uint64_t pps_scheduler_model_memory(const struct coding *coding, size_t size)
{
    return coding->method == METHOD_STORE ? 0 : pps_codec_memory(coding, size);
}

pps_status pps_scheduler_fit(struct scheduler *scheduler, uint64_t memory)
{
    const uint64_t limit = scheduler->options->memory;
    if (limit == 0 || memory == 0)
        return PPS_OK;
    if (memory > limit)
        return FAIL(scheduler->failure, PPS_ERROR_LIMIT,
                    "a block needs %" PRIu64 " MiB, more than the memory limit of %" PRIu64 " %s",
                    divide_up(memory, MEBIBYTE), limit < MEBIBYTE ? limit : limit / MEBIBYTE,
                    limit == 1         ? "byte"
                    : limit < MEBIBYTE ? "bytes"
                                       : "MiB");
    const uint64_t taken =
        min_u64(scheduler->set_aside + scheduler->held + scheduler->idle_buffers, limit - memory);
    pps_pool_limit(scheduler->pool, (limit - taken) / memory);
    return PPS_OK;
}

uint64_t pps_scheduler_cache_memory(struct scheduler *scheduler)
{
    const uint64_t limit = scheduler->options->memory;
    scheduler->set_aside = min_u64(limit > 0 ? limit / CACHE_SHARE : UINT64_MAX, MOST_CACHE_MEMORY);
    return scheduler->set_aside;
}

void pps_scheduler_rest(struct scheduler *scheduler)
{
    struct worker *owner = pps_pool_owner(scheduler->pool);
    if (scheduler->options->memory > 0 && owner->local) {
        free_workspace(owner->local);
        owner->local = NULL;
    }
}

pps_status pps_scheduler_hold(struct scheduler *scheduler, uint64_t memory)
{
    const uint64_t limit = scheduler->options->memory;
    scheduler->held = memory;
    if (limit > 0 && memory > limit)
        return FAIL(scheduler->failure, PPS_ERROR_LIMIT,
                    "the archive has more entries than the memory limit allows");
    return PPS_OK;
}

bool pps_scheduler_is_busy(struct scheduler *scheduler, struct backlog backlog)
{
    const size_t workers = pps_pool_workers(scheduler->pool);
    return backlog.large_blocks > workers || backlog.blocks > workers * SMALL_BLOCKS_PER_WORKER;
}

pps_status pps_scheduler_reserve(struct scheduler *scheduler, struct buffer *buffer, size_t extra)
{
    if (pps_buffer_reserve(buffer, extra))
        return PPS_OK;
    buffer->failed = false;
    if (pps_pool_workers(scheduler->pool) > 0) {
        pps_pool_limit(scheduler->pool, 1);
        if (pps_buffer_reserve(buffer, extra))
            return PPS_OK;
    }
    return fail_plainly(scheduler->failure, PPS_ERROR_MEMORY);
}

pps_status pps_scheduler_report(struct scheduler *scheduler)
{
    return tell_progress(scheduler) ? PPS_OK
                                    : fail_plainly(scheduler->failure, PPS_ERROR_CANCELLED);
}
