/* A linear predictor that learns by normalised least mean squares. Its limits keep every sum and
 * product within 32 bits. */
#ifndef PPS_METHODS_JPEG_LMS_H
#define PPS_METHODS_JPEG_LMS_H

#include <stdint.h>

#include "util/compiler.h"

enum {
    LMS_INPUTS = 16,
    LMS_MAX_INPUT = 2047,
    LMS_MAX_WEIGHT = 65535,
    LMS_WEIGHT_BITS = 14,
    LMS_GAIN_BITS = 8,
    LMS_RATE = 1 << 16, /* a 64th of the error is made up */
    LMS_DAMPING = 512   /* keeps small inputs from making large steps */
};

struct lms_weights {
    int32_t at[LMS_INPUTS];
};

struct lms_inputs {
    int32_t at[LMS_INPUTS];
};

ALWAYS_INLINE int32_t clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Also brings the inputs within their limit. */
ALWAYS_INLINE int32_t lms_predict(const struct lms_weights *restrict weights,
                                  struct lms_inputs *restrict inputs)
{
    int32_t sum = 0;
    for (unsigned i = 0; i < LMS_INPUTS; i++) {
        inputs->at[i] = clamp(inputs->at[i], -LMS_MAX_INPUT, LMS_MAX_INPUT);
        sum += weights->at[i] * inputs->at[i];
    }
    return (sum + (1 << (LMS_WEIGHT_BITS - 1))) >> LMS_WEIGHT_BITS;
}

ALWAYS_INLINE void lms_train(struct lms_weights *restrict weights,
                             const struct lms_inputs *restrict inputs, int32_t error)
{
    int32_t energy = LMS_DAMPING;
    for (unsigned i = 0; i < LMS_INPUTS; i++)
        energy += inputs->at[i] * inputs->at[i];
    const int32_t gain = clamp(error, -LMS_MAX_INPUT, LMS_MAX_INPUT) * LMS_RATE / energy;
    for (unsigned i = 0; i < LMS_INPUTS; i++) {
        const int32_t step = (gain * inputs->at[i] + (1 << (LMS_GAIN_BITS - 1))) >> LMS_GAIN_BITS;
        weights->at[i] = clamp(weights->at[i] + step, -LMS_MAX_WEIGHT, LMS_MAX_WEIGHT);
    }
}

#endif
