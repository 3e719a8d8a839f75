/* How the published methods learn a symbol. */
#ifndef PPS_METHODS_PPM_UPDATE_H
#define PPS_METHODS_PPM_UPDATE_H

#include "methods/ppm/deterministic.h"
#include "methods/ppm/rules.h"

/* A symbol, and the edge that coded it. `node` is null at order -1. */
struct coded_symbol {
    struct trie_node *node;
    unsigned index;
    uint8_t symbol;
};

/* Counts the symbol and moves the trie past it. `path` is empty for a bounded method. */
void pps_ppm_update(struct trie *trie, const struct ppm_rules *rules,
                    const struct deterministic_path *path, const struct coded_symbol *coded);

#endif
