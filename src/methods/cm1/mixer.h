/* The arithmetic of one question, which each CPU's vector.h carries out. */
#ifndef PPS_METHODS_CM1_MIXER_H
#define PPS_METHODS_CM1_MIXER_H

#include "methods/cm1/state.h"

/* From the last lane backwards; as many as there is room for. */
enum {
    LANE_SHARE = 0,
    LANE_MATCH = 1,
    LANE_BIAS = 2,
    LANE_SUFFIX_SHARE = 3,
    FIXED_LANES = 4
};

/* A question's lanes are its counters, then zeros, then the fixed ones. */
struct sources {
    counter *counters[MAX_LANES];
    int16_t fixed[FIXED_LANES];
    int16_t *weights[MAX_SETS];
};

ALWAYS_INLINE int16_t lane_value(const struct sources *sources, struct profile profile,
                                 unsigned lane)
{
    if (lane < profile.tables + profile.lines)
        return *sources->counters[lane];
    if (profile.lanes - lane <= FIXED_LANES)
        return sources->fixed[profile.lanes - 1 - lane];
    return 0;
}

/* A lane's logit, in 512ths of a bit, is a sum of ramps that start ever nearer to certainty. */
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
