#include "methods/ppm/rivals.h"

enum {
    MARGIN = 8 * COST_ONE, /* without one, a rival takes over young contexts by luck */
    LEAD_LIMIT = 1 << 30,  /* so that adding one symbol's cost cannot overflow */
    UNIFORM_COST = 8 * COST_ONE,
    MANTISSA_BITS = 30
};

/* Squaring a number doubles its logarithm, which brings the next bit before the point. */
void pps_log_table_init(struct log_table *logs)
{
    for (unsigned i = 0; i < COST_ONE; i++) {
        uint64_t mantissa = (uint64_t)(COST_ONE + i) << (MANTISSA_BITS - COST_BITS);
        unsigned fraction = 0;
        for (int place = 0; place < COST_BITS; place++) {
            mantissa = mantissa * mantissa >> MANTISSA_BITS;
            const unsigned bit = (unsigned)(mantissa >> (MANTISSA_BITS + 1));
            mantissa >>= bit;
            fraction = fraction << 1 | bit;
        }
        logs->fractions[i] = (uint8_t)fraction;
    }
}

enum rival pps_rival_leading(const struct trie_annex *leads)
{
    const enum rival best = leads->values[RIVAL_UNIFORM] > leads->values[RIVAL_SEMI_RANDOM]
                                ? RIVAL_UNIFORM
                                : RIVAL_SEMI_RANDOM;
    return leads->values[best] > MARGIN ? best : RIVAL_NONE;
}

static uint32_t semi_random_weight(unsigned count)
{
    return count ? 2 * count - 1 : 1;
}

void pps_rival_weigh(enum rival rival, struct trie_node *node, uint32_t ends[ALPHABET_SIZE])
{
    const unsigned edges = rival == RIVAL_SEMI_RANDOM ? trie_edges(node) : 0;
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    uint16_t counts_by_byte[ALPHABET_SIZE] = {0};
    for (unsigned i = 0; i < edges; i++)
        counts_by_byte[symbols[i]] = counts[i];
    uint32_t sum = 0;
    for (unsigned byte = 0; byte < ALPHABET_SIZE; byte++)
        ends[byte] = sum += semi_random_weight(counts_by_byte[byte]);
}

static void add_to_lead(int32_t *lead, int32_t saving)
{
    const int32_t sum = *lead + saving;
    *lead = sum > LEAD_LIMIT ? LEAD_LIMIT : sum < -LEAD_LIMIT ? -LEAD_LIMIT : sum;
}

void pps_rivals_score(struct trie_annex *leads, const struct log_table *logs,
                      const struct trie_node *node, unsigned count, int32_t chain_cost)
{
    const uint32_t total = ALPHABET_SIZE + 2 * (node->total - trie_edges(node));
    add_to_lead(&leads->values[RIVAL_SEMI_RANDOM],
                chain_cost - step_cost(logs, semi_random_weight(count), total));
    add_to_lead(&leads->values[RIVAL_UNIFORM], chain_cost - UNIFORM_COST);
}
