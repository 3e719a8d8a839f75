/* Deterministic contexts: those that only one symbol has ever followed. */
#ifndef PPS_METHODS_PPM_DETERMINISTIC_H
#define PPS_METHODS_PPM_DETERMINISTIC_H

#include "methods/trie/trie.h"

/* A run of n equal bytes has n contexts, so only a limit keeps the walks linear. */
enum {
    WALK_LIMIT = 256
};

/* The deterministic nodes among the current contexts, longest first. All predict one symbol. */
struct deterministic_path {
    unsigned count;
    struct trie_node *nodes[WALK_LIMIT];
};

/* Fills `path`, and returns its last node, or null where it has none. */
static inline struct trie_node *shortest_deterministic(const struct trie *trie,
                                                       struct deterministic_path *path)
{
    unsigned count = 0;
    for (struct trie_node *node = trie->context;
         node && trie_edges(node) == 1 && count < WALK_LIMIT; node = trie_suffix(trie, node))
        path->nodes[count++] = node;
    path->count = count;
    return count ? path->nodes[count - 1] : NULL;
}

/* Teaches the trie `data`, adding each byte to counts[n] where its shortest deterministic context
 * has n bytes. The last of the `lengths` counts takes the longer ones too. */
void pps_tally_deterministic(struct trie *trie, const uint8_t *data, size_t size, uint64_t *counts,
                             size_t lengths);

#endif
