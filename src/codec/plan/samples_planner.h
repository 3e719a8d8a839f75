/* Plans a block for the method `samples`. */
#ifndef PPS_CODEC_PLAN_SAMPLES_PLANNER_H
#define PPS_CODEC_PLAN_SAMPLES_PLANNER_H

#include "codec/plan/array_carry.h"
#include "codec/plan/planner.h"

struct array_totals {
    size_t bytes;    /* in the arrays */
    size_t doubtful; /* of those, where the general methods may yet win */
};

/* The planner's `plan`, for a block that starts with this carry, which may be null. Returns
 * PPS_ERROR_LIMIT where the block has no array on which the method wins. Otherwise it sets
 * `totals`, unless that is null. */
pps_status pps_samples_plan(struct arena *arena, const struct coding *coding,
                            const struct array_carry *carry, const uint8_t *data, size_t size,
                            struct buffer *packed, struct array_totals *totals);

extern const struct planner pps_samples_planner;

#endif
