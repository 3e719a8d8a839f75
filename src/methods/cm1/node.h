/* Coding a byte in one node: decisions about its likeliest symbols, then one step for the rest. */
#ifndef PPS_METHODS_CM1_NODE_H
#define PPS_METHODS_CM1_NODE_H

#include "methods/cm1/batch.h"
#include "methods/cm1/predict.h"

/* Bitwise coding takes eight decisions, so a candidate below this fraction does not save any. */
enum {
    BITWISE_FLATNESS = 5
};

/* A node under the byte's exclusion. */
struct open_node {
    struct trie_node *node;
    struct open_edges left;
};

enum outcome {
    FOUND,
    ESCAPED,
    FLAT /* the node knows too little to be worth a decision */
};

struct found_edge {
    struct trie_node *node;
    unsigned index;
    uint32_t count; /* and its rivals' total, from which longer contexts inherit a first count */
    uint32_t total;
};

/* One node's visit. `below` is its suffix, or the root itself; only some profiles consult it.
 * It keeps what follows from the node's shape, which any store would make a compiler find again. */
struct visit {
    struct open_node here;
    struct open_node below;
    struct trie_runs runs;
    unsigned edges;
    unsigned edges_bin;
    unsigned order_bin;
    bool fresh; /* no decision has been coded here */
};

ALWAYS_INLINE struct open_node open_node_of(struct trie_node *node, const struct byte_state *state)
{
    const unsigned edges = trie_edges(node);
    if (state->any_excluded)
        return (struct open_node){node, sum_open_edges(node, edges, state->exclusion)};
    const uint32_t leading = edges < LEADING_EDGES ? (UINT32_C(1) << edges) - 1 : UINT32_MAX;
    return (struct open_node){node, {node->total, edges, leading}};
}

ALWAYS_INLINE bool decide(struct cm1_model *model, const struct profile *profile,
                          enum direction direction, struct byte_state *state,
                          const struct decision *decision, bool yes)
{
    state->decisions++;
    if (!state->queues)
        return code_decision(model, profile, direction, state, decision, yes);
    enqueue_decision(profile, state, decision, yes);
    return yes;
}

/* Ends a step among `total` units, which the decoder has begun with range_divide. */
ALWAYS_INLINE void choose(struct cm1_model *model, enum direction direction,
                          struct byte_state *state, uint32_t total, uint32_t start, uint32_t width)
{
    if (state->queues) {
        enqueue_step(state, total, start, width);
        return;
    }
    if (direction == ENCODE)
        range_divide(&model->coder, ENCODE, total);
    range_choose(&model->coder, direction, start, width);
}

ALWAYS_INLINE void rule_out(struct byte_state *state, unsigned symbol)
{
    exclude(state->exclusion, symbol);
    state->any_excluded = true;
    state->base_verdict |= symbol == state->context.predicted ? MATCH_WRONG : MATCH_ABSENT;
}

ALWAYS_INLINE enum decision_kind kind_of(const struct byte_state *state, const struct visit *visit)
{
    /* By whether anything is excluded, the node has several edges, and several are open. */
    static const uint8_t fresh_kinds[2][3] = {
        {KIND_DETERMINISTIC, KIND_FIRST, KIND_FIRST},
        {KIND_DETERMINISTIC_LATE, KIND_ONLY_OPEN, KIND_AFTER_ESCAPE}};
    const unsigned several_open = visit->here.left.edges > 1;
    if (visit->fresh)
        return fresh_kinds[state->any_excluded][(visit->edges > 1) + several_open];
    return several_open ? (enum decision_kind)(KIND_LATER + min_u32(state->decisions - 1, 3))
                        : KIND_LAST_OPEN;
}

/* The edge that is the next candidate, or one past the node's edges where none is worth a decision.
 */
