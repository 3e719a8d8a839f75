/* The mixer's arithmetic in plain C. Other CPUs' versions must give the same results, bit for bit.
 */
#ifndef PPS_METHODS_MIXER_PORTABLE_VECTOR_H
#define PPS_METHODS_MIXER_PORTABLE_VECTOR_H

#include <string.h>

#include "methods/mixer/mixer.h"

struct mixer_inputs {
    int16_t values[MAX_INPUTS];
    int16_t logits[MAX_INPUTS];
};

static inline int16_t saturate(int32_t value)
{
    return (int16_t)(value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value);
}

static inline uint16_t ramp(uint16_t size, uint16_t start)
{
    return size > start ? (uint16_t)(size - start) : 0;
}

static inline int16_t stretch(int16_t value)
{
    const uint16_t size = (uint16_t)(value < 0 ? -value : value);
    const int16_t logit =
        (int16_t)((size >> 4) + (ramp(size, RAMP_1) >> 3) + (ramp(size, RAMP_2) >> 1) +
                  (ramp(size, RAMP_3) << 1) + (ramp(size, RAMP_4) << 3));
    return (int16_t)(value < 0 ? -logit : logit);
}

/* The sum of weights times logits, less PAIR_SHIFT bits. */
ALWAYS_INLINE int32_t mix(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                          struct mixer_shape shape)
{
    int16_t weights[MAX_INPUTS];
    UNROLLED
    for (unsigned input = 0; input < shape.inputs; input++)
        inputs->values[input] = input_value(sources, shape, input);
    for (unsigned input = 0; input < shape.inputs; input++)
        inputs->logits[input] = stretch(inputs->values[input]);
    memcpy(weights, sources->weights[0], shape.inputs * sizeof weights[0]);
    for (unsigned set = 1; set < shape.sets; set++) {
        for (unsigned input = 0; input < shape.inputs; input++)
            weights[input] = saturate(weights[input] + sources->weights[set][input]);
    }
    int32_t sum = 0;
    for (unsigned input = 0; input < shape.inputs; input += 2)
        sum += (weights[input] * inputs->logits[input] +
                weights[input + 1] * inputs->logits[input + 1]) >>
               PAIR_SHIFT;
    return sum;
}

ALWAYS_INLINE void train_weights(const struct mixer_inputs *inputs,
                                 const struct mixer_sources *sources, struct mixer_shape shape,
                                 int32_t delta)
{
    int16_t changes[MAX_INPUTS];
    for (unsigned input = 0; input < shape.inputs; input++)
        changes[input] = (int16_t)((inputs->logits[input] * (int16_t)delta + (1 << 14)) >> 15);
    for (unsigned set = 0; set < shape.sets; set++) {
        int16_t *weights = sources->weights[set];
        for (unsigned input = 0; input < shape.inputs; input++)
            weights[input] = saturate(weights[input] + changes[input]);
    }
}

/* `dither` makes the rounding to 13 bits fair on average. */
static inline counter adapt(counter old, uint32_t slowest, bool yes, unsigned dither)
{
    static const uint8_t rates[] = {COUNTER_RATES};
    const int32_t age = old & COUNTER_AGE_MASK;
    const int32_t value = old - age;
    const uint32_t by_age = (uint32_t)rates[age] << 8;
    const uint32_t gap = (uint32_t)(yes ? INT16_MAX - value : value - INT16_MIN);
    const int32_t delta = (int32_t)(gap * (by_age > slowest ? by_age : slowest) >> 16);
    const int32_t moved = saturate(value + (int32_t)dither + (yes ? delta : -delta));
    return (counter)((moved & ~COUNTER_AGE_MASK) | (age + (age < COUNTER_AGE_MASK)));
}

/* Where two inputs share a counter, the later one's result stands. */
ALWAYS_INLINE void train_counters(const struct mixer_inputs *inputs,
                                  const struct mixer_sources *sources, struct mixer_shape shape,
                                  const uint16_t *slowest, bool yes, unsigned dither)
{
    for (unsigned input = 0; input < shape.counters; input++)
        *sources->counters[input] = adapt(inputs->values[input], slowest[input], yes, dither);
}

#endif
