/* Finds long repeats, which are far quicker to copy than to model. */
#ifndef PPS_CODEC_PLAN_REPEATS_H
#define PPS_CODEC_PLAN_REPEATS_H

#include "util/arena.h"

struct repeat {
    uint32_t start;
    uint32_t size;
    uint32_t distance;
};

struct repeat_finder {
    const uint8_t *data;
    uint32_t size;
    uint32_t shortest;
    uint32_t index_spacing, lookup_spacing;
    uint32_t searched; /* where the last repeat ended */
    uint32_t indexed;
    uint32_t short_repeats; /* repeats met that were too short to report */
    unsigned shift;
    uint32_t *table;
};

uint64_t pps_repeats_memory(size_t size);
/* A sparse search takes a quarter of the time, and meets a repeat once in 32 KiB, not 2. */
void pps_repeats_init(struct repeat_finder *finder, const uint8_t *data, size_t size,
                      uint32_t shortest, bool sparse, struct arena *arena);
/* The next repeat; after the last, an empty one at the data's end. */
struct repeat pps_repeats_next(struct repeat_finder *finder);

#endif
