/* Finds the headers of sound, arrays and pictures, and reads the layouts that they claim. */
#ifndef PPS_CODEC_PLAN_ARRAY_HEADERS_H
#define PPS_CODEC_PLAN_ARRAY_HEADERS_H

#include "methods/samples/plan.h"

/* What a header claims. A filtered layout lies in a stream of the unwrapped form. */
struct array_hint {
    struct array_layout layout;
    uint64_t size; /* may pass the block's end */
    /* Of an interlaced PNG, whose passes are pictures of their own. `pass` is 0 for any other. */
    uint32_t columns, rows;
    uint8_t pixel_bits, pass;
};

/* Finds the next header from `*position` on, and moves that to where its samples start. */
bool pps_find_array_header(const uint8_t *data, size_t size, size_t *position,
                           struct array_hint *hint);

/* Moves on to the next pass that has pixels. False where there is none. */
bool pps_next_pass(struct array_hint *hint);

#endif
