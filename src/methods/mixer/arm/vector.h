/* The mixer's arithmetic in NEON, for little-endian AArch64. portable/vector.h defines it. */
#ifndef PPS_METHODS_MIXER_ARM_VECTOR_H
#define PPS_METHODS_MIXER_ARM_VECTOR_H

#include <arm_neon.h>

#include "methods/mixer/mixer.h"

enum {
    VECTOR_LANES = 8
};

struct mixer_inputs {
    int16x8_t values[MAX_INPUTS / VECTOR_LANES];
    int16x8_t logits[MAX_INPUTS / VECTOR_LANES];
};

ALWAYS_INLINE int16x8_t gather(const struct mixer_sources *sources, struct mixer_shape shape,
                               unsigned first)
{
    int16x8_t values = vdupq_n_s16(input_value(sources, shape, first));
    UNROLLED
    for (unsigned lane = 1; lane < VECTOR_LANES; lane++)
        values[lane] = input_value(sources, shape, first + lane);
    return values;
}

ALWAYS_INLINE uint16x8_t ramp(uint16x8_t size, uint16_t start)
{
    return vqsubq_u16(size, vdupq_n_u16(start));
}

ALWAYS_INLINE int16x8_t stretch(int16x8_t values)
{
    const uint16x8_t size = vreinterpretq_u16_s16(vabdq_s16(values, vdupq_n_s16(0)));
    const uint16x8_t gentle = vsraq_n_u16(vshrq_n_u16(size, 4), ramp(size, RAMP_1), 3);
    const uint16x8_t steep = vsraq_n_u16(vshlq_n_u16(ramp(size, RAMP_3), 1), ramp(size, RAMP_2), 1);
    const uint16x8_t steepest = vshlq_n_u16(ramp(size, RAMP_4), 3);
    const int16x8_t logits = vreinterpretq_s16_u16(vaddq_u16(vaddq_u16(gentle, steepest), steep));
    return vbslq_s16(vcltzq_s16(values), vnegq_s16(logits), logits);
}

ALWAYS_INLINE int32_t mix(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                          struct mixer_shape shape)
{
    int32x4_t sums = vdupq_n_s32(0);
    UNROLLED
    for (unsigned v = 0; v < shape.inputs / VECTOR_LANES; v++) {
        const unsigned first = v * VECTOR_LANES;
        inputs->values[v] = gather(sources, shape, first);
        const int16x8_t logits = inputs->logits[v] = stretch(inputs->values[v]);
        int16x8_t weights = vld1q_s16(sources->weights[0] + first);
        UNROLLED
        for (unsigned set = 1; set < shape.sets; set++)
            weights = vqaddq_s16(weights, vld1q_s16(sources->weights[set] + first));
        const int32x4_t pairs = vpaddq_s32(vmull_s16(vget_low_s16(weights), vget_low_s16(logits)),
                                           vmull_high_s16(weights, logits));
        sums = vsraq_n_s32(sums, pairs, PAIR_SHIFT);
    }
    return vaddvq_s32(sums);
}

ALWAYS_INLINE void train_weights(const struct mixer_inputs *inputs,
                                 const struct mixer_sources *sources, struct mixer_shape shape,
                                 int32_t delta)
{
    UNROLLED
    for (unsigned v = 0; v < shape.inputs / VECTOR_LANES; v++) {
        const int16x8_t change = vqrdmulhq_n_s16(inputs->logits[v], (int16_t)delta);
        UNROLLED
        for (unsigned set = 0; set < shape.sets; set++) {
            int16_t *weights = sources->weights[set] + v * VECTOR_LANES;
            vst1q_s16(weights, vqaddq_s16(vld1q_s16(weights), change));
        }
    }
}

/* The high halves of the products. */
ALWAYS_INLINE int16x8_t multiply_high(uint16x8_t a, uint16x8_t b)
{
    return vuzp2q_s16(vreinterpretq_s16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                      vreinterpretq_s16_u32(vmull_high_u16(a, b)));
}

ALWAYS_INLINE int16x8_t adapt(int16x8_t counters, uint16x8_t slowest, bool yes, unsigned dither)
{
    const uint8x16_t rates = {COUNTER_RATES};
    const int16x8_t age_mask = vdupq_n_s16(COUNTER_AGE_MASK);
    const int16x8_t ages = vandq_s16(counters, age_mask);
    const uint16x8_t by_age =
        vshlq_n_u16(vreinterpretq_u16_u8(vqtbl1q_u8(rates, vreinterpretq_u8_s16(ages))), 8);
    const int16x8_t old = vbicq_s16(counters, age_mask);
    const int16x8_t gap = veorq_s16(old, vdupq_n_s16(yes ? INT16_MAX : INT16_MIN));
    const int16x8_t delta = multiply_high(vreinterpretq_u16_s16(gap), vmaxq_u16(by_age, slowest));
    const int16x8_t dithers = vdupq_n_s16((int16_t)dither);
    const int16x8_t moved =
        vqaddq_s16(old, yes ? vaddq_s16(dithers, delta) : vsubq_s16(dithers, delta));
    const int16x8_t older = vminq_s16(vaddq_s16(ages, vdupq_n_s16(1)), age_mask);
    return vbslq_s16(vreinterpretq_u16_s16(age_mask), older, moved);
}

ALWAYS_INLINE void train_counters(const struct mixer_inputs *inputs,
                                  const struct mixer_sources *sources, struct mixer_shape shape,
                                  const uint16_t *slowest, bool yes, unsigned dither)
{
    const unsigned count = shape.counters;
    UNROLLED
    for (unsigned first = 0; first < count; first += VECTOR_LANES) {
        const int16x8_t adapted =
            adapt(inputs->values[first / VECTOR_LANES], vld1q_u16(slowest + first), yes, dither);
        UNROLLED
        for (unsigned lane = 0; lane < VECTOR_LANES; lane++) {
            if (first + lane < count)
                *sources->counters[first + lane] = adapted[lane];
        }
    }
}

#endif
