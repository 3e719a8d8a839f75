#include "archive/format/runs.h"

#include "archive/format/format.h"
#include "util/numbers.h"

enum {
    KIND_BITS = 2,
    KIND_MASK = (1 << KIND_BITS) - 1
};

static bool continues(const struct run *last, struct run run)
{
    return last->kind == run.kind &&
           (run.kind == RUN_NEW || last->source + last->size == run.source);
}

bool pps_runs_add(run_array *runs, struct run run)
{
    if (runs->count == 0 || !continues(ARRAY_LAST(runs), run))
        return ARRAY_PUSH(runs, run);
    ARRAY_LAST(runs)->size += run.size;
    return true;
}

static void step(struct run_context *context, const struct run *run)
{
    context->count++;
    if (run->kind == RUN_NEW)
        context->position += run->size;
    if (run->kind == RUN_COPY)
        context->expected = run->source;
    context->expected += run->size;
}

void pps_runs_store(struct run_context *context, struct run_list list,
                    const struct run_summary *summary, struct buffer *lengths,
                    struct buffer *sources)
{
    for (size_t i = 0; i < list.count; i++) {
        const struct run *run = &list.runs[i];
        const bool is_whole = run->kind == RUN_COPY && run->size == summary->length;
        pps_buffer_append_varint(lengths, (is_whole ? 0 : run->size) << KIND_BITS | run->kind);
        if (run->kind == RUN_COPY)
            pps_buffer_append_varint(sources, zigzag(run->source - context->expected));
        step(context, run);
    }
    pps_buffer_append_varint(lengths, (uint64_t)summary->wrappers << KIND_BITS | RUN_END);
}

static bool is_sound(const struct run_context *context, const struct run *run,
                     const struct run_summary *summary)
{
    if (context->count == MAX_BLOCK_RUNS || run->size > INT64_MAX - summary->size)
        return false;
    if (run->kind == RUN_UNWRAP)
        return run->size == 0 && !summary->unwraps;
    if (run->kind == RUN_NEW)
        return run->size > 0 && run->size <= MAX_BLOCK_SIZE;
    return run->size > 0 && run->source < context->position &&
           run->size <= context->position - run->source;
}

pps_status pps_runs_load(struct run_context *context, run_array *runs, struct run_summary *summary,
                         struct cursor *lengths, struct cursor *sources)
{
    runs->count = 0;
    summary->size = 0;
    summary->unwraps = false;
    for (;;) {
        const uint64_t word = pps_cursor_varint(lengths);
        struct run run = {(enum run_kind)(word & KIND_MASK), context->position, word >> KIND_BITS};
        if (run.kind == RUN_END) {
            summary->wrappers = (unsigned)run.size;
            const bool is_sound_list =
                run.size <= MAX_WRAPPERS && runs->count > 0 && !lengths->failed && !sources->failed;
            return is_sound_list ? PPS_OK : PPS_ERROR_DAMAGED;
        }
        if (run.kind == RUN_COPY) {
            run.source = context->expected + unzigzag(pps_cursor_varint(sources));
            run.size = run.size > 0 ? run.size : summary->length;
        }
        if (!is_sound(context, &run, summary))
            return PPS_ERROR_DAMAGED;
        summary->size += run.size;
        summary->unwraps |= run.kind == RUN_UNWRAP;
        step(context, &run);
        if (!ARRAY_PUSH(runs, run))
            return PPS_ERROR_MEMORY;
    }
}
