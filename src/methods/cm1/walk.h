/* PPM's walk for one byte, from the longest context down, written once for both directions. */
#ifndef PPS_METHODS_CM1_WALK_H
#define PPS_METHODS_CM1_WALK_H

#include "methods/cm1/bitwise.h"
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

/* Order -1. Only damaged input can have excluded everything. */
ALWAYS_INLINE unsigned code_novel(struct cm1_model *model, enum direction direction,
                                  struct byte_state *state, unsigned actual)
{
    const uint32_t count = open_below(state->exclusion, ALPHABET_SIZE);
    if (count == 0)
        return 0;
    const uint32_t rank = direction == DECODE ? range_divide(&model->coder, DECODE, count)
                                              : open_below(state->exclusion, actual);
    choose(model, direction, state, count, rank, 1);
    return direction == DECODE ? open_at_rank(state->exclusion, rank) : actual;
}

ALWAYS_INLINE unsigned code_flat(struct cm1_model *model, const struct profile *profile,
                                 enum direction direction, struct byte_state *state,
                                 unsigned actual)
{
    if (!state->queues)
        return code_bitwise(model, profile, direction, state, actual);
    enqueue_bitwise(state);
    return actual;
}

ALWAYS_INLINE void start_walk(const struct cm1_model *model, struct byte_state *state,
                              struct exclusion *exclusion)
{
    *exclusion = (struct exclusion){0};
    state->exclusion = exclusion;
    state->any_excluded = false;
    state->decisions = 0;
    state->successes = model->successes;
    state->base_verdict = state->context.predicted == NO_SYMBOL ? MATCH_ABSENT : MATCH_OTHER;
    if (state->context.missed)
        rule_out(state, state->context.predicted);
}

/* Codes a byte by PPM's walk, and leaves in `*holder` what learn_byte needs. */
ALWAYS_INLINE unsigned walk(struct cm1_model *model, const struct profile *profile,
                            enum direction direction, struct byte_state *state, unsigned actual,
                            struct found_edge *holder)
{
    struct trie *trie = &model->trie;
    struct exclusion exclusion;
    start_walk(model, state, &exclusion);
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
        symbol = outcome == FLAT ? code_flat(model, profile, direction, state, actual)
                                 : code_novel(model, direction, state, actual);
        found = find_holder(trie, symbol);
        if (!state->queues && found.node)
            prefetch_target(trie, trie_targets(found.node)[found.index]);
    }

    model->successes = model->successes << 1 | (outcome == FOUND && !state->any_excluded);
    *holder = found;
    return symbol;
}

/* Tells the trie of a byte that was walked. Each node that was passed gains an edge, which keeps
 * the walks linear in all. */
ALWAYS_INLINE void learn_byte(struct trie *trie, bool sorted, unsigned symbol,
                              struct found_edge holder)
{
    const unsigned index = holder.node ? count_edge(holder.node, holder.index, sorted) : 0;
    const uint32_t inherited =
        holder.node == trie->context ? 0 : INHERITED_COUNT * holder.count / holder.total;
    trie_learn(trie, (uint8_t)symbol, holder.node, index, (uint16_t)(LEAST_NEW_COUNT + inherited));
}

/* Tells the trie of bytes that took the bypass. */
ALWAYS_INLINE void catch_up(struct trie *trie, bool sorted, const uint8_t *symbols, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        learn_byte(trie, sorted, symbols[i], find_holder(trie, symbols[i]));
}

#endif
