/* The bypass: where the match has proved reliable, one cheap decision confirms its byte, and
 * neither the trie nor the mixer is consulted. */
#ifndef PPS_METHODS_CM1_BYPASS_H
#define PPS_METHODS_CM1_BYPASS_H

#include "methods/cm1/batch.h"
#include "methods/cm1/history.h"
#include "methods/cm1/match.h"

/* A state is a small history: the recent misses, above the hits since the last of them. A full
 * count of hits cancels one miss. */
enum {
    BYPASS_HIT_BITS = 4,
    BYPASS_MOST_HITS = 15,
    BYPASS_MOST_MISSES = 3,
    BYPASS_HITS_AFTER_RECOVERY = 7
};

enum {
    BYPASS_RATE_BITS = 7,
    BYPASS_LONG_MATCH = 22
};

static inline uint8_t bypass_successor(unsigned state, bool hit)
{
    const unsigned misses = state >> BYPASS_HIT_BITS;
    if (!hit)
        return (uint8_t)(min_u32(misses + 1, BYPASS_MOST_MISSES) << BYPASS_HIT_BITS);
    if ((state & BYPASS_MOST_HITS) < BYPASS_MOST_HITS)
        return (uint8_t)(state + 1);
    return (uint8_t)(misses > 0 ? (misses - 1) << BYPASS_HIT_BITS | BYPASS_HITS_AFTER_RECOVERY
                                : state);
}

/* `bytes` are the last three, above the predicted one. */
ALWAYS_INLINE uint32_t bypass_slot(uint32_t bytes, unsigned shift)
{
    return bytes * GOLDEN_32 >> shift;
}

/* What the bypass knows of the next byte. */
struct bypass {
    unsigned predicted;         /* NO_SYMBOL without a match, and then the rest is zero */
    unsigned bin;               /* of the match's length */
    uint8_t *state;             /* how matches have fared with this byte, after the last three */
    uint16_t *miss_probability; /* the chance of a miss in that state */
    bool missed;                /* the bypass was open, and the byte is not the predicted one */
};

/* The position dithers the rounding, or small probabilities would never fall. */
ALWAYS_INLINE void bypass_update(const struct cm1_model *model, const struct bypass *bypass,
                                 bool hit, uint32_t position)
{
    const unsigned miss_probability = *bypass->miss_probability;
    const unsigned fall =
        (miss_probability + position % (1 << BYPASS_RATE_BITS)) >> BYPASS_RATE_BITS;
    const unsigned rise = (UINT16_MAX - miss_probability) >> BYPASS_RATE_BITS;
    *bypass->miss_probability =
        (uint16_t)(miss_probability + rise - ((rise + fall) & -(unsigned)hit));
    *bypass->state = model->bypass_successors[hit][*bypass->state];
}

ALWAYS_INLINE bool code_bypass(struct range_coder *coder, enum direction direction,
                               uint32_t miss_probability, bool missed)
{
    return range_decide(coder, direction, miss_probability | 1, missed);
}

/* Codes bytes for as long as the bypass is open and the match is right, up to `end`. The scan
 * leaves the decisions in `batch`. Works on copies of the model's fields, which each store of a
 * byte would otherwise reload. */
ALWAYS_INLINE struct bypass run_bypass(struct cm1_model *model, enum effort effort,
                                       enum pass_type type, uint32_t end, struct batch *batch)
{
    if (!model->match.distance)
        return (struct bypass){.predicted = NO_SYMBOL};
    uint8_t *const data = model->data;
    const uint8_t *const earlier = data + model->position - model->match.distance;
    uint8_t *const states = model->bypass_states;
    uint16_t *const miss_probabilities =
        model->miss_probabilities[min_u32(model->match.misses, MISS_BINS - 1)];
    const unsigned shift = model->bypass_shift;
    const uint32_t limit = model->bypass_threshold;
    const uint32_t start = model->position;
    const uint32_t first_length = model->match.length;
    uint16_t *const queue = type == PASS_SCAN ? batch->bypasses + batch->bypass_count : NULL;
    uint64_t last = model->history.last;
    struct bypass bypass = {0};
    uint32_t count = 0;
    do {
        const uint32_t length = first_length + count;
        bypass.predicted = earlier[count];
        const uint32_t slot = bypass_slot((uint32_t)last << 8 | bypass.predicted, shift);
        if (type == PASS_DECODE && effort != EFFORT_FAST) {
            /* The following byte's state, should the match be right about this one. */
            const uint32_t ahead =
                (uint32_t)last << 16 | bypass.predicted << 8 | earlier[count + 1];
            __builtin_prefetch(&states[bypass_slot(ahead, shift)]);
        }
        bypass.bin = quantize(model, length);
        bypass.state = &states[slot ^ (length >= BYPASS_LONG_MATCH)];
        bypass.miss_probability = &miss_probabilities[bypass.bin * BYPASS_STATES + *bypass.state];
        if (*bypass.miss_probability >= limit)
            break;
        if (type == PASS_SCAN) {
            bypass.missed = data[start + count] != bypass.predicted;
            queue[count] = (uint16_t)((*bypass.miss_probability & ~1U) | bypass.missed);
        } else if (type == PASS_ENCODE) {
            bypass.missed = code_bypass(&model->coder, ENCODE, *bypass.miss_probability,
                                        data[start + count] != bypass.predicted);
        } else {
            bypass.missed = code_bypass(&model->coder, DECODE, *bypass.miss_probability, false);
        }
        if (bypass.missed)
            break;
        if (type == PASS_DECODE)
            data[start + count] = (uint8_t)bypass.predicted;
        bypass_update(model, &bypass, true, start + count);
        last = last << 8 | bypass.predicted;
        count++;
        note_text(model, effort, bypass.predicted, start + count);
    } while (start + count < end);
    model->position = start + count;
    model->match.length = first_length + count;
    model->history.last = last;
    if (type == PASS_SCAN)
        batch->bypass_count += count + bypass.missed;
    return bypass;
}

/* Codes the batch's bypass decisions up to `end`. */
ALWAYS_INLINE void code_bypasses(struct range_coder *coder, struct batch *batch, uint32_t end)
{
    for (uint32_t i = batch->bypasses_mixed; i < end; i++)
        code_bypass(coder, ENCODE, batch->bypasses[i], batch->bypasses[i] & 1);
    batch->bypasses_mixed = end;
}

#endif
