/* PPM3's two estimators for random data, which compete with the chain of escapes in each starting
 * context. A node's annex holds how much each would have saved there. */
#ifndef PPS_METHODS_PPM_RIVALS_H
#define PPS_METHODS_PPM_RIVALS_H

#include "methods/trie/trie.h"

enum rival {
    RIVAL_SEMI_RANDOM,
    RIVAL_UNIFORM,
    RIVAL_NONE
};

/* Costs are in 256ths of a bit. */
enum {
    COST_BITS = 8,
    COST_ONE = 1 << COST_BITS
};

/* Entry i is 256 log2(1 + i / 256), rounded down. */
struct log_table {
    uint8_t fractions[COST_ONE];
};

void pps_log_table_init(struct log_table *logs);

static inline int32_t fixed_log2(const struct log_table *logs, uint32_t value)
{
    const int zeros = __builtin_clz(value);
    return (31 - zeros) * COST_ONE + logs->fractions[(uint8_t)(value << zeros >> (31 - COST_BITS))];
}

static inline int32_t step_cost(const struct log_table *logs, uint32_t width, uint32_t total)
{
    return fixed_log2(logs, total) - fixed_log2(logs, width);
}

enum rival pps_rival_leading(const struct trie_annex *leads);

/* Sets ends[b] to the rival's summed weight of the bytes up to and including b. */
void pps_rival_weigh(enum rival rival, struct trie_node *node, uint32_t ends[ALPHABET_SIZE]);

/* Compares the rivals' costs for a symbol, which `node` has counted `count` times, with the
 * chain's. */
void pps_rivals_score(struct trie_annex *leads, const struct log_table *logs,
                      const struct trie_node *node, unsigned count, int32_t chain_cost);

#endif
