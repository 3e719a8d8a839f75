/* The model's main loop, written once for both directions: for each byte the bypass, or else PPM's
 * walk from the longest context down. Each CPU's walk.c compiles it with its own vector.h. */
#ifndef PPS_METHODS_CM1_WALK_H
#define PPS_METHODS_CM1_WALK_H

#include "methods/cm1/bypass.h"
#include "methods/cm1/node.h"

/* Counts fit a byte, which the vector code relies on. */
enum {
    COUNT_LIMIT = 250,
    LEAST_NEW_COUNT = 2,
    INHERITED_COUNT = 8
};

/* Counts an occurrence, and returns the edge's new index. */
ALWAYS_INLINE unsigned count_edge(struct trie_node *node, unsigned index, bool sorted)
{
    const unsigned edges = trie_edges(node);
    if (edges == 1) {
        node->total = (uint16_t)min_u32(node->total + (unsigned)COUNT_STEP, COUNT_LIMIT);
        return 0;
    }
    uint16_t *counts = trie_counts(node);
    node->recent = trie_symbols(node)[index];
    counts[index] += COUNT_STEP;
    node->total += COUNT_STEP;
    if (UNLIKELY(counts[index] > COUNT_LIMIT)) {
        unsigned total = 0;
        for (unsigned i = 0; i < edges; i++) {
            counts[i] = (uint16_t)((counts[i] + 1) / 2);
            total += counts[i];
        }
        node->total = (uint16_t)total;
    }
    return sorted ? trie_promote(node, index) : trie_promote_to_front(node, index);
}

/* The longest context that has the symbol, for a byte that was not coded in a node. */
ALWAYS_INLINE struct found_edge find_holder(const struct trie *trie, unsigned symbol)
{
    struct found_edge holder = {.node = trie->context, .total = 1};
    while (holder.node &&
           (holder.index = find_symbol(holder.node, symbol)) >= trie_edges(holder.node))
        holder.node = trie_suffix(trie, holder.node);
    return holder;
}

/* Tells the trie of bytes that took the bypass. Of a long run it learns only the end,
 * which is all that the next contexts need, and so sees a text with that run cut short. */
ALWAYS_INLINE void catch_up(struct cm1_model *model, bool sorted)
{
    struct trie *trie = &model->trie;
    const uint32_t missed = min_u32(model->position - model->trie_position, model->replay);
    for (uint32_t at = model->position - missed; at < model->position; at++) {
        const uint8_t symbol = model->data[at];
        const struct found_edge holder = find_holder(trie, symbol);
        const unsigned index = holder.node ? count_edge(holder.node, holder.index, sorted) : 0;
        trie_learn(trie, symbol, holder.node, index, LEAST_NEW_COUNT);
    }
    model->trie_position = model->position;
}

/* Codes a byte as eight decisions, from the high bit of its distance from the expected one. */
ALWAYS_INLINE unsigned code_bitwise(struct cm1_model *model, struct profile profile,
                                    enum direction direction, struct byte_state *state,
                                    unsigned actual)
{
    const unsigned code = (uint8_t)(actual - state->expected);
    unsigned known = 1; /* the bits so far, behind a leading 1 */
    unsigned key = 1;   /* the same within a nibble, which has buckets of its own */
    for (unsigned bit = 8; bit-- > 0;) {
        if (bit % 4 == 3) {
            key = 1;
            UNROLLED
            for (unsigned i = 0; i < profile.buckets; i++)
                pick_bucket(model, &state->buckets, i, pair(known, state->buckets.multipliers[i]));
        }
        const struct decision decision = {
            .kind = KIND_BIT,
            .symbol = NO_SYMBOL + known,
            .key = key,
            .order_bin = bit,
            .sse_contexts = {known << 4 | min_u32(state->decisions, 15),
                             known << 4 | model->layout.column % 16,
                             known << 4 | (uint8_t)model->history.last >> 4}};
        const bool one =
            code_decision(model, profile, direction, state, &decision, code >> bit & 1);
        known = known << 1 | one;
        key = key << 1 | one;
    }
    return (uint8_t)(known + state->expected);
}

