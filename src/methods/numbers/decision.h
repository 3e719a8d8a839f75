/* One binary decision about a number: its inputs are mixed, its answer is coded, and all that took
 * part learns from it. */
#ifndef PPS_METHODS_NUMBERS_DECISION_H
#define PPS_METHODS_NUMBERS_DECISION_H

#include <string.h>

#include "methods/mixer/vector.h"
#include "methods/numbers/state.h"

enum {
    BIAS = 12000, /* an input that always says the same, so that weights can shift the result */
    SETS = 4,
    /* The mixer learns quickly in a young slot. That halves each time the slot doubles in age. */
    FINAL_RATE = 700,
    EARLY_RATE = 10000,
    EARLY_COUNT = 256,
    CHECK_MASK = 0x3FFF
};

/* A bucket of counters for each hashed context. */
struct buckets {
    counter *counters[CONTEXTS];
    unsigned known; /* a bit for each context that had its bucket already */
};

struct decision {
    enum question question;
    unsigned node;  /* the counter in each bucket, from 1 */
    unsigned place; /* these two choose rows of weights */
    unsigned state;
    counter *relative[PREDICTIONS];
    int16_t votes[PREDICTIONS]; /* probabilities of yes, less one half */
};

/* A context that was new at one digit is new at all later ones. It gets no buckets for those, which
 * spares the table and the cache: `live` has a bit for each context that does. */
ALWAYS_INLINE void find_buckets(struct numbers_model *model, const uint32_t *keys, unsigned live,
                                struct buckets *buckets)
{
    UNROLLED
    for (unsigned i = 0; i < CONTEXTS; i++) {
        counter *hashed = model->buckets + (size_t)(keys[i] >> model->table_shift) * BUCKET_SIZE;
        buckets->counters[i] = live >> i & 1 ? hashed : model->scratch;
        __builtin_prefetch(buckets->counters[i]);
    }
    buckets->known = 0;
    UNROLLED
    for (unsigned i = 0; i < CONTEXTS; i++) {
        counter *bucket = buckets->counters[i];
        const counter check = (counter)((keys[i] & CHECK_MASK) + 1);
        if (live >> i & 1 && bucket[0] == check) {
            buckets->known |= 1U << i;
        } else {
            memset(bucket, 0, sizeof(counter[BUCKET_SIZE]));
            bucket[0] = check;
        }
    }
}

/* The first of RELATIVE_SPAN counters. */
ALWAYS_INLINE counter *relative_counters(struct numbers_model *model, uint32_t context,
                                         uint32_t detail)
{
    return model->relative + hash_pair(context, detail) % RELATIVE_COUNTERS;
}

/* Codes the answer and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool decide(struct numbers_model *model, enum direction direction, struct slot *slot,
                          const struct buckets *buckets, const struct decision *decision, bool yes)
{
    const struct mixer_shape shape = {INPUTS, CONTEXTS + PREDICTIONS, PREDICTIONS + 1, SETS};
    struct mixer_sources sources;
    UNROLLED
    for (unsigned i = 0; i < CONTEXTS; i++)
        sources.counters[i] = buckets->counters[i] + decision->node;
    UNROLLED
    for (unsigned i = 0; i < PREDICTIONS; i++) {
        sources.counters[CONTEXTS + i] = decision->relative[i];
        sources.fixed[i] = decision->votes[i];
    }
    sources.fixed[PREDICTIONS] = BIAS;
    sources.weights[0] = model->by_place[decision->question][decision->place];
    sources.weights[1] = model->by_known[decision->question][buckets->known];
    sources.weights[2] = model->by_state[decision->question][decision->state];
    sources.weights[3] = slot->weights[decision->question];

    struct mixer_inputs inputs;
    int32_t logit = mix(&inputs, &sources, shape) >> LOGIT_SHIFT;
    logit = logit > LOGIT_LIMIT ? LOGIT_LIMIT : logit < -LOGIT_LIMIT ? -LOGIT_LIMIT : logit;
    const int32_t probability = model->probabilities[LOGIT_LIMIT + logit];
    yes = range_decide_branchless(&model->coder, direction, (uint32_t)probability, yes);
    const int32_t error = yes * PROBABILITY_ONE - probability;
    const int32_t rate = FINAL_RATE + (EARLY_RATE >> bit_length(slot->count / EARLY_COUNT));
    train_weights(&inputs, &sources, shape,
                  (error * rate + PROBABILITY_ONE / 2) >> PROBABILITY_BITS);
    train_counters(&inputs, &sources, shape, model->slowest_rates, yes,
                   model->decisions++ & COUNTER_AGE_MASK);
    return yes;
}

#endif
