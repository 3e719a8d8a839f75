/* What follows from the bytes alone, without the trie or the mixer: the match model, the bypass and
 * each byte's contexts. */
#ifndef PPS_METHODS_CM1_SCAN_H
#define PPS_METHODS_CM1_SCAN_H

#include "methods/cm1/bypass.h"

enum {
    MATCH_PREFETCH_SPAN = 64
};

/* For the encoder, whose scan takes too little time over a byte to hide a miss: fetches the match
 * entries, candidates and likely bypass states of some coming bytes all at once. Returns where
 * before `end` it stopped. */
ALWAYS_INLINE uint32_t prefetch_matches(const struct cm1_model *model, unsigned shortest,
                                        uint32_t end)
{
    const uint32_t count = min_u32(end - model->position, MATCH_PREFETCH_SPAN);
    const uint8_t *next = model->data + model->position;
    const uint32_t *entries = model->match.entries;
    uint64_t hashes[MATCH_PREFETCH_SPAN];
    uint64_t last = model->history.last;
    for (uint32_t i = 0; i < count; i++) {
        last = last << 8 | next[i];
        hashes[i] = match_hash(last, shortest);
        __builtin_prefetch(entries + (hashes[i] >> model->match_shift));
        __builtin_prefetch(model->bypass_states + bypass_slot((uint32_t)last, model->bypass_shift));
    }
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t entry = entries[hashes[i] >> model->match_shift];
        const uint32_t likely = (entry & MATCH_CHECK_MASK) == match_check(hashes[i]);
        __builtin_prefetch(model->data + (entry >> MATCH_CHECK_BITS & -likely));
    }
    return model->position + count;
}

ALWAYS_INLINE unsigned selector_of(const struct cm1_model *model)
{
    if (model->layout.data_type == DATA_SAMPLES)
        return half_octaves(model->lms.mean_error) << 1 | model->layout.column % 2;
    if (model->layout.stride > 1)
        return model->layout.column % SET_ROWS;
    if (model->layout.data_type == DATA_TEXT)
        return (model->history.skeleton << 8) * GOLDEN_32 >> 24;
    return (uint8_t)(model->history.last >> 8);
}

/* Describes the next byte, which the bypass has not taken. */
ALWAYS_INLINE void start_byte(struct cm1_model *model, const struct profile *profile,
                              const struct bypass *bypass, struct byte_context *context,
                              uint64_t *hashes)
{
    const struct data_layout *layout = &model->layout;
    context->expected =
        (uint8_t)(layout->data_type == DATA_SAMPLES ? pps_lms_expected_byte(model) : 0);
    hash_contexts(model, hashes, profile->buckets, bypass->predicted);
    context->selector =
        (uint8_t)(profile->inputs > 0 || layout->stride > 1 ? selector_of(model) : 0);
    context->predicted = (uint16_t)bypass->predicted;
    context->match_bin = (uint8_t)bypass->bin;
    context->miss_probability = bypass->state ? *bypass->miss_probability : 0;
    context->missed = bypass->missed;
    context->last = (uint16_t)model->history.last;
    context->learning_rate = model->learning_rate;
    context->data_type = (uint8_t)layout->data_type;
    context->column = (uint8_t)layout->column;
    context->has_columns = layout->stride > 1;
}

/* How many of the bytes before the next the trie has still to learn. Of many bypassed bytes it
 * learns only the last, which are all that the next contexts need, and never sees the others. */
ALWAYS_INLINE uint32_t bytes_to_replay(const struct cm1_model *model)
{
    return min_u32(model->position - model->trie_position, model->replay);
}

ALWAYS_INLINE void finish_byte(struct cm1_model *model, enum effort effort,
                               const struct bypass *bypass, unsigned symbol)
{
    if (bypass->state) {
        bypass_update(model, bypass, symbol == bypass->predicted, model->position);
        match_advance(&model->match, symbol == bypass->predicted);
    }
    model->trie_position = ++model->position;
    model->history.last = model->history.last << 8 | symbol;
    note_text(model, effort, symbol, model->position);
    match_search(model, profile_of(effort)->shortest_match);
}

/* Brings the column, which was right at `*known_at`, up to date. */
ALWAYS_INLINE void advance_column(struct cm1_model *model, uint32_t *known_at)
{
    struct data_layout *layout = &model->layout;
    if (layout->stride > 1)
        layout->column = (layout->column + model->position - *known_at) % layout->stride;
    *known_at = model->position;
}

#endif