ALWAYS_INLINE unsigned next_candidate(const struct byte_state *state, const struct visit *visit,
                                      const struct profile *profile, bool bitwise,
                                      enum decision_kind *kind)
{
    struct trie_node *node = visit->here.node;
    const struct open_edges *left = &visit->here.left;
    if (left->leading) {
        const unsigned index = (unsigned)__builtin_ctz(left->leading);
        const unsigned count = visit->runs.counts[index];
        const bool worth_it = bitwise ? count * BITWISE_FLATNESS >= left->total
                                      : (state->decisions < profile->most_decisions) &
                                            (count * profile->flatness >= left->total);
        *kind = kind_of(state, visit);
        if (worth_it | (left->edges == 1))
            return index;
    }
    *kind = KIND_HINT;
    return state->base_verdict == MATCH_OTHER ? find_symbol(node, state->context.predicted)
                                              : ALPHABET_SIZE;
}

/* Codes whether the byte is an edge's symbol, and if not takes that out of the visit. */
ALWAYS_INLINE bool code_candidate(struct cm1_model *model, const struct profile *profile,
                                  enum direction direction, struct byte_state *state,
                                  struct visit *visit, unsigned index, enum decision_kind kind,
                                  unsigned actual)
{
    struct trie_node *node = visit->here.node;
    struct open_edges *left = &visit->here.left;
    struct open_edges *below = &visit->below.left;
    const unsigned edges = visit->edges;
    const unsigned symbol = visit->runs.symbols[index];
    const unsigned count = visit->runs.counts[index];
    if (!state->queues)
        prefetch_target(&model->trie, visit->runs.targets[index]);
    if (direction == DECODE && state->decisions == 0 && state->context.data_type == DATA_TEXT)
        prefetch_buckets_after(model, profile->buckets, symbol);

    unsigned suffix_count = 0;
    int32_t suffix_share = 0;
    unsigned breadth = visit->edges_bin;
    unsigned gap = 0;
    if (profile->suffix) {
        struct trie_node *suffix = visit->below.node;
        const unsigned suffix_index = find_symbol(suffix, symbol);
        if (!state->queues)
            prefetch_target(&model->trie, trie_targets(suffix)[suffix_index]);
        suffix_count = trie_counts(suffix)[suffix_index];
        suffix_share = share_of(suffix_count + 1, below->total + 2 + below->edges / 2);
        breadth = quantize(model, below->edges);
        gap = min_u32(trie_length(node) - trie_length(suffix), 4) & 3;
    }
    const unsigned count_bin = model->bins[count];
    const unsigned rest_bin = quantize(model, left->total - count);
    const struct decision decision = {
        .kind = kind,
        .symbol = symbol,
        .key = (uint8_t)(symbol - state->context.expected) + 1U,
        .order_bin = visit->order_bin,
        .sse_contexts = {count_bin << 8 | rest_bin << 4 | visit->edges_bin,
                         (state->successes & 7) << 9 | gap << 7 |
                             (unsigned)((uint8_t)state->context.last >= 64) << 6 |
                             (unsigned)(symbol >= 64) << 5 |
                             (unsigned)(symbol == node->recent) << 4 | breadth,
                         share_bin(suffix_share) << 8 | count_bin << 4 |
                             (edges == 1 ? breadth : rest_bin)},
        .share = share_of(count, left->total + 1 + edges),
        .suffix_share = suffix_share};
    if (decide(model, profile, direction, state, &decision, symbol == actual))
        return true;

    rule_out(state, symbol);
    left->total -= count;
    left->edges--;
    left->leading &= (uint32_t) ~(UINT64_C(1) << min_u32(index, LEADING_EDGES));
    below->total -= suffix_count;
    below->edges--;
    visit->fresh = false;
    return false;
}

