/* The arithmetic of rows in AVX2. portable/rows.h defines what it does. */
#ifndef PPS_METHODS_JPEG_X86_ROWS_H
#define PPS_METHODS_JPEG_X86_ROWS_H

#include <immintrin.h>

#include "methods/jpeg/row.h"

ALWAYS_INLINE __m256i load_lanes(const int16_t *lanes)
{
    return _mm256_loadu_si256((const void *)lanes);
}

ALWAYS_INLINE void add_to_lanes(int16_t *lanes, __m256i change)
{
    _mm256_storeu_si256((void *)lanes, _mm256_add_epi16(load_lanes(lanes), change));
}

ALWAYS_INLINE void sum_rows(int16_t *sums, struct row *const *rows, unsigned count)
{
    __m256i sum = _mm256_setzero_si256();
    UNROLLED
    for (unsigned i = 0; i < count; i++)
        sum = _mm256_add_epi16(sum, load_lanes(rows[i]->terms));
    _mm256_storeu_si256((void *)sums, sum);
}

ALWAYS_INLINE void train_rows(struct row *const *rows, unsigned count, const int16_t *errors,
                              int16_t dither)
{
    const __m256i error = load_lanes(errors);
    const __m256i first = _mm256_set1_epi16(FIRST_RATE), offset = _mm256_set1_epi16(dither);
    UNROLLED
    for (unsigned i = 0; i < count; i++) {
        const __m256i rate = _mm256_sub_epi16(first, load_lanes(rows[i]->slowing));
        const __m256i step = _mm256_mulhrs_epi16(rate, error);
        const __m256i loss = _mm256_mulhi_epi16(_mm256_abs_epi16(step), rate);
        add_to_lanes(rows[i]->slowing, _mm256_srai_epi16(loss, SLOWING_SHIFT));
        add_to_lanes(rows[i]->terms, _mm256_srai_epi16(_mm256_add_epi16(step, offset), STEP_SHIFT));
    }
}

#endif
