/* The method `samples`: sound, binary arrays and rows of pixels. */
#ifndef PPS_METHODS_SAMPLES_BLOCK_H
#define PPS_METHODS_SAMPLES_BLOCK_H

#include "methods/family.h"

/* `split` finds the plan (plan.h) in `packed`, and after it the bytes of the arrays' leads. */
extern const struct family pps_samples_family;

#endif
