/* Asking a question: its probability is estimated, its answer coded, and the estimate trained. */
#ifndef PPS_METHODS_CM1_PREDICT_H
#define PPS_METHODS_CM1_PREDICT_H

#include "methods/cm1/decision.h"
#include "methods/cm1/vector.h"

enum {
    BIAS = 12000,  /* a lane that always says the same, so that weights can shift the result */
    TERM_SHIFT = 3 /* terms are so many bits finer than logits */
};

/* A symbol that is asked about is open, so agreeing turns MATCH_OTHER into MATCH_THIS. */
ALWAYS_INLINE unsigned verdict_on(const struct turn *turn, const struct question *question)
{
    return turn->dissent + (turn->predicted == question->symbol);
}

ALWAYS_INLINE int16_t *table_cell(struct learned_model *model, enum table table,
                                  const struct turn *turn, const struct question *question)
{
    const unsigned kind = (unsigned)question->kind << 12;
    const unsigned verdict = verdict_on(turn, question) << 10;
    const bool by_setting = question->kind == KIND_BIT && model->grain.stride > 1;
    const unsigned before = by_setting ? turn->setting : (uint8_t)model->history.last;
    const unsigned cells[] = {
        [TABLE_COUNTS] = kind | question->facts[0],
        [TABLE_ORDER_1] = before << 8 | (question->symbol & 0xFF),
        [TABLE_MATCH] = kind | verdict | turn->match_cell | question->order_level,
        [TABLE_RISK] = kind | verdict | turn->risk >> 11 << 4 | share_level(question->share),
        [TABLE_RECENCY] = kind | question->facts[1],
        [TABLE_SUFFIX] = kind | question->facts[2]};
    return &model->tables[table][cells[table]];
}

/* Codes the answer at a logit, and gives the step by which to correct that. */
ALWAYS_INLINE bool code_answer(struct learned_model *model, enum direction direction, int32_t logit,
                               bool yes, int32_t *step)
{
    logit = logit > LOGIT_LIMIT ? LOGIT_LIMIT : logit < -LOGIT_LIMIT ? -LOGIT_LIMIT : logit;
    const int32_t probability = model->probabilities[LOGIT_LIMIT + logit];
    yes = range_decide(&model->coder, direction, (uint32_t)probability, yes);
    const int32_t error = (yes ? PROBABILITY_ONE : 0) - probability;
    *step = (error * model->learning_rate + PROBABILITY_ONE / 2) >> PROBABILITY_BITS;
    return yes;
}

/* Without a mixer, each table holds a term that corrects the node's own logit. */
ALWAYS_INLINE bool ask_by_sum(struct learned_model *model, struct profile profile,
                              enum direction direction, const struct turn *turn,
                              const struct question *question, bool yes)
{
    int16_t *terms[TABLE_COUNT];
    int32_t sum = 0;
    UNROLLED
    for (unsigned i = 0; i < profile.tables; i++) {
        terms[i] = table_cell(model, (enum table)i, turn, question);
        sum += *terms[i];
    }
    const int32_t own = model->share_logits[(question->share - INT16_MIN) >> 8];
    int32_t step;
    yes = code_answer(model, direction, own + (sum >> TERM_SHIFT), yes, &step);
    UNROLLED
    for (unsigned i = 0; i < profile.tables; i++)
        *terms[i] = (int16_t)(*terms[i] + (i == TABLE_ORDER_1 ? 2 * step : step));
    return yes;
}

ALWAYS_INLINE void find_sources(struct learned_model *model, struct profile profile,
                                const struct turn *turn, const struct question *question,
                                struct sources *sources)
{
    const unsigned kind = question->kind;
    const unsigned verdict = verdict_on(turn, question);
    const unsigned rows[MAX_SETS] = {kind << 4 | question->order_level,
                                     question->symbol & 0xFF,
                                     kind << 4 | verdict << 2 | turn->match_level >> 2,
                                     turn->setting,
                                     (uint8_t)model->history.last,
                                     (model->successes & 15) << 4 | verdict,
                                     question->facts[0] & 0xFF,
                                     (uint8_t)(model->history.last >> 8)};
    UNROLLED
    for (unsigned i = 0; i < profile.tables; i++)
        sources->counters[i] = table_cell(model, (enum table)i, turn, question);
    UNROLLED
    for (unsigned i = 0; i < profile.lines; i++)
        sources->counters[profile.tables + i] =
            turn->lines.starts[i] + (question->key * turn->lines.scatters[i] >> (32 - SLOT_BITS));
    UNROLLED
    for (unsigned i = 0; i < profile.sets; i++)
        sources->weights[i] = model->weights + ((size_t)i * SET_ROWS + rows[i]) * profile.lanes;

    static const int8_t sides[] = {[MATCH_OTHER] = -1, [MATCH_THIS] = 1, [MATCH_WRONG] = 0};
    const int32_t trust = INT16_MAX - (int32_t)(turn->risk / 2);
    sources->fixed[LANE_SHARE] = (int16_t)question->share;
    sources->fixed[LANE_MATCH] =
        (int16_t)(question->symbol < NO_SYMBOL ? sides[verdict] * trust : 0);
    sources->fixed[LANE_BIAS] = BIAS;
    sources->fixed[LANE_SUFFIX_SHARE] = (int16_t)question->suffix_share;
}

/* Codes the answer and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool ask(struct learned_model *model, struct profile profile,
                       enum direction direction, const struct turn *turn,
                       const struct question *question, bool yes)
{
    if (profile.lanes == 0)
        return ask_by_sum(model, profile, direction, turn, question, yes);
    struct sources sources;
    struct lanes lanes;
    int32_t step;
    find_sources(model, profile, turn, question, &sources);
    yes = code_answer(model, direction, mix(&lanes, &sources, profile) >> LOGIT_SHIFT, yes, &step);
    train_weights(&lanes, &sources, profile, step);
    train_counters(&lanes, &sources, profile, model->slowest_rates, yes,
                   model->questions++ & COUNTER_AGE_MASK);
    return yes;
}

#endif
