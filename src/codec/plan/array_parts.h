/* Cuts a span into parts that `samples` can each treat alike. */
#ifndef PPS_CODEC_PLAN_ARRAY_PARTS_H
#define PPS_CODEC_PLAN_ARRAY_PARTS_H

#include "codec/plan/array_content.h"

/* Where the span's first part ends: at its own end, or after whole rows and frames. */
size_t pps_array_part_end(const uint8_t *data, const struct array_span *span);

#endif
