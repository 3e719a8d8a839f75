/* The logistic mixer that the methods share: its inputs and constants. vector.h does its
 * arithmetic, and logistic.h turns its logit into a probability. */
#ifndef PPS_METHODS_MIXER_MIXER_H
#define PPS_METHODS_MIXER_MIXER_H

#include <stdbool.h>
#include <stdint.h>

#include "util/compiler.h"

/* The probability of yes less one half, in the high 13 bits, and in the low 3 how often it has
 * been updated. Zero is a counter that knows nothing. */
typedef int16_t counter;

enum {
    MAX_INPUTS = 32,
    MAX_SETS = 8,
    GROUP_LANES = 8
};

/* Always a constant, so that the loops over it fold away. */
struct mixer_shape {
    unsigned inputs;   /* 8, 16 or 32 */
    unsigned counters; /* the first inputs */
    unsigned fixed;    /* the last inputs, as far as the counters leave room; the others are zero */
    unsigned sets;     /* rows of weights that are summed */
};

struct mixer_sources {
    counter *counters[MAX_INPUTS];
    int16_t fixed[MAX_INPUTS]; /* from the last input backwards; probabilities less one half */
    int16_t *weights[MAX_SETS];
};

ALWAYS_INLINE int16_t input_value(const struct mixer_sources *sources, struct mixer_shape shape,
                                  unsigned input)
{
    if (input < shape.counters)
        return *sources->counters[input];
    if (shape.inputs - input <= shape.fixed)
        return sources->fixed[shape.inputs - 1 - input];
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