/* Order -1. Only damaged input can have excluded everything. */
static unsigned code_novel(struct range_coder *coder, enum direction direction,
                           const struct exclusion *exclusion, unsigned actual)
{
    uint8_t open[ALPHABET_SIZE];
    uint32_t count = 0;
    uint32_t rank = 0;
    for (unsigned symbol = 0; symbol < ALPHABET_SIZE; symbol++) {
        rank = symbol == actual ? count : rank;
        open[count] = (uint8_t)symbol;
        count += !is_excluded(exclusion, symbol);
    }
    if (count == 0)
        return 0;
    const uint32_t unit = range_divide(coder, direction, count);
    rank = direction == DECODE ? unit : rank;
    range_choose(coder, direction, rank, 1);
    return open[rank];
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

ALWAYS_INLINE void start_byte(struct cm1_model *model, enum effort effort, struct byte_state *state,
                              const struct bypass *bypass)
{
    const struct profile profile = profile_of(effort);
    state->expected = model->layout.data_type == DATA_SAMPLES ? pps_lms_expected_byte(model) : 0;
    pick_buckets(model, &state->buckets, profile.buckets, bypass->predicted);
    state->selector = selector_of(model);
    state->exclusion = (struct exclusion){0};
    state->any_excluded = false;
    state->decisions = 0;
    state->predicted = bypass->predicted;
    state->match_bin = bypass->bin;
    state->match_cell = bypass->bin << 6 | (model->successes & 3) << 4;
    state->base_verdict = bypass->state ? MATCH_OTHER : MATCH_ABSENT;
    state->miss_probability = bypass->state ? *bypass->miss_probability : 0;
    if (bypass->missed)
        rule_out(state, bypass->predicted);
}

/* Codes a byte by PPM's walk. Leaves in `*due` the edge that the trie has still to follow, if any:
 * its target is on its way from memory. */
ALWAYS_INLINE unsigned walk(struct cm1_model *model, struct profile profile,
                            enum direction direction, struct byte_state *state, unsigned actual,
                            struct found_edge *due)
{
    struct trie *trie = &model->trie;
    struct found_edge found = {0};
    enum outcome outcome = ESCAPED;
    for (struct trie_node *node = trie->context; node; node = trie_suffix(trie, node)) {
        __builtin_prefetch(trie_at(trie, node->suffix));
        const struct open_node here = open_node_of(node, state);
        if (here.left.edges > 0)
            outcome = code_in_node(model, profile, direction, state, here, actual, &found);
        if (outcome != ESCAPED)
            break;
    }

    unsigned symbol;
    if (outcome == FOUND) {
        symbol = trie_symbols(found.node)[found.index];
    } else {
        symbol = outcome == FLAT ? code_bitwise(model, profile, direction, state, actual)
                                 : code_novel(&model->coder, direction, &state->exclusion, actual);
        found = find_holder(trie, symbol);
    }

    model->successes = model->successes << 1 | (outcome == FOUND && !state->any_excluded);

    /* Each node that was passed now gains an edge, which keeps the walks linear in all. */
    if (found.node)
        found.index = count_edge(found.node, found.index, profile.sorted);
    const uint32_t count = LEAST_NEW_COUNT + INHERITED_COUNT * found.count / found.total;
    if (trie_append(trie, (uint8_t)symbol, found.node, (uint16_t)count))
        *due = found;
    model->trie_position = model->position + 1;
    return symbol;
}

ALWAYS_INLINE void follow_due_edge(struct trie *trie, struct found_edge *due)
{
    if (due->node)
        trie_follow(trie, due->node, due->index);
    due->node = NULL;
}

ALWAYS_INLINE void finish_byte(struct cm1_model *model, enum effort effort,
                               enum direction direction, const struct bypass *bypass,
                               unsigned symbol)
{
    if (direction == DECODE)
        model->data[model->position] = (uint8_t)symbol;
    if (bypass->state) {
        bypass_update(model, bypass, symbol == bypass->predicted, model->position);
        match_advance(&model->match, symbol == bypass->predicted);
    }
    model->position++;
    model->history.last = model->history.last << 8 | symbol;
    note_text(model, effort, symbol, model->position);
    match_search(model, profile_of(effort).shortest_match);
}

/* Brings the column, which was right at `*known_at`, up to date. */
ALWAYS_INLINE void advance_column(struct cm1_model *model, uint32_t *known_at)
{
    struct data_layout *layout = &model->layout;
    if (layout->stride > 1)
        layout->column = (layout->column + model->position - *known_at) % layout->stride;
    *known_at = model->position;
}

ALWAYS_INLINE void code_bytes(struct cm1_model *model, enum effort effort, enum direction direction,
                              uint32_t end)
{
    struct found_edge due = {0};
    uint32_t column_known_at = model->position;
    while (model->position < end) {
        struct bypass bypass = {.predicted = NO_SYMBOL};
        if (model->match.distance) {
            bypass = run_bypass(model, effort, direction, end);
            if (model->position == end)
                break;
        }
        advance_column(model, &column_known_at);
        struct byte_state state;
        start_byte(model, effort, &state, &bypass);
        follow_due_edge(&model->trie, &due);
        if (model->trie_position < model->position)
            catch_up(model, profile_of(effort).sorted);
        const unsigned actual = direction == ENCODE ? model->data[model->position] : 0;
        finish_byte(model, effort, direction, &bypass,
                    walk(model, profile_of(effort), direction, &state, actual, &due));
    }
    follow_due_edge(&model->trie, &due);
    advance_column(model, &column_known_at);
}

ALWAYS_INLINE void code_either_way(struct cm1_model *model, enum effort effort,
                                   enum direction direction, uint32_t end)
{
    if (direction == ENCODE)
        code_bytes(model, effort, ENCODE, end);
    else
        code_bytes(model, effort, DECODE, end);
}

/* Each effort and direction is compiled for itself. */
ALWAYS_INLINE void code_at_any_effort(struct cm1_model *model, enum direction direction,
                                      uint32_t end)
{
    if (model->effort == EFFORT_FAST)
        code_either_way(model, EFFORT_FAST, direction, end);
    else if (model->effort == EFFORT_DEFAULT)
        code_either_way(model, EFFORT_DEFAULT, direction, end);
    else
        code_either_way(model, EFFORT_BEST, direction, end);
}

#endif
