/* Coding a byte in one node: questions about its likeliest symbols, then one step for the rest. */
#ifndef PPS_METHODS_CM1_NODE_H
#define PPS_METHODS_CM1_NODE_H

#include "methods/cm1/predict.h"

/* Spelling takes eight questions, so a candidate below this fraction does not save any. */
enum {
    SPELLING_FLATNESS = 5
};

/* A node under the turn's exclusion. */
struct scope {
    struct trie_node *node;
    struct remainder left;
};

enum outcome {
    FOUND,
    ESCAPED,
    FLAT /* the node knows too little to be worth asking */
};

struct finding {
    struct trie_node *node;
    unsigned index;
    uint32_t count; /* and its rivals' total, from which longer contexts inherit a first count */
    uint32_t total;
};

/* One node's visit. `below` is its suffix, or the root itself; only some profiles consult it.
 */
struct visit {
    struct scope here;
    struct scope below;
    unsigned order_level;
    bool fresh; /* no question has been asked here */
};

ALWAYS_INLINE struct scope survey(struct trie_node *node, const struct turn *turn)
{
    const unsigned edges = trie_edges(node);
    if (turn->any_excluded)
        return (struct scope){node, survey_edges(node, edges, &turn->exclusion)};
    const uint32_t leading = edges < LEADING_EDGES ? (UINT32_C(1) << edges) - 1 : UINT32_MAX;
    return (struct scope){node, {node->total, edges, leading}};
}

ALWAYS_INLINE void prefetch_target(const struct trie *trie, struct trie_node *node, unsigned index)
{
    const trie_ref target = trie_targets(node)[index];
    __builtin_prefetch(target & TRIE_LEAF ? trie->text + (target & ~TRIE_LEAF)
                                          : (const uint8_t *)trie_at(trie, target));
}

ALWAYS_INLINE void rule_out(struct turn *turn, unsigned symbol)
{
    exclude(&turn->exclusion, symbol);
    turn->any_excluded = true;
    turn->dissent |= symbol == turn->predicted ? MATCH_WRONG : MATCH_ABSENT;
}

ALWAYS_INLINE enum kind kind_of(const struct turn *turn, const struct visit *visit)
{
    /* By whether anything is excluded, the node has several edges, and several are open. */
    static const uint8_t fresh_kinds[2][3] = {{KIND_LONE, KIND_FIRST, KIND_FIRST},
                                              {KIND_LONE_LATE, KIND_ONLY_OPEN, KIND_AFTER_ESCAPE}};
    const unsigned several_open = visit->here.left.edges > 1;
    if (visit->fresh)
        return fresh_kinds[turn->any_excluded][(trie_edges(visit->here.node) > 1) + several_open];
    return several_open ? (enum kind)(KIND_LATER + min_u32(turn->asked - 1, 3)) : KIND_LAST_OPEN;
}

/* The edge to ask about next, or one past the node's edges where none is worth a question. */
ALWAYS_INLINE unsigned next_candidate(const struct turn *turn, const struct visit *visit,
                                      struct profile profile, bool spelling, enum kind *kind)
{
    struct trie_node *node = visit->here.node;
    const struct remainder *left = &visit->here.left;
    if (left->leading) {
        const unsigned index = (unsigned)__builtin_ctz(left->leading);
        const unsigned count = trie_counts(node)[index];
        const bool worth_it = spelling ? count * SPELLING_FLATNESS >= left->total
                                       : (turn->asked < profile.most_questions) &
                                             (count * profile.flatness >= left->total);
        *kind = kind_of(turn, visit);
        if (worth_it | (left->edges == 1))
            return index;
    }
    *kind = KIND_HINT;
    return turn->dissent == MATCH_OTHER ? find_symbol(node, turn->predicted) : ALPHABET_SIZE;
}

/* Asks whether the byte is an edge's symbol, and if not takes that out of the visit. */
ALWAYS_INLINE bool ask_symbol(struct learned_model *model, struct profile profile,
                              enum direction direction, struct turn *turn, struct visit *visit,
                              unsigned index, enum kind kind, unsigned actual)
{
    struct trie_node *node = visit->here.node;
    struct remainder *left = &visit->here.left;
    struct remainder *below = &visit->below.left;
    const unsigned edges = trie_edges(node);
    const unsigned symbol = trie_symbols(node)[index];
    const unsigned count = trie_counts(node)[index];
    if (direction == DECODE)
        prefetch_target(&model->trie, node, index);

    unsigned suffix_count = 0;
    int32_t suffix_share = 0;
    unsigned breadth = level_of(model, edges);
    unsigned gap = 0;
    if (profile.suffix) {
        struct trie_node *suffix = visit->below.node;
        const unsigned suffix_index = find_symbol(suffix, symbol);
        if (direction == DECODE || symbol == actual)
            prefetch_target(&model->trie, suffix, suffix_index);
        suffix_count = trie_counts(suffix)[suffix_index];
        suffix_share = share_of(suffix_count + 1, below->total + 2 + below->edges / 2);
        breadth = level_of(model, below->edges);
        gap = min_u32(trie_length(node) - trie_length(suffix), 4) & 3;
    }
    const unsigned count_level = level_of(model, count);
    const unsigned rest_level = level_of(model, left->total - count);
    const struct question question = {
        .kind = kind,
        .symbol = symbol,
        .key = (uint8_t)(symbol - turn->expected) + 1U,
        .order_level = visit->order_level,
        .facts = {count_level << 8 | rest_level << 4 | level_of(model, edges),
                  (model->successes & 7) << 9 | gap << 7 |
                      (unsigned)((uint8_t)model->history.last >= 64) << 6 |
                      (unsigned)(symbol >= 64) << 5 | (unsigned)(symbol == node->recent) << 4 |
                      breadth,
                  share_level(suffix_share) << 8 | count_level << 4 |
                      (edges == 1 ? breadth : rest_level)},
        .share = share_of(count, left->total + 1 + edges),
        .suffix_share = suffix_share};
    turn->asked++;
    if (ask(model, profile, direction, turn, &question, symbol == actual))
        return true;

    rule_out(turn, symbol);
    left->total -= count;
    left->edges--;
    left->leading &= (uint32_t) ~(UINT64_C(1) << min_u32(index, LEADING_EDGES));
    below->total -= suffix_count;
    below->edges--;
    visit->fresh = false;
    return false;
}

