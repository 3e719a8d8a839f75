/* A batch: a stretch of data on its way through the encoder's three passes.
 *
 * The encoder knows every answer beforehand, so the trie need not wait for the mixer, nor the match
 * model for either. The *scan* runs the match model and finds each byte's contexts, the *walk*
 * turns each byte into decisions, and the *mix* codes those. Each pass can fetch from memory long
 * before it needs to, and the walk, which shares no state with the others, can have a thread. */
#ifndef PPS_METHODS_CM1_BATCH_H
#define PPS_METHODS_CM1_BATCH_H

#include "methods/cm1/decision.h"

/* Every decision of a walk but its last excludes a symbol, and one step may follow. */
enum {
    MOST_QUEUED_PER_BYTE = ALPHABET_SIZE + 2
};

/* A byte that did not take the bypass. */
struct scanned_byte {
    struct byte_context context;
    uint16_t bypass_end; /* the batch's bypass decisions up to here are coded before it */
    uint8_t replayed;    /* so many bypassed bytes come before it in the batch's text */
    uint8_t symbol;
};

enum queued_type {
    QUEUED_DECISION,
    QUEUED_STEP,
    QUEUED_BITWISE
};

/* What the walk leaves for the mix: a `struct decision` in narrow fields, with the parts of the
 * byte's state that the walk changes; or a step; or the request to code the byte bitwise. */
struct queued {
    uint8_t type; /* an enum queued_type */
    uint8_t base_verdict;
    uint8_t successes;
    bool yes;
    union {
        struct {
            uint8_t kind, order_bin;
            uint16_t symbol, key, sse_contexts[3];
            int16_t share, suffix_share;
        } decision;
        struct {
            uint32_t total, start, width;
        } step;
        uint32_t decisions; /* before the bitwise ones */
    };
};

struct batch {
    /* From the scan. */
    _Alignas(CACHE_LINE) struct scanned_byte *bytes;
    uint64_t *hashes;   /* of each byte's hashed contexts, one for each of the profile's buckets */
    uint16_t *bypasses; /* miss probabilities, with the answer in the lowest bit */
    uint8_t *text;      /* what the trie is to learn */
    uint32_t byte_count;
    uint32_t bypass_count;
    uint32_t text_length;
    /* From the walk. It pauses when the queue is full, and starts that anew after the mix. */
    struct queued *queue;
    bool *bitwise; /* for each byte, whether it is coded so */
    uint32_t queue_capacity;
    uint32_t bytes_walked;
    uint32_t text_walked;
    /* From the mix. */
    uint32_t bytes_mixed;
    uint32_t bypasses_mixed;
};

ALWAYS_INLINE struct queued *enqueue(struct byte_state *state, enum queued_type type)
{
    struct queued *queued = state->queue_end++;
    queued->type = (uint8_t)type;
    queued->base_verdict = (uint8_t)state->base_verdict;
    queued->successes = (uint8_t)state->successes;
    return queued;
}

ALWAYS_INLINE void enqueue_decision(struct byte_state *state, const struct decision *decision,
                                    bool yes)
{
    struct queued *queued = enqueue(state, QUEUED_DECISION);
    queued->yes = yes;
    queued->decision.kind = (uint8_t)decision->kind;
    queued->decision.order_bin = (uint8_t)decision->order_bin;
    queued->decision.symbol = (uint16_t)decision->symbol;
    queued->decision.key = (uint16_t)decision->key;
    UNROLLED
    for (size_t i = 0; i < COUNT_OF(decision->sse_contexts); i++)
        queued->decision.sse_contexts[i] = (uint16_t)decision->sse_contexts[i];
    queued->decision.share = (int16_t)decision->share;
    queued->decision.suffix_share = (int16_t)decision->suffix_share;
}

ALWAYS_INLINE struct decision queued_decision(const struct queued *queued)
{
    const uint16_t *sse_contexts = queued->decision.sse_contexts;
    return (struct decision){.kind = (enum decision_kind)queued->decision.kind,
                             .symbol = queued->decision.symbol,
                             .key = queued->decision.key,
                             .order_bin = queued->decision.order_bin,
                             .sse_contexts = {sse_contexts[0], sse_contexts[1], sse_contexts[2]},
                             .share = queued->decision.share,
                             .suffix_share = queued->decision.suffix_share};
}

ALWAYS_INLINE void enqueue_step(struct byte_state *state, uint32_t total, uint32_t start,
                                uint32_t width)
{
    struct queued *queued = enqueue(state, QUEUED_STEP);
    queued->step.total = total;
    queued->step.start = start;
    queued->step.width = width;
}

#endif
