/* Logistic regression on contexts. Each context picks a *row*, which has a term for each of 16
 * decisions, and a decision's logit is the sum of its terms. So one vector addition for each
 * context predicts all the decisions about a coefficient, and one more step trains them all.
 *
 * A term learns at its own rate, which falls with the errors that it has seen, much as the gain of
 * a Kalman filter does. A decision at the logit's limit has no error, so the sums stay far from
 * wrapping around. */
#ifndef PPS_METHODS_JPEG_TERMS_H
#define PPS_METHODS_JPEG_TERMS_H

#include <string.h>

#include "methods/mixer/logistic.h"

#if defined VECTORS_FOR_AVX2
#include "methods/jpeg/x86/rows.h"
#elif defined VECTORS_FOR_NEON
#include "methods/jpeg/arm/rows.h"
#else
#include "methods/jpeg/portable/rows.h"
#endif

enum {
    MAX_CONTEXTS = 16,
    ERROR_GRAIN = 32,  /* above the error at the logit's limit */
    DITHER_STRIDE = 79 /* the dither makes the rounding of steps fair on average */
};

struct term_coder {
    struct range_coder range;
    uint32_t dither;
    uint16_t probabilities[2 * LOGIT_LIMIT + 1];
};

/* A number below `limit`, which is a constant. */
struct feature {
    uint32_t value, limit;
};

/* The rows for one symbol. Its contexts' tables lie one after the other. */
struct selection {
    struct row *next_table, *end;
    unsigned count;
    struct row *rows[MAX_CONTEXTS];
};

struct prediction {
    int16_t sums[LANES];
    int16_t errors[LANES]; /* in 32768ths; 0 for a decision that was not coded */
};

ALWAYS_INLINE struct feature both(struct feature a, struct feature b)
{
    return (struct feature){a.value * b.limit + b.value, a.limit * b.limit};
}

ALWAYS_INLINE void start_selection(struct selection *selection, struct row *tables, size_t rows)
{
    selection->next_table = tables;
    selection->end = tables + rows;
    selection->count = 0;
}

ALWAYS_INLINE void pick2(struct selection *selection, struct feature a, struct feature b)
{
    const struct feature context = both(a, b);
    PPS_ASSERT(a.value < a.limit && b.value < b.limit && selection->count < MAX_CONTEXTS);
    PPS_ASSERT(context.limit <= (size_t)(selection->end - selection->next_table));
    selection->rows[selection->count++] = selection->next_table + context.value;
    selection->next_table += context.limit;
}

ALWAYS_INLINE void pick3(struct selection *selection, struct feature a, struct feature b,
                         struct feature c)
{
    PPS_ASSERT(b.value < b.limit);
    pick2(selection, both(a, b), c);
}

ALWAYS_INLINE void predict(struct prediction *prediction, const struct selection *selection)
{
    sum_rows(prediction->sums, selection->rows, selection->count);
    memset(prediction->errors, 0, sizeof prediction->errors);
}

ALWAYS_INLINE int32_t clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Codes a decision and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool decide(struct term_coder *coder, enum direction direction,
                          struct prediction *prediction, unsigned lane, bool yes)
{
    const int32_t logit = clamp(prediction->sums[lane] >> TERM_SHIFT, -LOGIT_LIMIT, LOGIT_LIMIT);
    const int32_t probability = coder->probabilities[LOGIT_LIMIT + logit];
    yes = range_decide_branchless(&coder->range, direction, (uint32_t)probability, yes);
    const int32_t error = yes * PROBABILITY_ONE - probability;
    prediction->errors[lane] = (int16_t)(error / ERROR_GRAIN * (ERROR_GRAIN / 2));
    return yes;
}

ALWAYS_INLINE void train(struct term_coder *coder, const struct prediction *prediction,
                         const struct selection *selection)
{
    coder->dither = (coder->dither + DITHER_STRIDE) % (1 << STEP_SHIFT);
    train_rows(selection->rows, selection->count, prediction->errors, (int16_t)coder->dither);
}

#endif
