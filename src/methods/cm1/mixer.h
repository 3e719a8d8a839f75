/* How the model uses the shared mixer. */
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

ALWAYS_INLINE struct mixer_shape shape_of(const struct profile *profile)
{
    return (struct mixer_shape){profile->inputs, profile->sse_tables + profile->buckets,
                                FIXED_INPUTS, profile->sets};
}

#endif
