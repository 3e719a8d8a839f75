/* The arithmetic of rows in plain C. Other CPUs' versions must give the same results, bit for bit.
 */
#ifndef PPS_METHODS_JPEG_PORTABLE_ROWS_H
#define PPS_METHODS_JPEG_PORTABLE_ROWS_H

#include "methods/jpeg/row.h"

/* The sums wrap around. */
ALWAYS_INLINE void sum_rows(int16_t *restrict sums, struct row *const *rows, unsigned count)
{
    for (unsigned lane = 0; lane < LANES; lane++)
        sums[lane] = 0;
    for (unsigned i = 0; i < count; i++) {
        for (unsigned lane = 0; lane < LANES; lane++)
            sums[lane] = (int16_t)(sums[lane] + rows[i]->terms[lane]);
    }
}

static inline void train_row(struct row *restrict row, const int16_t *restrict errors,
                             int16_t dither)
{
    for (unsigned lane = 0; lane < LANES; lane++) {
        const int16_t rate = (int16_t)(FIRST_RATE - row->slowing[lane]);
        const int16_t step = (int16_t)((rate * errors[lane] + (1 << 14)) >> 15);
        const int16_t size = (int16_t)(step < 0 ? -step : step);
        row->terms[lane] = (int16_t)(row->terms[lane] + ((step + dither) >> STEP_SHIFT));
        row->slowing[lane] = (int16_t)(row->slowing[lane] + (size * rate >> (16 + SLOWING_SHIFT)));
    }
}

ALWAYS_INLINE void train_rows(struct row *const *rows, unsigned count, const int16_t *errors,
                              int16_t dither)
{
    for (unsigned i = 0; i < count; i++)
        train_row(rows[i], errors, dither);
}

#endif