ALWAYS_INLINE bool ask_presence(struct learned_model *model, struct profile profile,
                                enum direction direction, struct turn *turn,
                                const struct visit *visit, bool present)
{
    const struct remainder *left = &visit->here.left;
    const unsigned edges = level_of(model, trie_edges(visit->here.node));
    const unsigned open = level_of(model, left->edges);
    const unsigned breadth =
        profile.suffix ? level_of(model, visit->below.left.edges - left->edges) : edges;
    const unsigned late = !visit->fresh;
    const struct question question = {
        .kind = late ? KIND_ESCAPE_LATE : KIND_ESCAPE,
        .symbol = NO_SYMBOL + 128 + late,
        .key = ALPHABET_SIZE + 1 + late,
        .order_level = visit->order_level,
        .facts = {level_of(model, left->total / COUNT_STEP) << 8 | open << 4 | edges,
                  open << 8 | breadth << 4 | visit->order_level,
                  level_of(model, left->total / left->edges) << 8 | breadth << 4 | edges},
        .share = share_of(left->total, left->total + left->edges * COUNT_STEP),
        .suffix_share = profile.suffix ? share_of(left->edges, visit->below.left.edges + 1) : 0};
    turn->asked++;
    return ask(model, profile, direction, turn, &question, present);
}

/* Codes whether the byte is among the node's open symbols, and if so which, by their counts. */
ALWAYS_INLINE enum outcome code_among_rest(struct learned_model *model, struct profile profile,
                                           enum direction direction, struct turn *turn,
                                           const struct visit *visit, unsigned actual,
                                           struct finding *finding)
{
    struct trie_node *node = visit->here.node;
    const struct remainder *left = &visit->here.left;
    const unsigned edges = trie_edges(node);
    unsigned index = direction == ENCODE ? find_symbol(node, actual) : 0;
    if (edges < ALPHABET_SIZE &&
        !ask_presence(model, profile, direction, turn, visit, index < edges)) {
        for (unsigned i = 0; i < edges; i++)
            exclude(&turn->exclusion, trie_symbols(node)[i]);
        turn->any_excluded = true;
        if (turn->dissent == MATCH_OTHER && is_excluded(&turn->exclusion, turn->predicted))
            turn->dissent = MATCH_WRONG;
        return ESCAPED;
    }
    const uint32_t unit = range_divide(&model->coder, direction, left->total);
    uint32_t start = 0;
    if (direction == DECODE)
        index = locate_unit(node, &turn->exclusion, unit, &start);
    else
        start = survey_edges(node, index, &turn->exclusion).total;
    if (direction == DECODE)
        prefetch_target(&model->trie, node, index);
    const uint32_t count = trie_counts(node)[index];
    range_choose(&model->coder, direction, start, count);
    *finding = (struct finding){node, index, count, left->total + left->edges * COUNT_STEP};
    return FOUND;
}

ALWAYS_INLINE enum outcome code_in_node(struct learned_model *model, struct profile profile,
                                        enum direction direction, struct turn *turn,
                                        struct scope here, unsigned actual, struct finding *finding)
{
    struct trie_node *node = here.node;
    const uint32_t length = trie_length(node);
    /* The decoder fetches each candidate's target on the chance; the encoder knows which. */
    if (direction == ENCODE)
        prefetch_target(&model->trie, node,
                        min_u32(find_symbol(node, actual), trie_edges(node) - 1));
    const bool spelling = model->grain.texture >= profile.spelled;
    struct visit visit = {.here = here,
                          .below = profile.suffix && node->suffix
                                       ? survey(trie_suffix(&model->trie, node), turn)
                                       : here,
                          .order_level = model->order_levels[min_u32(length, UINT8_MAX)],
                          .fresh = true};
    do {
        enum kind kind;
        const unsigned index = next_candidate(turn, &visit, profile, spelling, &kind);
        if (index >= trie_edges(node)) {
            if (spelling)
                return FLAT;
            return code_among_rest(model, profile, direction, turn, &visit, actual, finding);
        }
        if (ask_symbol(model, profile, direction, turn, &visit, index, kind, actual)) {
            *finding = (struct finding){node, index, trie_counts(node)[index],
                                        visit.here.left.total + trie_edges(node)};
            return FOUND;
        }
    } while (visit.here.left.edges > 0);
    return ESCAPED;
}

#endif
