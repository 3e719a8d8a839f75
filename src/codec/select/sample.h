/* A sample of a block: evenly spread slices of it, joined. */
#ifndef PPS_CODEC_SELECT_SAMPLE_H
#define PPS_CODEC_SELECT_SAMPLE_H

#include "codec/plan/plan.h"

/* All zeros is an empty one. */
struct sample {
    struct buffer bytes;
    struct outline outline; /* has no pieces unless the sample follows a plan */
};

/* Both take about a `fraction` of the bytes into an empty sample, and return false when memory
 * runs out. The first takes them from anywhere in the block. */
bool pps_sample_block(struct sample *sample, const uint8_t *data, size_t size, size_t fraction);
/* The second takes only bytes that the plan gives to the model, and keeps their layouts. */
bool pps_sample_plan(struct sample *sample, const uint8_t *data, const struct outline *plan,
                     size_t fraction);

void pps_sample_free(struct sample *sample);

#endif
