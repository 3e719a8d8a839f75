/* One question: its counters and weights are looked up, mixed, coded and trained. */
#ifndef PPS_MODEL_LEARNED_QUESTION_H
#define PPS_MODEL_LEARNED_QUESTION_H

#include <stdlib.h>

#include "model/learned/contexts.h"

/* How a match bears on a question. */
enum verdict {
    MATCH_ABSENT,
    MATCH_OTHER, /* it predicts a symbol that is still open */
    MATCH_THIS,
    MATCH_WRONG
};

enum kind {
    KIND_LONE,                  /* a deterministic context, and nothing excluded */
    KIND_LONE_LATE,             /* the same after a miss at the gate */
    KIND_FIRST,                 /* the first question in any other context */
    KIND_ONLY_OPEN,             /* one symbol is open on entering the node */
    KIND_LAST_OPEN,             /* one is left */
    KIND_AFTER_ESCAPE,          /* a node's first question */
    KIND_LATER,                 /* four kinds, by the questions so far */
    KIND_HINT = KIND_LATER + 4, /* out of turn, as the match suggests it */
    KIND_ESCAPE,                /* is the symbol in this node at all? */
    KIND_ESCAPE_LATE,
    KIND_BIT
};

/* A lane that always says the same, so that weights can shift the result. */
enum {
    BIAS = 12000
};

/* What holds for all questions about one byte. */
struct turn {
    struct lines lines;
    struct exclusion exclusion;
    bool any_excluded;
    unsigned asked;
    unsigned predicted; /* by the match, or NO_SYMBOL */
    unsigned match_level;
    unsigned match_cell; /* the part of that table's index that all questions share */
    enum verdict dissent; /* the match's verdict on any other symbol than its own */
    int32_t trust;        /* in the match, as a lane's value */
    unsigned expected;    /* hashed counters know a symbol by its distance from this one */
    unsigned setting;     /* a summary that suits the texture, below SET_ROWS */
};

struct question {
    enum kind kind;
    unsigned symbol; /* above NO_SYMBOL where the question is not about one */
    unsigned key;    /* for the hashed counters */
    unsigned order_level;
    unsigned facts[3]; /* 12 bits each, for the tables */
    int32_t share;     /* the node's own estimate, as a lane's value */
    int32_t suffix_share;
};

/* Needs 0 < part < whole. */
ALWAYS_INLINE int32_t share_of(uint32_t part, uint32_t whole)
{
    return (int32_t)((part << 16) / whole) + INT16_MIN;
}

ALWAYS_INLINE unsigned share_level(int32_t share)
{
    return (unsigned)(share - INT16_MIN) >> 12;
}

ALWAYS_INLINE void find_sources(struct learned_model *model, struct profile profile,
                                const struct turn *turn, const struct question *question,
                                struct sources *sources)
{
    const unsigned kind = question->kind;
    const unsigned symbol = question->symbol & 0xFF;
    /* A symbol that is asked about is open, so agreeing makes MATCH_OTHER into MATCH_THIS. */
    const unsigned verdict = turn->dissent + (turn->predicted == question->symbol);
    const unsigned length = turn->match_level;
    const unsigned last = (uint8_t)model->history.last;
    const unsigned cells[MAX_TABLES] = {kind << 12 | question->facts[0], last << 8 | symbol,
                                        kind << 12 | verdict << 10 | turn->match_cell | question->order_level,
                                        kind << 12 | question->facts[1],
                                        kind << 12 | question->facts[2]};
    const unsigned rows[MAX_SETS] = {kind << 4 | question->order_level,
                                     symbol,
                                     kind << 4 | verdict << 2 | length >> 2,
                                     turn->setting,
                                     last,
                                     (model->successes & 15) << 4 | verdict,
                                     question->facts[0] & 0xFF,
                                     (uint8_t)(model->history.last >> 8)};
    UNROLLED
    for (unsigned i = 0; i < profile.tables; i++)
        sources->counters[i] = &model->tables[i][cells[i]];
    UNROLLED
    for (unsigned i = 0; i < profile.lines; i++)
        sources->counters[profile.tables + i] =
            turn->lines.starts[i] + (question->key * turn->lines.scatters[i] >> 27);
    UNROLLED
    for (unsigned i = 0; i < profile.sets; i++)
        sources->weights[i] = model->weights + ((size_t)i * SET_ROWS + rows[i]) * profile.lanes;

    static const int8_t sides[] = {[MATCH_OTHER] = -1, [MATCH_THIS] = 1, [MATCH_WRONG] = 0};
    sources->fixed[LANE_SHARE] = (int16_t)question->share;
    sources->fixed[LANE_MATCH] =
        (int16_t)(question->symbol < NO_SYMBOL ? sides[verdict] * turn->trust : 0);
    sources->fixed[LANE_BIAS] = BIAS;
    sources->fixed[LANE_SUFFIX_SHARE] = (int16_t)question->suffix_share;
}

/* Codes the answer and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool ask(struct learned_model *model, struct profile profile,
                       enum direction direction, const struct turn *turn,
                       const struct question *question, bool yes)
{
    struct sources sources;
    struct lanes lanes;
    find_sources(model, profile, turn, question, &sources);
    int32_t logit = mix(&lanes, &sources, profile) >> LOGIT_SHIFT;
    logit = logit > LOGIT_LIMIT ? LOGIT_LIMIT : logit < -LOGIT_LIMIT ? -LOGIT_LIMIT : logit;
    const int32_t probability = model->probabilities[LOGIT_LIMIT + logit];
    yes = range_decide(&model->coder, direction, (uint32_t)probability, yes);
    const int32_t error = (yes ? PROBABILITY_ONE : 0) - probability;
    train_weights(&lanes, &sources, profile,
                  (error * model->learning_rate + PROBABILITY_ONE / 2) >> PROBABILITY_BITS);
    train_counters(&lanes, &sources, profile, model->slowest_rates, yes,
                   model->questions++ & COUNTER_AGE_MASK);
    return yes;
}

#endif
