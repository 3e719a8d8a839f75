/* The match model: it follows an earlier occurrence of the latest bytes, through a few
 * differences, and predicts the byte that came next. */
#ifndef PPS_METHODS_CM1_MATCH_H
#define PPS_METHODS_CM1_MATCH_H

#include "methods/cm1/state.h"
#include "util/endian.h"

enum {
    LONGEST_COMPARISON = 64,
    SETTLED_LENGTH = 14, /* a match this long is not given up for another */
    MOST_MISSES = 8,
    HITS_PER_MISS = 4 /* so many in a row make up for an earlier miss */
};

/* An entry is a position above some bits of its hash, which spare most vain comparisons. */
enum {
    MATCH_CHECK_BITS = 4,
    MATCH_CHECK_MASK = (1 << MATCH_CHECK_BITS) - 1
};

ALWAYS_INLINE void match_advance(struct match_model *match, bool hit)
{
    if (hit) {
        match->length++;
        return;
    }
    match->misses += 1 - min_u32(match->length / HITS_PER_MISS, match->misses);
    match->length = 0;
    if (match->misses > MOST_MISSES)
        match->distance = 0;
}

/* How many of the latest bytes also stand `distance` earlier, leaving out the data's first few. */
ALWAYS_INLINE uint32_t shared_length(const struct cm1_model *model, uint32_t distance)
{
    const uint32_t most = min_u32(model->position - distance, LONGEST_COMPARISON);
    const uint8_t *end = model->data + model->position;
    uint32_t length = 0;
    while (length + 8 <= most) {
        const uint8_t *ours = end - length - 8;
        const uint64_t difference = load_le64(ours) ^ load_le64(ours - distance);
        if (difference)
            return length + (uint32_t)__builtin_clzll(difference) / 8;
        length += 8;
    }
    return length;
}

/* `last` holds the latest bytes, the newest lowest. */
ALWAYS_INLINE uint64_t match_hash(uint64_t last, unsigned shortest)
{
    const uint64_t key = last << (64 - 8 * shortest);
    return (key ^ key >> 32) * GOLDEN_64;
}

ALWAYS_INLINE uint32_t match_check(uint64_t hash)
{
    return (uint32_t)(hash >> 32) & MATCH_CHECK_MASK;
}

ALWAYS_INLINE void match_search(struct cm1_model *model, unsigned shortest)
{
    struct match_model *match = &model->match;
    const uint32_t position = model->position;
    if (match->candidate && match->length < SETTLED_LENGTH) {
        const uint32_t length = shared_length(model, match->candidate);
        if (length > match->length && length >= shortest) {
            match->distance = match->candidate;
            match->length = length;
            match->misses = 0;
        }
    }

    const uint32_t earlier = match->entries[match->slot];
    match->entries[match->slot] = match->entry;
    const uint32_t likely = (earlier != 0) & (((earlier ^ match->entry) & MATCH_CHECK_MASK) == 0);
    const uint32_t distance = (match->entry - earlier) >> MATCH_CHECK_BITS;
    match->candidate = distance & -(likely & (distance != match->distance));
    __builtin_prefetch(model->data + position - match->candidate);

    const uint64_t hash = match_hash(model->history.last, shortest);
    match->slot = (uint32_t)(hash >> model->match_shift);
    match->entry = position << MATCH_CHECK_BITS | match_check(hash);
    __builtin_prefetch(match->entries + match->slot);
}

#endif