ALWAYS_INLINE bool code_presence(struct cm1_model *model, const struct profile *profile,
                                 enum direction direction, struct byte_state *state,
                                 const struct visit *visit, bool present)
{
    const struct open_edges *left = &visit->here.left;
    const unsigned edges = visit->edges_bin;
    const unsigned open = quantize(model, left->edges);
    const unsigned breadth =
        profile->suffix ? quantize(model, visit->below.left.edges - left->edges) : edges;
    const unsigned late = !visit->fresh;
    const struct decision decision = {
        .kind = late ? KIND_PRESENCE_LATE : KIND_PRESENCE,
        .symbol = NO_SYMBOL + 128 + late,
        .key = ALPHABET_SIZE + 1 + late,
        .order_bin = visit->order_bin,
        .sse_contexts = {quantize(model, left->total / COUNT_STEP) << 8 | open << 4 | edges,
                         open << 8 | breadth << 4 | visit->order_bin,
                         quantize(model, left->total / left->edges) << 8 | breadth << 4 | edges},
        .share = share_of(left->total, left->total + left->edges * COUNT_STEP),
        .suffix_share = profile->suffix ? share_of(left->edges, visit->below.left.edges + 1) : 0};
    return decide(model, profile, direction, state, &decision, present);
}

/* Codes whether the byte is among the node's open symbols, and if so which, by their counts. */
ALWAYS_INLINE enum outcome code_among_rest(struct cm1_model *model, const struct profile *profile,
                                           enum direction direction, struct byte_state *state,
                                           const struct visit *visit, unsigned actual,
                                           struct found_edge *found)
{
    struct trie_node *node = visit->here.node;
    const struct open_edges *left = &visit->here.left;
    const unsigned edges = visit->edges;
    unsigned index = direction == ENCODE ? find_symbol(node, actual) : 0;
    if (edges < ALPHABET_SIZE &&
        !code_presence(model, profile, direction, state, visit, index < edges)) {
        for (unsigned i = 0; i < edges; i++)
            exclude(state->exclusion, trie_symbols(node)[i]);
        state->any_excluded = true;
        if (state->base_verdict == MATCH_OTHER &&
            is_excluded(state->exclusion, state->context.predicted))
            state->base_verdict = MATCH_WRONG;
        return ESCAPED;
    }
    uint32_t start = 0;
    if (direction == DECODE) {
        const uint32_t unit = range_divide(&model->coder, DECODE, left->total);
        index = locate_unit(node, state->exclusion, unit, &start);
        prefetch_target(&model->trie, visit->runs.targets[index]);
    } else {
        if (!state->queues)
            prefetch_target(&model->trie, visit->runs.targets[index]);
        start = sum_open_edges(node, index, state->exclusion).total;
    }
    const uint32_t count = visit->runs.counts[index];
    choose(model, direction, state, left->total, start, count);
    *found = (struct found_edge){node, index, count, left->total + left->edges * COUNT_STEP};
    return FOUND;
}

ALWAYS_INLINE enum outcome code_in_node(struct cm1_model *model, const struct profile *profile,
                                        enum direction direction, struct byte_state *state,
                                        struct open_node here, unsigned actual,
                                        struct found_edge *found)
{
    struct trie_node *node = here.node;
    const uint32_t length = trie_length(node);
    const bool bitwise = state->context.data_type >= profile->bitwise_from;
    struct visit visit = {.here = here,
                          .below = profile->suffix && node->suffix
                                       ? open_node_of(trie_suffix(&model->trie, node), state)
                                       : here,
                          .runs = trie_runs_of(node),
                          .edges = trie_edges(node),
                          .edges_bin = quantize(model, trie_edges(node)),
                          .order_bin = model->order_bins[min_u32(length, UINT8_MAX)],
                          .fresh = true};
    do {
        enum decision_kind kind;
        const unsigned index = next_candidate(state, &visit, profile, bitwise, &kind);
        if (index >= visit.edges) {
            if (bitwise)
                return FLAT;
            return code_among_rest(model, profile, direction, state, &visit, actual, found);
        }
        if (code_candidate(model, profile, direction, state, &visit, index, kind, actual)) {
            *found = (struct found_edge){node, index, visit.runs.counts[index],
                                         visit.here.left.total + visit.edges};
            return FOUND;
        }
    } while (visit.here.left.edges > 0);
    return ESCAPED;
}

#endif
