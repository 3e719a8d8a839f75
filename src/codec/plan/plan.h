/* Cuts a block into pieces by its content. */
#ifndef PPS_CODEC_PLAN_PLAN_H
#define PPS_CODEC_PLAN_PLAN_H

#include "methods/cm1/pieces.h"
#include "util/arena.h"

struct plan_options {
    uint32_t shortest_repeat;
    bool numeric; /* look for records and samples */
};

/* How many bytes a plan gives to what. */
struct plan_totals {
    size_t stored;
    size_t modelled;
    size_t text; /* these three are among the modelled ones */
    size_t machine_code;
    size_t numeric;
    size_t short_repeats; /* not bytes: how many a sparse search met */
    bool noise_repeats;   /* short repeats are worth copying out of the stored bytes */
};

static inline bool is_mostly_numeric(const struct plan_totals *totals)
{
    return totals->numeric > totals->modelled - totals->modelled / 4;
}

uint64_t pps_plan_memory(size_t size);

/* Appends the list of pieces, unless the block is best stored whole. `scratch`
 * has pps_plan_memory to spare. */
struct plan_totals pps_plan(const uint8_t *data, size_t size, const struct plan_options *options,
                            struct arena scratch, struct buffer *list);

/* The pieces of a plan that the model sees. */
struct outline {
    struct piece *pieces; /* room for pps_outline_capacity */
    size_t count;
    struct plan_totals totals;
};

size_t pps_outline_capacity(size_t size, const struct plan_options *options);

/* Plans as pps_plan does, but spares itself the search for short repeats in stored pieces. */
void pps_plan_outline(const uint8_t *data, size_t size, const struct plan_options *options,
                      struct arena scratch, struct outline *outline);

#endif
