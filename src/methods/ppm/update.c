#include "methods/ppm/update.h"

/* The sums past which a node's counts are halved. */
enum {
    EARLY_HALVING = 16383,
    LATE_HALVING = 65000
};

/* New edges raise a sum unchecked. */
_Static_assert(LATE_HALVING + ALPHABET_SIZE <= UINT16_MAX, "a node's total must fit its field");

/* Replaces each count by min(ceil(count / divisor), most). */
static void shrink_counts(struct trie_node *node, unsigned divisor, unsigned most)
{
    const unsigned edges = trie_edges(node);
    uint16_t *counts = trie_counts(node);
    unsigned total = 0;
    for (unsigned i = 0; i < edges; i++) {
        const unsigned count = (counts[i] + divisor - 1) / divisor;
        counts[i] = (uint16_t)(count < most ? count : most);
        total += counts[i];
    }
    node->total = (uint16_t)total;
}

static inline void increment(const struct ppm_rules *rules, struct trie_node *node, unsigned index)
{
    if (trie_edges(node) > 1) {
        trie_counts(node)[index]++;
        node->recent = trie_symbols(node)[index];
    }
    if (UNLIKELY(++node->total > (rules->early_halving ? EARLY_HALVING : LATE_HALVING)))
        shrink_counts(node, 2, UINT16_MAX);
}

/* count_visited and count_downwards return the longest context that holds the symbol. */

/* Method B escapes from contexts that hold the symbol, and damaged input can make a lazy method
 * do so. */
static struct coded_symbol count_visited(struct trie *trie, const struct ppm_rules *rules,
                                         const struct coded_symbol *coded)
{
    struct coded_symbol longest = *coded;
    if (rules->escape == ESCAPE_B || rules->lazy) {
        for (struct trie_node *node = trie->context; node != coded->node;
             node = trie_suffix(trie, node)) {
            const unsigned index = trie_find(node, coded->symbol);
            if (index == trie_edges(node))
                continue;
            increment(rules, node, index);
            if (longest.node == coded->node)
                longest = (struct coded_symbol){node, index, coded->symbol};
        }
    }
    if (coded->node)
        increment(rules, coded->node, coded->index);
    return longest;
}

/* Whether the rule goes on from a node that has counted the symbol to its suffix. */
static bool reaches(enum update_rule rule, const struct trie_node *node,
                    const struct trie_node *suffix)
{
    return rule == UPDATE_ALL || trie_edges(rule == UPDATE_PARTIAL ? node : suffix) == 1;
}

static struct coded_symbol count_downwards(struct trie *trie, const struct ppm_rules *rules,
                                           const struct deterministic_path *path,
                                           const struct coded_symbol *coded)
{
    struct coded_symbol longest = *coded;
    struct trie_node *node = coded->node;
    unsigned counted = 1;
    if (path->count && node == path->nodes[path->count - 1]) {
        longest.node = path->nodes[0];
        for (; counted < path->count; counted++)
            increment(rules, path->nodes[counted - 1], 0);
    }
    increment(rules, node, coded->index);
    for (; counted < WALK_LIMIT; counted++) {
        struct trie_node *suffix = trie_suffix(trie, node);
        if (!suffix || !reaches(rules->update, node, suffix))
            break;
        node = suffix;
        increment(rules, node, trie_find(node, coded->symbol));
    }
    return longest;
}

/* While a node's contexts occurred together, its longest one coded whatever they predicted. So a
 * shorter one that splits off has counted each symbol only until it could predict it. */
static void forget_longer_context(struct trie *trie, const struct ppm_rules *rules)
{
    struct trie_node *node = trie->context;
    shrink_counts(node, 1, rules->escape == ESCAPE_B ? 2 : 1);
    node->recent = trie_symbols(node)[trie_edges(node) - 1];
    if (rules->rivals)
        *trie_annex(trie, node) = (struct trie_annex){{0}};
}

void pps_ppm_update(struct trie *trie, const struct ppm_rules *rules,
                    const struct deterministic_path *path, const struct coded_symbol *coded)
{
    const bool visited_only = rules->update == UPDATE_VISITED;
    struct coded_symbol longest = *coded;
    if (visited_only)
        longest = count_visited(trie, rules, coded);
    else if (coded->node)
        longest = count_downwards(trie, rules, path, coded);

    if (!trie_append(trie, coded->symbol, longest.node, 1))
        return;
    const uint32_t used = trie->used;
    trie_follow(trie, longest.node, longest.index);
    const bool context_is_new = trie->used > used;
    if (visited_only && context_is_new)
        forget_longer_context(trie, rules);
}
