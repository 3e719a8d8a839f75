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
    MAX_QUEUED_PER_BYTE = ALPHABET_SIZE + 2,
    /* The mix fetches SSE cells so many items ahead, and the queue has as many to spare. */
    CELL_LEAD = 3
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

/* What the walk leaves for the mix: a decision, a step, or the request to code the byte bitwise. */
struct queued {
    uint8_t type; /* an enum queued_type */
    bool yes;
    bool ends_byte;
    union {
        struct {
            uint16_t cells[SSE_TABLES];
            uint8_t rows[MAX_SETS];
            uint16_t key;
            int16_t share, suffix_share, match_vote;
        } query; /* a `struct query` in narrow fields */
        struct {
            uint32_t total, start, width;
        } step;
        struct {
            uint32_t decisions, successes;
            enum verdict base_verdict;
        } bitwise; /* what the walk has changed in the byte's state */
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
    return queued;
}

ALWAYS_INLINE void enqueue_decision(const struct profile *profile, struct byte_state *state,
                                    const struct decision *decision, bool yes)
{
    struct queued *queued = enqueue(state, QUEUED_DECISION);
    queued->yes = yes;
    queued->ends_byte = yes && decision->symbol < NO_SYMBOL;
    const struct query query = query_for(state, decision);
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        queued->query.cells[i] = (uint16_t)query.cells[i];
    UNROLLED
    for (unsigned i = 0; i < profile->sets; i++)
        queued->query.rows[i] = (uint8_t)query.rows[i];
    queued->query.key = (uint16_t)query.key;
    queued->query.share = (int16_t)query.share;
    queued->query.suffix_share = (int16_t)query.suffix_share;
    queued->query.match_vote = (int16_t)query.match_vote;
}

ALWAYS_INLINE struct query queued_query(const struct profile *profile, const struct queued *queued)
{
    struct query query = {.key = queued->query.key,
                          .share = queued->query.share,
                          .suffix_share = queued->query.suffix_share,
                          .match_vote = queued->query.match_vote};
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        query.cells[i] = queued->query.cells[i];
    UNROLLED
    for (unsigned i = 0; i < profile->sets; i++)
        query.rows[i] = queued->query.rows[i];
    return query;
}

ALWAYS_INLINE void enqueue_bitwise(struct byte_state *state)
{
    struct queued *queued = enqueue(state, QUEUED_BITWISE);
    queued->bitwise.decisions = state->decisions;
    queued->bitwise.successes = state->successes;
    queued->bitwise.base_verdict = state->base_verdict;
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
