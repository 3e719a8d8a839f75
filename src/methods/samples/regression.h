/* A linear predictor that both directions fit to the samples before, by weighted least squares.
 *
 * Each sample's terms are divided by the size of the errors around it, so that loud stretches and
 * outliers do not drown the rest, and so that they fit 14 bits. A batch of them is then added to
 * the moments with the CPU's 16-bit dot products. Every few batches the normal equations are solved
 * and the moments fade. */
#ifndef PPS_METHODS_SAMPLES_REGRESSION_H
#define PPS_METHODS_SAMPLES_REGRESSION_H

#include "methods/samples/arithmetic.h"
#include "methods/samples/state.h"
#include "util/numbers.h"

enum {
    WEIGHT_BITS = 20,
    MAX_WEIGHT = 1 << 26,
    FEATURE_BITS = 30, /* no term is larger */
    TERM_BITS = 13,    /* after the division, so that a batch's products sum within 32 bits */
    EARLY_BATCHES = 8  /* the weights follow each of these */
};

struct schedule {
    uint32_t period; /* in batches */
    int fading;      /* the moments then lose one part in 2 to this power */
};

static const struct schedule series_schedule = {2, 3}, row_schedule = {8, 4};

void pps_regression_solve(struct regression *regression, unsigned features);

/* The prediction, with WEIGHT_BITS of fraction. */
ALWAYS_INLINE int64_t regress(const struct regression *regression, unsigned features,
                              const int32_t *terms)
{
    int64_t sum = 0;
    for (unsigned i = 0; i < features; i++)
        sum += (int64_t)regression->weights[i] * terms[i];
    return sum;
}

static inline void add_batch(struct regression *regression, unsigned features,
                             struct schedule schedule)
{
    const uint32_t batches = regression->samples / BATCH;
    const bool due = batches % schedule.period == 0;
    for (unsigned i = 0; i <= features; i++) {
        for (unsigned j = 0; j <= i; j++) {
            int32_t sum = 0;
            for (unsigned k = 0; k < BATCH; k++)
                sum += regression->batch[i][k] * regression->batch[j][k];
            int64_t *moment = &regression->moments[i][j];
            *moment += sum - (due ? *moment >> schedule.fading : 0);
        }
    }
    if (due || batches < EARLY_BATCHES)
        pps_regression_solve(regression, features);
}

/* `terms` are the features and then the target. `divisor` is raised where they would not fit. */
ALWAYS_INLINE void train_regression(struct regression *regression, unsigned features,
                                    struct schedule schedule, const int32_t *terms,
                                    uint64_t divisor)
{
    uint32_t sizes = 0;
    for (unsigned i = 0; i <= features; i++)
        sizes |= (uint32_t)(terms[i] < 0 ? -terms[i] : terms[i]);
    const int64_t factor =
        (int64_t)((UINT64_C(1) << 32) / (max_u64(divisor, sizes >> TERM_BITS) + 1));
    const uint32_t slot = regression->samples++ % BATCH;
    for (unsigned i = 0; i <= features; i++) {
        const int64_t term = (terms[i] * factor + (INT64_C(1) << 31)) >> 32;
        regression->batch[i][slot] = (int16_t)within(term, (1 << TERM_BITS) - 1);
    }
    if (slot == BATCH - 1)
        add_batch(regression, features, schedule);
}

#endif
