#include "methods/ppm/deterministic.h"

static void learn_without_counting(struct trie *trie, uint8_t symbol)
{
    struct trie_node *node = trie->context;
    unsigned index = 0;
    while (node && (index = trie_find(node, symbol)) == trie_edges(node))
        node = trie_suffix(trie, node);
    if (trie_append(trie, symbol, node, 1) && node)
        trie_follow(trie, node, index);
}

void pps_tally_deterministic(struct trie *trie, const uint8_t *data, size_t size, uint64_t *counts,
                             size_t lengths)
{
    struct deterministic_path path;
    for (size_t i = 0; i < size; i++) {
        struct trie_node *node = shortest_deterministic(trie, &path);
        if (node) {
            const struct trie_node *suffix = trie_suffix(trie, node);
            const size_t length = suffix ? trie_length(suffix) + 1 : 0;
            counts[length < lengths ? length : lengths - 1]++;
        }
        learn_without_counting(trie, data[i]);
    }
}
