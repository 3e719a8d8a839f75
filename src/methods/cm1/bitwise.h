/* Coding a byte as eight decisions, from the high bit of its distance from the expected one. Each
 * nibble has buckets of its own. */
#ifndef PPS_METHODS_CM1_BITWISE_H
#define PPS_METHODS_CM1_BITWISE_H

#include "methods/cm1/predict.h"

enum {
    NIBBLE_BITS = 4,
    NO_BITS_KNOWN = 1 /* the bits of a byte so far stand behind a leading 1 */
};

/* Turns the buckets of a byte into those of its high nibble, or these into the low nibble's. */
ALWAYS_INLINE void pick_nibble_buckets(const struct cm1_model *model, const struct profile *profile,
                                       struct bucket_refs *buckets, unsigned known)
{
    UNROLLED
    for (unsigned i = 0; i < profile->buckets; i++)
        pick_bucket(model, buckets, i, hash_context(i, pair(known, buckets->multipliers[i])));
}

/* For the decoder, a bit before it knows which of two high nibbles it has. */
ALWAYS_INLINE void prefetch_low_nibbles(const struct cm1_model *model,
                                        const struct profile *profile,
                                        const struct bucket_refs *high, unsigned known)
{
    UNROLLED
    for (unsigned bit = 0; bit < 2; bit++) {
        struct bucket_refs low = *high;
        pick_nibble_buckets(model, profile, &low, known << 1 | bit);
        prefetch_buckets(&low, profile->buckets);
    }
}

ALWAYS_INLINE unsigned code_bitwise(struct cm1_model *model, const struct profile *profile,
                                    enum direction direction, struct byte_state *state,
                                    unsigned actual)
{
    const struct byte_context *context = &state->context;
    const unsigned code = (uint8_t)(actual - context->expected);
    unsigned known = NO_BITS_KNOWN;
    unsigned key = NO_BITS_KNOWN; /* the same within a nibble */
    for (unsigned bit = 8; bit-- > 0;) {
        if (bit % NIBBLE_BITS == NIBBLE_BITS - 1) {
            key = NO_BITS_KNOWN;
            pick_nibble_buckets(model, profile, &state->buckets, known);
            prefetch_buckets(&state->buckets, profile->buckets);
        }
        if (direction == DECODE && bit == NIBBLE_BITS)
            prefetch_low_nibbles(model, profile, &state->buckets, known);
        const struct decision decision = {
            .kind = KIND_BIT,
            .symbol = NO_SYMBOL + known,
            .key = key,
            .order_bin = bit,
            .sse_contexts = {known << 4 | min_u32(state->decisions, 15),
                             known << 4 | context->column % 16U,
                             known << 4 | (uint8_t)context->last >> 4}};
        const bool one =
            code_decision(model, profile, direction, state, &decision, code >> bit & 1);
        known = known << 1 | one;
        key = key << 1 | one;
    }
    return (uint8_t)(known + context->expected);
}

#endif
