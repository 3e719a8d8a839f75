/* The choices that are made for a block before its family codes it. */
#ifndef PPS_CODEC_PLAN_PLANNER_H
#define PPS_CODEC_PLAN_PLANNER_H

#include "codec/plan/plan.h"
#include "methods/coding.h"
#include "pps.h"
#include "util/arena.h"
#include "util/buffer.h"

struct planner {
    uint64_t (*memory)(size_t size);
    /* Writes the block's plan to the empty buffer `packed`, and resets `arena` to what it needs.
     * Returns PPS_ERROR_LIMIT where the block is best stored. */
    pps_status (*plan)(struct arena *arena, const struct coding *coding, const uint8_t *data,
                       size_t size, struct buffer *packed);
    /* Likewise for a sample that is all modelled, as `outline` has it. The outline's totals are
     * those of the sample's block, so that the sample is coded as its bytes would be there.
     * Null for a method that splits its block. */
    pps_status (*plan_sample)(const struct coding *coding, const uint8_t *data, size_t size,
                              const struct outline *outline, struct buffer *packed);
};

/* The order that `bounded` has unless another is asked for. Only at this order does the fast effort
 * choose a shallower trie. */
enum {
    BOUNDED_DEFAULT_ORDER = 6
};

extern const struct planner pps_cm1_planner;
/* The same for the text that `numbers` leaves. It has no `plan_sample`. */
extern const struct planner pps_skeleton_planner;

#endif
