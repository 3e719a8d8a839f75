/* A row of terms. Each CPU's rows.h does its arithmetic, and portable/rows.h defines the results.
 */
#ifndef PPS_METHODS_JPEG_ROW_H
#define PPS_METHODS_JPEG_ROW_H

#include <stdint.h>

#include "util/compiler.h"

enum {
    LANES = 16,
    TERM_SHIFT = 2, /* terms are so many bits finer than logits */
    STEP_SHIFT = 7, /* and steps than terms */
    SLOWING_SHIFT = 2,
    FIRST_RATE = 16384
};

/* One cache line. All zeros is a row that knows nothing. */
struct row {
    int16_t terms[LANES];
    int16_t slowing[LANES]; /* what each term's rate has lost */
};

#endif
