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

/* A candidate is open, so agreeing turns MATCH_OTHER into MATCH_THIS. */
ALWAYS_INLINE unsigned verdict_on(const struct byte_state *state, const struct decision *decision)
{
    return state->base_verdict + (state->context.predicted == decision->symbol);
}

ALWAYS_INLINE int16_t *sse_cell(struct cm1_model *model, enum sse_table table,
                                const struct byte_state *state, const struct decision *decision)
{
    const unsigned kind = (unsigned)decision->kind << 12;
    const unsigned verdict = verdict_on(state, decision) << 10;
    const bool by_selector = decision->kind == KIND_BIT && state->context.has_columns;
    const unsigned before = by_selector ? state->context.selector : (uint8_t)state->context.last;
    const unsigned match_cell = (unsigned)state->context.match_bin << 6 | (state->successes & 3)
                                                                              << 4;
    const size_t cells[] = {[SSE_COUNTS] = kind | decision->sse_contexts[0],
                            [SSE_ORDER_1] = before << 8 | (decision->symbol & 0xFF),
                            [SSE_MATCH] = kind | verdict | match_cell | decision->order_bin,
                            [SSE_MISS_PROBABILITY] =
                                kind | verdict |
                                (unsigned)state->context.miss_probability >> 11 << 4 |
                                share_bin(decision->share),
                            [SSE_RECENCY] = kind | decision->sse_contexts[1],
                            [SSE_SUFFIX] = kind | decision->sse_contexts[2]};
    return model->sse_tables[table] + cells[table];
}

/* Codes the answer at a logit, and gives the delta by which to correct that. */
ALWAYS_INLINE bool code_at_logit(struct cm1_model *model, enum direction direction,
                                 const struct byte_state *state, int32_t logit, bool yes,
                                 int32_t *delta)
{
    logit = logit > LOGIT_LIMIT ? LOGIT_LIMIT : logit < -LOGIT_LIMIT ? -LOGIT_LIMIT : logit;
    const int32_t probability = model->probabilities[LOGIT_LIMIT + logit];
    yes = range_decide_branchless(&model->coder, direction, (uint32_t)probability, yes);
    const int32_t error = yes * PROBABILITY_ONE - probability;
    *delta = (error * state->context.learning_rate + PROBABILITY_ONE / 2) >> PROBABILITY_BITS;
    return yes;
}

/* Without a mixer, each SSE table holds a term that corrects the node's own logit. */
ALWAYS_INLINE bool code_by_sse(struct cm1_model *model, const struct profile *profile,
                               enum direction direction, const struct byte_state *state,
                               const struct decision *decision, bool yes)
{
    int16_t *terms[SSE_TABLES];
    int32_t sum = 0;
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++) {
        terms[i] = sse_cell(model, (enum sse_table)i, state, decision);
        sum += *terms[i];
    }
    const int32_t own = model->share_logits[(decision->share - INT16_MIN) >> 8];
    int32_t delta;
    yes = code_at_logit(model, direction, state, own + (sum >> TERM_SHIFT), yes, &delta);
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        *terms[i] = (int16_t)(*terms[i] + (i == SSE_ORDER_1 ? 2 * delta : delta));
    return yes;
}

ALWAYS_INLINE void find_sources(struct cm1_model *model, const struct profile *profile,
                                const struct byte_state *state, const struct decision *decision,
                                struct mixer_sources *sources)
{
    const unsigned kind = decision->kind;
    const unsigned verdict = verdict_on(state, decision);
    int16_t *weights = weights_for(model, profile, (enum data_type)state->context.data_type);
    const size_t rows[MAX_SETS] = {kind << 4 | decision->order_bin,
                                   decision->symbol & 0xFF,
                                   kind << 4 | verdict << 2 | state->context.match_bin >> 2,
                                   state->context.selector,
                                   (uint8_t)state->context.last,
                                   (state->successes & 15) << 4 | verdict,
                                   decision->sse_contexts[0] & 0xFF,
                                   (uint8_t)(state->context.last >> 8)};
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        sources->counters[i] = sse_cell(model, (enum sse_table)i, state, decision);
    UNROLLED
    for (unsigned i = 0; i < profile->buckets; i++)
        sources->counters[profile->sse_tables + i] =
            state->buckets.starts[i] +
            (decision->key * state->buckets.multipliers[i] >> (32 - SLOT_BITS));
    UNROLLED
    for (unsigned i = 0; i < profile->sets; i++)
        sources->weights[i] =
            weights + rows[i] * profile->inputs + (size_t)i * SET_ROWS * profile->inputs;

    static const int8_t sides[] = {[MATCH_OTHER] = -1, [MATCH_THIS] = 1, [MATCH_WRONG] = 0};
    const int32_t trust = INT16_MAX - (int32_t)(state->context.miss_probability / 2);
    sources->fixed[INPUT_SHARE] = (int16_t)decision->share;
    sources->fixed[INPUT_MATCH] =
        (int16_t)(decision->symbol < NO_SYMBOL ? sides[verdict] * trust : 0);
    sources->fixed[INPUT_BIAS] = BIAS;
    sources->fixed[INPUT_SUFFIX_SHARE] = (int16_t)decision->suffix_share;
}

/* Codes the answer and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool code_decision(struct cm1_model *model, const struct profile *profile,
                                 enum direction direction, const struct byte_state *state,
                                 const struct decision *decision, bool yes)
{
    if (profile->inputs == 0)
        return code_by_sse(model, profile, direction, state, decision, yes);
    struct mixer_sources sources;
    struct mixer_inputs inputs;
    int32_t delta;
    find_sources(model, profile, state, decision, &sources);
    yes = code_at_logit(model, direction, state,
                        mix(&inputs, &sources, shape_of(profile)) >> LOGIT_SHIFT, yes, &delta);
    train_weights(&inputs, &sources, shape_of(profile), delta);
    train_counters(&inputs, &sources, shape_of(profile), model->slowest_rates, yes,
                   model->mixed++ & COUNTER_AGE_MASK);
    return yes;
}

#endif
