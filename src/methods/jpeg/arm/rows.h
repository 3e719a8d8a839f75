/* The arithmetic of rows in NEON. portable/rows.h defines what it does. */
#ifndef PPS_METHODS_JPEG_ARM_ROWS_H
#define PPS_METHODS_JPEG_ARM_ROWS_H

#include <arm_neon.h>

#include "methods/jpeg/row.h"

enum {
    VECTOR_LANES = 8
};

ALWAYS_INLINE void sum_rows(int16_t *sums, struct row *const *rows, unsigned count)
{
    UNROLLED
    for (unsigned lane = 0; lane < LANES; lane += VECTOR_LANES) {
        int16x8_t sum = vdupq_n_s16(0);
        UNROLLED
        for (unsigned i = 0; i < count; i++)
            sum = vaddq_s16(sum, vld1q_s16(rows[i]->terms + lane));
        vst1q_s16(sums + lane, sum);
    }
}

ALWAYS_INLINE void train_rows(struct row *const *rows, unsigned count, const int16_t *errors,
                              int16_t dither)
{
    const int16x8_t first = vdupq_n_s16(FIRST_RATE), offset = vdupq_n_s16(dither);
    UNROLLED
    for (unsigned lane = 0; lane < LANES; lane += VECTOR_LANES) {
        const int16x8_t error = vld1q_s16(errors + lane);
        UNROLLED
        for (unsigned i = 0; i < count; i++) {
            int16_t *terms = rows[i]->terms + lane, *slowing = rows[i]->slowing + lane;
            const int16x8_t lost = vld1q_s16(slowing), rate = vsubq_s16(first, lost);
            const int16x8_t step = vqrdmulhq_s16(rate, error);
            const int16x8_t doubled_loss = vqdmulhq_s16(vabsq_s16(step), rate);
            vst1q_s16(slowing, vsraq_n_s16(lost, doubled_loss, SLOWING_SHIFT + 1));
            vst1q_s16(terms, vsraq_n_s16(vld1q_s16(terms), vaddq_s16(step, offset), STEP_SHIFT));
        }
    }
}

#endif
