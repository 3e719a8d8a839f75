/* The context-mixing model's vector operations in plain C. Other CPUs' versions must give the same
 * results, bit for bit. */
#ifndef PPS_METHODS_CM1_PORTABLE_VECTOR_H
#define PPS_METHODS_CM1_PORTABLE_VECTOR_H

#include "methods/cm1/exclusion.h"
#include "methods/mixer/portable/vector.h"

/* The index of the symbol's edge; where it has none, anything from the number of edges up. */
static inline unsigned find_symbol(struct trie_node *node, unsigned symbol)
{
    return trie_find(node, (uint8_t)symbol);
}

/* What is open of a node's first `edges` edges. */
static inline struct open_edges sum_open_edges(struct trie_node *node, unsigned edges,
                                               const struct exclusion *exclusion)
{
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    struct open_edges left = {0};
    for (unsigned i = 0; i < edges; i++) {
        const uint32_t open = !is_excluded(exclusion, symbols[i]);
        left.total += counts[i] * open;
        left.edges += open;
        left.leading |= i < LEADING_EDGES ? open << i : 0;
    }
    return left;
}

/* The open edge whose count covers `unit`, which is below their total, and where it starts. */
static inline unsigned locate_unit(struct trie_node *node, const struct exclusion *exclusion,
                                   uint32_t unit, uint32_t *start)
{
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    *start = 0;
    for (unsigned index = 0;; index++) {
        const uint32_t count = is_excluded(exclusion, symbols[index]) ? 0 : counts[index];
        if (*start + count > unit)
            return index;
        *start += count;
    }
}

#endif
