/* Finds arrays and their layouts from the content alone. */
#ifndef PPS_CODEC_PLAN_ARRAY_CONTENT_H
#define PPS_CODEC_PLAN_ARRAY_CONTENT_H

#include "methods/samples/plan.h"

/* Bytes of a block that seem to have one layout. A sample starts at `start`. */
struct array_span {
    size_t start, end;
    struct array_layout layout;
};

/* Finds the first span between `start` and `end`. Its row, if it has one, is only the likeliest. */
bool pps_find_array(const uint8_t *data, size_t start, size_t end, struct array_span *span);

/* Where the content stops agreeing with the span's layout, or the span's end. */
size_t pps_array_end(const uint8_t *data, const struct array_span *span);

#endif
