/* The symbols that the next byte is known not to be. */
#ifndef PPS_METHODS_CM1_EXCLUSION_H
#define PPS_METHODS_CM1_EXCLUSION_H

#include "methods/trie/trie.h"

/* Only a node's first so many edges become candidates by their counts. */
enum {
    LEADING_EDGES = 32
};

struct exclusion {
    uint64_t bits[ALPHABET_SIZE / 64];
};

static inline void exclude(struct exclusion *exclusion, unsigned symbol)
{
    exclusion->bits[symbol / 64] |= UINT64_C(1) << symbol % 64;
}

static inline bool is_excluded(const struct exclusion *exclusion, unsigned symbol)
{
    return exclusion->bits[symbol / 64] >> symbol % 64 & 1;
}

/* What is left of a node's edges under an exclusion. */
struct open_edges {
    uint32_t total;
    uint32_t edges;
    uint32_t leading; /* a bit for each of them among the leading edges */
};

#endif
