/* The mixer's arithmetic in AVX2. portable/vector.h defines it. */
#ifndef PPS_METHODS_MIXER_X86_VECTOR_H
#define PPS_METHODS_MIXER_X86_VECTOR_H

#include <immintrin.h>

#include "methods/mixer/mixer.h"
#include "methods/mixer/x86/constants.h"

enum {
    VECTOR_LANES = 16
};

static const struct vector_constants *const constants = &pps_vector_constants;

ALWAYS_INLINE __m256i load(const void *address)
{
    return _mm256_loadu_si256(address);
}

ALWAYS_INLINE __m128i load_half(const void *address)
{
    return _mm_loadu_si128(address);
}

ALWAYS_INLINE __m128i add_halves(__m256i sums)
{
    return _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
}

struct mixer_inputs {
    __m256i values[MAX_INPUTS / VECTOR_LANES];
    __m256i logits[MAX_INPUTS / VECTOR_LANES];
};

ALWAYS_INLINE unsigned vector_count(struct mixer_shape shape)
{
    return (shape.inputs + VECTOR_LANES - 1) / VECTOR_LANES;
}

ALWAYS_INLINE __m128i gather_group(const struct mixer_sources *sources, struct mixer_shape shape,
                                   unsigned first)
{
    __m128i group = _mm_cvtsi32_si128((uint16_t)input_value(sources, shape, first));
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 1), 1);
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 2), 2);
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 3), 3);
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 4), 4);
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 5), 5);
    group = _mm_insert_epi16(group, input_value(sources, shape, first + 6), 6);
    return _mm_insert_epi16(group, input_value(sources, shape, first + 7), 7);
}

ALWAYS_INLINE __m256i ramp(__m256i size, unsigned index)
{
    return _mm256_subs_epu16(size, load(constants->ramps[index]));
}

ALWAYS_INLINE __m256i stretch(__m256i values)
{
    const __m256i size = _mm256_abs_epi16(values);
    const __m256i gentle =
        _mm256_add_epi16(_mm256_srli_epi16(size, 4), _mm256_srli_epi16(ramp(size, 0), 3));
    const __m256i steep =
        _mm256_add_epi16(_mm256_srli_epi16(ramp(size, 1), 1), _mm256_slli_epi16(ramp(size, 2), 1));
    const __m256i steepest = _mm256_slli_epi16(ramp(size, 3), 3);
    return _mm256_sign_epi16(_mm256_add_epi16(_mm256_add_epi16(gentle, steepest), steep), values);
}

ALWAYS_INLINE int32_t sum_quarters(__m128i sums)
{
    const __m128i pair = _mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(pair, _mm_shuffle_epi32(pair, 0xB1)));
}

/* Eight inputs use the low half of a vector, and the high half is ignored. */
ALWAYS_INLINE int32_t mix_group(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                                struct mixer_shape shape)
{
    inputs->values[0] = _mm256_castsi128_si256(gather_group(sources, shape, 0));
    inputs->logits[0] = stretch(inputs->values[0]);
    __m128i weights = load_half(sources->weights[0]);
    UNROLLED
    for (unsigned set = 1; set < shape.sets; set++)
        weights = _mm_adds_epi16(weights, load_half(sources->weights[set]));
    const __m128i pairs = _mm_madd_epi16(weights, _mm256_castsi256_si128(inputs->logits[0]));
    return sum_quarters(_mm_srai_epi32(pairs, PAIR_SHIFT));
}

ALWAYS_INLINE int32_t mix(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                          struct mixer_shape shape)
{
    if (shape.inputs == GROUP_LANES)
        return mix_group(inputs, sources, shape);
    __m256i sums = _mm256_setzero_si256();
    UNROLLED
    for (unsigned v = 0; v < vector_count(shape); v++) {
        const unsigned first = v * VECTOR_LANES;
        inputs->values[v] = _mm256_setr_m128i(gather_group(sources, shape, first),
                                              gather_group(sources, shape, first + GROUP_LANES));
        inputs->logits[v] = stretch(inputs->values[v]);
        __m256i weights = load(sources->weights[0] + first);
        UNROLLED
        for (unsigned set = 1; set < shape.sets; set++)
            weights = _mm256_adds_epi16(weights, load(sources->weights[set] + first));
        const __m256i pairs = _mm256_madd_epi16(weights, inputs->logits[v]);
        sums = _mm256_add_epi32(sums, _mm256_srai_epi32(pairs, PAIR_SHIFT));
    }
    return sum_quarters(add_halves(sums));
}

ALWAYS_INLINE void train_row(int16_t *weights, struct mixer_shape shape, __m256i change)
{
    if (shape.inputs == GROUP_LANES)
        _mm_storeu_si128((void *)weights,
                         _mm_adds_epi16(_mm256_castsi256_si128(change), load_half(weights)));
    else
        _mm256_storeu_si256((void *)weights, _mm256_adds_epi16(change, load(weights)));
}

ALWAYS_INLINE void train_weights(const struct mixer_inputs *inputs,
                                 const struct mixer_sources *sources, struct mixer_shape shape,
                                 int32_t delta)
{
    UNROLLED
    for (unsigned v = 0; v < vector_count(shape); v++) {
        const __m256i change =
            _mm256_mulhrs_epi16(inputs->logits[v], _mm256_set1_epi16((int16_t)delta));
        UNROLLED
        for (unsigned set = 0; set < shape.sets; set++)
            train_row(sources->weights[set] + v * VECTOR_LANES, shape, change);
    }
}

ALWAYS_INLINE __m256i adapt(__m256i counters, __m256i slowest, bool yes, unsigned dither)
{
    const __m256i age_mask = load(constants->age_mask);
    const __m256i ages = _mm256_and_si256(counters, age_mask);
    const __m256i indices =
        _mm256_or_si256(_mm256_slli_epi16(ages, 8), load(constants->clear_low_byte));
    const __m256i by_age = _mm256_shuffle_epi8(load(constants->counter_rates), indices);
    const __m256i old = _mm256_xor_si256(counters, ages);
    const __m256i goal = load(constants->ends[yes]);
    const __m256i gap = _mm256_xor_si256(old, goal);
    const __m256i delta = _mm256_mulhi_epu16(gap, _mm256_max_epu16(by_age, slowest));
    const __m256i change =
        _mm256_add_epi16(load(constants->dithers[dither]), _mm256_sign_epi16(delta, goal));
    const __m256i moved = _mm256_adds_epi16(old, change);
    const __m256i older = _mm256_min_epi16(_mm256_add_epi16(ages, load(constants->ones)), age_mask);
    return _mm256_or_si256(_mm256_andnot_si256(age_mask, moved), older);
}

ALWAYS_INLINE void train_counters(const struct mixer_inputs *inputs,
                                  const struct mixer_sources *sources, struct mixer_shape shape,
                                  const uint16_t *slowest, bool yes, unsigned dither)
{
    counter adapted[MAX_INPUTS];
    UNROLLED
    for (unsigned v = 0; v < vector_count(shape); v++)
        _mm256_storeu_si256(
            (void *)(adapted + v * VECTOR_LANES),
            adapt(inputs->values[v], load(slowest + v * VECTOR_LANES), yes, dither));
    UNROLLED
    for (unsigned input = 0; input < shape.counters; input++)
        *sources->counters[input] = adapted[input];
}

#endif
