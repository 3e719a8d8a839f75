/* The gate: where the match has proved reliable, one cheap decision confirms its byte, and
 * neither the trie nor the mixer is consulted. */
#ifndef PPS_MODEL_LEARNED_GATE_H
#define PPS_MODEL_LEARNED_GATE_H

#include "model/learned/match.h"

/* A state is the misses not yet lived down, above the hits since the last. */
enum {
    GATE_HIT_BITS = 4,
    GATE_MOST_HITS = 15,
    GATE_MOST_MISSES = 3,
    GATE_HITS_AFTER_PARDON = 7
};

enum {
    GATE_RATE_BITS = 7,
    GATE_LONG_LEVEL = 10
};

struct gate {
    unsigned predicted;
    unsigned level; /* of the match's length */
    uint8_t *state; /* how matches have fared with this byte, after the last three */
    uint16_t *risk; /* the chance of a miss in that state */
};

/* Needs a match. */
ALWAYS_INLINE struct gate gate_look(struct learned_model *model)
{
    const struct match *match = &model->match;
    struct gate gate = {.predicted = model->data[model->position - match->distance],
                        .level = level_of(model, match->length)};
    const uint64_t key =
        (model->history.last << 8 | gate.predicted) << 32 | (gate.level >= GATE_LONG_LEVEL);
    gate.state = &model->gate_states[key * GOLDEN_64 >> model->gate_shift];
    gate.risk = &model->gate_risks[(*gate.state * LEVELS + gate.level) * MISS_LEVELS +
                                   min_u32(match->misses, MISS_LEVELS - 1)];
    return gate;
}

ALWAYS_INLINE void gate_learn(const struct gate *gate, bool hit, uint32_t position)
{
    const unsigned state = *gate->state;
    const unsigned risk = *gate->risk;
    const unsigned misses = state >> GATE_HIT_BITS;
    if (!hit) {
        *gate->risk = (uint16_t)(risk + ((UINT16_MAX - risk) >> GATE_RATE_BITS));
        *gate->state = (uint8_t)(min_u32(misses + 1, GATE_MOST_MISSES) << GATE_HIT_BITS);
        return;
    }
    /* The position dithers the rounding, or small risks would never fall. */
    *gate->risk = (uint16_t)(risk - ((risk + position % (1 << GATE_RATE_BITS)) >> GATE_RATE_BITS));
    if ((state & GATE_MOST_HITS) < GATE_MOST_HITS)
        *gate->state = (uint8_t)(state + 1);
    else if (misses > 0)
        *gate->state = (uint8_t)((misses - 1) << GATE_HIT_BITS | GATE_HITS_AFTER_PARDON);
}

#endif
