#include "unwrap/unwrapper.h"

#include <stdlib.h>

#include "codec/select/levels.h"
#include "unwrap/search/layer.h"

struct unwrapper {
    struct layer_context context;
    struct layer layers[MOST_OPEN_STREAMS + 1];
};

static uint64_t memory_at(struct unwrap_depth depth)
{
    return sizeof(struct unwrapper) + (uint64_t)depth.streams * HELD_CAPACITY +
           depth.deflate_streams * sizeof(struct analyser);
}

struct unwrap_depth pps_unwrap_depth(uint64_t memory_limit)
{
    struct unwrap_depth depth = {MOST_OPEN_STREAMS, MOST_OPEN_DEFLATE_STREAMS};
    while (memory_limit != 0 && memory_at(depth) > memory_limit && depth.deflate_streams > 1) {
        depth.deflate_streams--;
        depth.streams = depth.deflate_streams + 1;
    }
    return depth;
}

/* Depth comes first, since it gains more. */
static bool has_room_for_gauge(uint64_t memory_limit)
{
    return memory_limit == 0 || memory_at(pps_unwrap_depth(0)) + pps_gauge_memory() <= memory_limit;
}

uint64_t pps_unwrapper_memory(uint64_t memory_limit)
{
    return memory_at(pps_unwrap_depth(memory_limit)) +
           (has_room_for_gauge(memory_limit) ? pps_gauge_memory() : 0);
}

struct unwrapper *pps_unwrapper_new(uint64_t memory_limit, struct unwrap_sink sink)
{
    struct unwrapper *unwrapper = calloc(1, sizeof *unwrapper);
    if (!unwrapper)
        return NULL;
    unwrapper->context.writer.sink = sink;
    unwrapper->context.depth = pps_unwrap_depth(memory_limit);
    unwrapper->context.has_gauge = has_room_for_gauge(memory_limit);
    unwrapper->context.filter = pps_signature_filter();
    for (unsigned i = 0; i <= MOST_OPEN_STREAMS; i++)
        unwrapper->layers[i] = (struct layer){.context = &unwrapper->context, .index = i};
    pps_unwrapper_aim(unwrapper, LEVEL_DEFAULT, pps_level_block_size(LEVEL_DEFAULT));
    pps_unwrapper_restrict(unwrapper, UNWRAP_PICTURES);
    return unwrapper;
}

void pps_unwrapper_aim(struct unwrapper *unwrapper, unsigned level, size_t block_size)
{
    unwrapper->context.gauge.level = level;
    unwrapper->context.gauge.block_size = block_size;
}

void pps_unwrapper_restrict(struct unwrapper *unwrapper, enum unwrap_repertoire repertoire)
{
    unwrapper->context.repertoire = repertoire;
    pps_unwrapper_reset(unwrapper);
}

void pps_unwrapper_free(struct unwrapper *unwrapper)
{
    if (!unwrapper)
        return;
    for (unsigned i = 0; i < MOST_OPEN_STREAMS; i++)
        free(unwrapper->layers[i].held);
    for (unsigned i = 0; i < MOST_OPEN_DEFLATE_STREAMS; i++)
        free(unwrapper->context.analysers[i]);
    pps_gauge_free(&unwrapper->context.gauge);
    free(unwrapper);
}

void pps_unwrapper_reset(struct unwrapper *unwrapper)
{
    struct layer_context *context = &unwrapper->context;
    context->writer = (struct form_writer){.sink = context->writer.sink};
    context->expansion = (struct expansion){0};
    context->gauge.failed = false;
    context->wrappers = context->analysers_in_use = 0;
    for (unsigned i = 0; i < MOST_OPEN_DEFLATE_STREAMS && context->analysers[i]; i++)
        pps_analyser_forget(context->analysers[i]);
    pps_layer_start(unwrapper->layers);
}

pps_status pps_unwrapper_write(struct unwrapper *unwrapper, const void *bytes, size_t size)
{
    pps_layer_write(unwrapper->layers, bytes, size);
    return unwrapper->context.writer.status;
}

pps_status pps_unwrapper_finish(struct unwrapper *unwrapper, unsigned *wrappers)
{
    pps_layer_finish(unwrapper->layers);
    const pps_status status = unwrapper->context.writer.status;
    *wrappers = unwrapper->context.wrappers;
    pps_unwrapper_reset(unwrapper);
    return status;
}
