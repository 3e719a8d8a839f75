/* Predicts 16-bit samples with a normalised least-mean-squares (LMS) filter. */
#ifndef PPS_METHODS_CM1_LMS_H
#define PPS_METHODS_CM1_LMS_H

#include "methods/cm1/state.h"

/* Starts afresh for the model's layout. */
void pps_lms_start(struct cm1_model *model);

/* Returns the byte that is expected next. Before a sample's low byte, first learns from the
 * sample before and predicts this one. */
unsigned pps_lms_expected_byte(struct cm1_model *model);

/* A size on a scale with two steps to the octave, below 32. */
static inline uint32_t half_octaves(uint32_t size)
{
    if (size < 4)
        return size;
    const uint32_t octave = 31 - (uint32_t)__builtin_clz(size);
    return min_u32(2 * octave + (size >> (octave - 1) & 1), 31);
}

/* The same with a sign, below 64. */
static inline uint32_t signed_half_octaves(int32_t value)
{
    return value < 0 ? 32 + half_octaves((uint32_t)-value) : half_octaves((uint32_t)value);
}

#endif
