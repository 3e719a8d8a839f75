/* One binary decision: its probability is estimated, by SSE alone or by the mixer, its answer is
 * coded, and the estimate is trained. */
#ifndef PPS_METHODS_CM1_PREDICT_H
#define PPS_METHODS_CM1_PREDICT_H

#include "methods/cm1/decision.h"
#include "methods/cm1/mixer.h"
#include "methods/cm1/vector.h"

enum {
    BIAS = 12000,  /* an input that always says the same, so that weights can shift the result */
    TERM_SHIFT = 3 /* terms are so many bits finer than logits */
};

/* Codes the answer at a logit, and gives the delta by which to correct that. */
ALWAYS_INLINE bool code_at_logit(struct cm1_model *model, enum direction direction,
                                 const struct byte_state *state, int32_t logit, bool yes,
                                 int32_t *delta)
{
    /* A branch, since the limit is seldom reached and every later step waits for this one. */
    uint32_t index = (uint32_t)(LOGIT_LIMIT + logit);
    if (UNLIKELY(index > 2 * LOGIT_LIMIT))
        index = logit < 0 ? 0 : 2 * LOGIT_LIMIT;
    const int32_t probability = model->probabilities[index];
    yes = range_decide_branchless(&model->coder, direction, (uint32_t)probability, yes);
    const int32_t error = yes * PROBABILITY_ONE - probability;
    *delta = (error * state->context.learning_rate + PROBABILITY_ONE / 2) >> PROBABILITY_BITS;
    return yes;
}

/* Without a mixer, each SSE table holds a term that corrects the node's own logit. */
ALWAYS_INLINE bool code_by_sse(struct cm1_model *model, const struct profile *profile,
                               enum direction direction, const struct byte_state *state,
                               const struct query *query, bool yes)
{
    int16_t *terms[SSE_TABLES];
    int32_t sum = 0;
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++) {
        terms[i] = &model->sse_tables[i][query->cells[i]];
        sum += *terms[i];
    }
    const int32_t own = model->share_logits[(query->share - INT16_MIN) >> 8];
    int32_t delta;
    yes = code_at_logit(model, direction, state, own + (sum >> TERM_SHIFT), yes, &delta);
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        *terms[i] = (int16_t)(*terms[i] + (i == SSE_ORDER_1 ? 2 * delta : delta));
    return yes;
}

ALWAYS_INLINE void find_sources(struct cm1_model *model, const struct profile *profile,
                                const struct byte_state *state, const struct query *query,
                                struct mixer_sources *sources)
{
    int16_t *weights = weights_for(model, profile, (enum data_type)state->context.data_type);
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        sources->counters[i] = &model->sse_tables[i][query->cells[i]];
    UNROLLED
    for (unsigned i = 0; i < profile->buckets; i++)
        sources->counters[profile->sse_tables + i] =
            state->buckets.starts[i] +
            (query->key * state->buckets.multipliers[i] >> (32 - SLOT_BITS));
    UNROLLED
    for (unsigned i = 0; i < profile->sets; i++)
        sources->weights[i] = weights + ((size_t)i * SET_ROWS + query->rows[i]) * profile->inputs;
    sources->fixed[INPUT_SHARE] = (int16_t)query->share;
    sources->fixed[INPUT_MATCH] = (int16_t)query->match_vote;
    sources->fixed[INPUT_BIAS] = BIAS;
    sources->fixed[INPUT_SUFFIX_SHARE] = (int16_t)query->suffix_share;
}

/* Codes the answer and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool code_query(struct cm1_model *model, const struct profile *profile,
                              enum direction direction, const struct byte_state *state,
                              const struct query *query, bool yes)
{
    if (profile->inputs == 0)
        return code_by_sse(model, profile, direction, state, query, yes);
    struct mixer_sources sources;
    struct mixer_inputs inputs;
    int32_t delta;
    find_sources(model, profile, state, query, &sources);
    yes = code_at_logit(model, direction, state,
                        mix(&inputs, &sources, shape_of(profile)) >> LOGIT_SHIFT, yes, &delta);
    train_weights(&inputs, &sources, shape_of(profile), delta);
    train_counters(&inputs, &sources, shape_of(profile), model->slowest_rates, yes,
                   model->mixed++ & COUNTER_AGE_MASK);
    return yes;
}

ALWAYS_INLINE bool code_decision(struct cm1_model *model, const struct profile *profile,
                                 enum direction direction, const struct byte_state *state,
                                 const struct decision *decision, bool yes)
{
    const struct query query = query_for(state, decision);
    return code_query(model, profile, direction, state, &query, yes);
}

#endif
