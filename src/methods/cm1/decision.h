/* A byte is coded as a series of binary decisions. This is what the model knows at each. */
#ifndef PPS_METHODS_CM1_DECISION_H
#define PPS_METHODS_CM1_DECISION_H

#include "methods/cm1/contexts.h"
#include "methods/cm1/exclusion.h"

/* How a match bears on a decision. */
enum verdict {
    MATCH_ABSENT = 0,
    MATCH_OTHER = 1, /* it predicts a symbol that is still open */
    MATCH_THIS = 2,
    MATCH_WRONG = 3
};

enum decision_kind {
    KIND_DETERMINISTIC = 0,      /* a deterministic context, and nothing excluded */
    KIND_DETERMINISTIC_LATE = 1, /* the same after a miss at the bypass */
    KIND_FIRST = 2,              /* the first decision in any other context */
    KIND_ONLY_OPEN = 3,          /* one symbol is open on entering the node */
    KIND_LAST_OPEN = 4,          /* one is left */
    KIND_AFTER_ESCAPE = 5,       /* a node's first decision */
    KIND_LATER = 6,              /* four kinds, by the decisions so far */
    KIND_HINT = 10,              /* out of order, as the match model suggests it */
    KIND_PRESENCE = 11,          /* is the symbol in this node? No is PPM's escape */
    KIND_PRESENCE_LATE = 12,
    KIND_BIT = 13
};

/* What is known of a byte before its walk. The fields are narrow, as the encoder keeps many. */
struct byte_context {
    uint16_t predicted;        /* by the match, or NO_SYMBOL */
    uint16_t miss_probability; /* that the match is wrong, in 65536ths; 0 without one */
    uint16_t last;             /* the two bytes before, the newest lowest */
    uint16_t learning_rate;
    uint8_t match_bin;
    bool missed;       /* the bypass has ruled the predicted symbol out */
    uint8_t expected;  /* hashed counters know a symbol by its distance from this one */
    uint8_t selector;  /* a mixer context that suits the data type */
    uint8_t data_type; /* an enum data_type */
    uint8_t column;    /* modulo 256 */
    bool has_columns;
};

/* What holds for all decisions about one byte, or passes from one to the next. */
struct byte_state {
    struct byte_context context;
    struct bucket_refs buckets;
    struct exclusion *exclusion;
    bool any_excluded;
    unsigned decisions;
    uint32_t successes;        /* the model's, before this byte */
    enum verdict base_verdict; /* the match's verdict on any other symbol than its own */
    bool queues;               /* a constant: the walk leaves its decisions for the mix */
    struct queued *queue_end;
};

struct decision {
    enum decision_kind kind;
    unsigned symbol; /* above NO_SYMBOL where the decision is not about one */
    unsigned key;    /* for the hashed counters */
    unsigned order_bin;
    unsigned sse_contexts[3]; /* 12 bits each, for the SSE tables */
    int32_t share;            /* the node's own estimate, as a mixer input */
    int32_t suffix_share;
};

/* Needs 0 < part < whole. */
ALWAYS_INLINE int32_t share_of(uint32_t part, uint32_t whole)
{
    return (int32_t)((part << 16) / whole) + INT16_MIN;
}

ALWAYS_INLINE unsigned share_bin(int32_t share)
{
    return (unsigned)(share - INT16_MIN) >> 12;
}

/* What a decision comes to for the estimator: the places of its counters and weights, and the
 * inputs that need no counter. An effort uses the first so many of each array. */
struct query {
    size_t cells[SSE_TABLES];
    size_t rows[MAX_SETS];
    uint32_t key;
    int32_t share, suffix_share, match_vote;
};

ALWAYS_INLINE struct query query_for(const struct byte_state *state,
                                     const struct decision *decision)
{
    static const int8_t sides[] = {[MATCH_OTHER] = -1, [MATCH_THIS] = 1, [MATCH_WRONG] = 0};
    const struct byte_context *context = &state->context;
    /* A candidate is open, so agreeing turns MATCH_OTHER into MATCH_THIS. */
    const unsigned verdict = state->base_verdict + (context->predicted == decision->symbol);
    const unsigned kind = decision->kind;
    const bool by_selector = kind == KIND_BIT && context->has_columns;
    const unsigned before = by_selector ? context->selector : (uint8_t)context->last;
    const unsigned match_cell = (unsigned)context->match_bin << 6 | (state->successes & 3) << 4;
    const unsigned miss_cell = (unsigned)context->miss_probability >> 11 << 4;
    const int32_t trust = INT16_MAX - (int32_t)(context->miss_probability / 2);
    return (struct query){
        .cells = {[SSE_COUNTS] = kind << 12 | decision->sse_contexts[0],
                  [SSE_ORDER_1] = before << 8 | (decision->symbol & 0xFF),
                  [SSE_MATCH] = kind << 12 | verdict << 10 | match_cell | decision->order_bin,
                  [SSE_MISS_PROBABILITY] =
                      kind << 12 | verdict << 10 | miss_cell | share_bin(decision->share),
                  [SSE_RECENCY] = kind << 12 | decision->sse_contexts[1],
                  [SSE_SUFFIX] = kind << 12 | decision->sse_contexts[2]},
        .rows = {kind << 4 | decision->order_bin, decision->symbol & 0xFF,
                 kind << 4 | verdict << 2 | context->match_bin >> 2, context->selector,
                 (uint8_t)context->last, (state->successes & 15) << 4 | verdict,
                 decision->sse_contexts[0] & 0xFF, (uint8_t)(context->last >> 8)},
        .key = decision->key,
        .share = decision->share,
        .suffix_share = decision->suffix_share,
        .match_vote = decision->symbol < NO_SYMBOL ? sides[verdict] * trust : 0};
}

#endif
