/* The logistic mixer: its inputs and constants. Each CPU's vector.h does its arithmetic. */
#ifndef PPS_METHODS_CM1_MIXER_H
#define PPS_METHODS_CM1_MIXER_H

#include "methods/cm1/state.h"

/* From the last input backwards; as many as there is room for. */
enum {
    INPUT_SHARE = 0,
    INPUT_MATCH = 1,
    INPUT_BIAS = 2,
    INPUT_SUFFIX_SHARE = 3,
    FIXED_INPUTS = 4
};

/* A decision's inputs are its counters, then zeros, then the fixed ones. */
struct mixer_sources {
    counter *counters[MAX_INPUTS];
    int16_t fixed[FIXED_INPUTS];
    int16_t *weights[MAX_SETS];
};

ALWAYS_INLINE int16_t input_value(const struct mixer_sources *sources,
                                  const struct profile *profile, unsigned input)
{
    if (input < profile->sse_tables + profile->buckets)
        return *sources->counters[input];
    if (profile->inputs - input <= FIXED_INPUTS)
        return sources->fixed[profile->inputs - 1 - input];
    return 0;
}

/* The stretch function: an input's logit, in 512ths of a bit, is a sum of ramps that start ever
 * nearer to certainty. */
enum {
    RAMP_1 = 32768 - 8192,
    RAMP_2 = 32768 - 2048,
    RAMP_3 = 32768 - 512,
    RAMP_4 = 32768 - 128
};

enum {
    COUNTER_AGE_MASK = 7
};

/* The share of its error, in 256ths, that a counter of each age makes up. */
#define COUNTER_RATES 102, 73, 51, 37, 26, 18, 13, 0

/* Products are summed in two steps, so that no sum can overflow. */
enum {
    PAIR_SHIFT = 6,
    LOGIT_SHIFT = 16 - PAIR_SHIFT
};

#endif
