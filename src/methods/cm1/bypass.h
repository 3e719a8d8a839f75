/* The gate: where the match has proved reliable, one cheap decision confirms its byte, and
 * neither the trie nor the mixer is consulted. */
#ifndef PPS_METHODS_CM1_BYPASS_H
#define PPS_METHODS_CM1_BYPASS_H

#include "methods/cm1/history.h"
#include "methods/cm1/match.h"

/* A state is the misses not yet lived down, above the hits since the last. */
enum {
    GATE_HIT_BITS = 4,
    GATE_MOST_HITS = 15,
    GATE_MOST_MISSES = 3,
    GATE_HITS_AFTER_PARDON = 7
};

enum {
    GATE_RATE_BITS = 7,
    GATE_LONG_MATCH = 22
};

static inline uint8_t gate_successor(unsigned state, bool hit)
{
    const unsigned misses = state >> GATE_HIT_BITS;
    if (!hit)
        return (uint8_t)(min_u32(misses + 1, GATE_MOST_MISSES) << GATE_HIT_BITS);
    if ((state & GATE_MOST_HITS) < GATE_MOST_HITS)
        return (uint8_t)(state + 1);
    return (uint8_t)(misses > 0 ? (misses - 1) << GATE_HIT_BITS | GATE_HITS_AFTER_PARDON : state);
}

/* What the gate knows of the next byte. */
struct gate {
    unsigned predicted; /* NO_SYMBOL without a match, and then the rest is zero */
    unsigned level;     /* of the match's length */
    uint8_t *state;     /* how matches have fared with this byte, after the last three */
    uint16_t *risk;     /* the chance of a miss in that state */
    bool missed;        /* the gate was open, and the byte is not the predicted one */
};

/* The position dithers the rounding, or small risks would never fall. */
ALWAYS_INLINE void gate_learn(const struct learned_model *model, const struct gate *gate, bool hit,
                              uint32_t position)
{
    const unsigned risk = *gate->risk;
    const unsigned fall = (risk + position % (1 << GATE_RATE_BITS)) >> GATE_RATE_BITS;
    const unsigned rise = (UINT16_MAX - risk) >> GATE_RATE_BITS;
    *gate->risk = (uint16_t)(risk + rise - ((rise + fall) & -(unsigned)hit));
    *gate->state = model->gate_successors[hit][*gate->state];
}

/* Codes bytes for as long as the gate is open and the match is right, up to `end`. Needs a match.
 * Works on copies of the model's fields, which each store of a byte would otherwise reload. */
ALWAYS_INLINE struct gate pass_gate(struct learned_model *model, enum effort effort,
                                    enum direction direction, uint32_t end)
{
    uint8_t *const data = model->data;
    const uint8_t *const earlier = data + model->position - model->match.distance;
    uint8_t *const states = model->gate_states;
    uint16_t *const risks = model->gate_risks[min_u32(model->match.misses, MISS_LEVELS - 1)];
    const unsigned shift = model->gate_shift;
    const uint32_t limit = model->gate_risk;
    const uint32_t start = model->position;
    const uint32_t first_length = model->match.length;
    uint64_t last = model->history.last;
    struct gate gate = {0};
    uint32_t count = 0;
    do {
        const uint32_t length = first_length + count;
        gate.predicted = earlier[count];
        const uint32_t key = ((uint32_t)last << 8 | gate.predicted) * GOLDEN_32;
        gate.level = level_of(model, length);
        gate.state = &states[(key >> shift) ^ (length >= GATE_LONG_MATCH)];
        gate.risk = &risks[gate.level * GATE_STATES + *gate.state];
        if (*gate.risk >= limit)
            break;
        gate.missed = range_decide(&model->coder, direction, *gate.risk | 1U,
                                   direction == ENCODE && data[start + count] != gate.predicted);
        if (gate.missed)
            break;
        if (direction == DECODE)
            data[start + count] = (uint8_t)gate.predicted;
        gate_learn(model, &gate, true, start + count);
        last = last << 8 | gate.predicted;
        count++;
        note_text(model, effort, gate.predicted, start + count);
    } while (start + count < end);
    model->position = start + count;
    model->match.length = first_length + count;
    model->history.last = last;
    return gate;
}

#endif
