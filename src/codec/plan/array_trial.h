/* Codes a slice of an array to settle its layout, and to see whether `samples` beats `bounded`. */
#ifndef PPS_CODEC_PLAN_ARRAY_TRIAL_H
#define PPS_CODEC_PLAN_ARRAY_TRIAL_H

#include "codec/plan/array_content.h"
#include "methods/coding.h"
#include "pps.h"
#include "util/arena.h"

/* May change the span, more freely where that is `guessed` from the content. Returns
 * PPS_ERROR_LIMIT where the span is best left in the rest, and sets `is_doubtful` where
 * only the whole block can tell. `coding` is the block's. The arena needs
 * no more than the block's own coding does. */
pps_status pps_array_trial(struct arena *arena, const struct coding *coding, const uint8_t *data,
                           struct array_span *span, bool guessed, bool *is_doubtful);

#endif
