#include "archive/scheduler.h"

#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Small blocks vary so much in cost that threads would idle behind the oldest. */
    SMALL_BLOCKS_PER_WORKER = 8,
    MEBIBYTE = 1 << 20
};

static void free_tools(void *local)
{
    struct tools *tools = local;
    pps_codec_free(tools->codec);
    pps_buffer_free(&tools->scratch);
    free(tools);
}

struct tools *pps_crew_tools(struct worker *worker)
{
    if (worker->local)
        return worker->local;
    struct tools *tools = calloc(1, sizeof *tools);
    if (tools)
        tools->codec = pps_codec_new();
    if (tools && tools->codec)
        worker->local = tools;
    else
        free(tools);
    return worker->local;
}

static bool tell_progress(void *context)
{
    struct crew *crew = context;
    const pps_options *options = crew->options;
    if (options->progress && !crew->cancelled) {
        uint64_t contents, packed;
        pps_pool_outstanding(crew->pool, &contents, &packed);
        contents = crew->contents - min_u64(contents, crew->contents);
        packed = crew->packed - min_u64(packed, crew->packed);
        crew->told_contents = max_u64(crew->told_contents, contents);
        crew->told_packed = max_u64(crew->told_packed, packed);
        crew->cancelled =
            !options->progress(options->progress_context, crew->told_contents, crew->told_packed);
    }
    return !crew->cancelled;
}

bool pps_crew_init(struct crew *crew, const pps_options *options, struct failure *failure)
{
    const struct pool_hooks hooks = {free_tools, tell_progress, crew};
    *crew = (struct crew){.options = options, .failure = failure};
    crew->pool = pps_pool_new(options->threads, hooks);
    return crew->pool != NULL;
}

void pps_crew_free(struct crew *crew)
{
    pps_pool_free(crew->pool);
}

uint64_t pps_crew_model_memory(const struct coding *coding, size_t size)
{
    return coding->method == METHOD_STORE ? 0 : pps_codec_memory(coding, size);
}

pps_status pps_crew_fit(struct crew *crew, uint64_t memory)
{
    const uint64_t limit = crew->options->memory;
    if (limit == 0 || memory == 0)
        return PPS_OK;
    if (memory > limit)
        return FAIL(crew->failure, PPS_ERROR_LIMIT,
                    "a block needs %" PRIu64 " MiB, more than the memory limit of %" PRIu64 " %s",
                    divide_up(memory, MEBIBYTE), limit < MEBIBYTE ? limit : limit / MEBIBYTE,
                    limit < MEBIBYTE ? "bytes" : "MiB");
    pps_pool_limit(crew->pool, limit / memory);
    return PPS_OK;
}

bool pps_crew_is_busy(struct crew *crew, struct backlog backlog)
{
    const size_t workers = pps_pool_workers(crew->pool);
    return backlog.large_blocks > workers || backlog.blocks > workers * SMALL_BLOCKS_PER_WORKER;
}

pps_status pps_crew_reserve(struct crew *crew, struct buffer *buffer, size_t extra)
{
    if (pps_buffer_reserve(buffer, extra))
        return PPS_OK;
    buffer->failed = false;
    if (pps_pool_workers(crew->pool) > 0) {
        pps_pool_limit(crew->pool, 1);
        if (pps_buffer_reserve(buffer, extra))
            return PPS_OK;
    }
    return fail_plainly(crew->failure, PPS_ERROR_MEMORY);
}

pps_status pps_crew_report(struct crew *crew)
{
    return tell_progress(crew) ? PPS_OK : fail_plainly(crew->failure, PPS_ERROR_CANCELLED);
}
