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

/* How many symbols below `end` are not excluded. */
static inline unsigned open_below(const struct exclusion *exclusion, unsigned end)
{
    unsigned count = 0;
    for (const uint64_t *word = exclusion->bits; end > 0; word++) {
        const unsigned width = end < 64 ? end : 64;
        count += (unsigned)__builtin_popcountll(~*word << (64 - width));
        end -= width;
    }
    return count;
}

/* The symbol that is not excluded, and has `rank` such symbols below it. There must be one. */
static inline unsigned open_at_rank(const struct exclusion *exclusion, unsigned rank)
{
    unsigned word = 0;
    for (unsigned count; rank >= (count = (unsigned)__builtin_popcountll(~exclusion->bits[word]));
         word++)
        rank -= count;
    uint64_t open = ~exclusion->bits[word];
    for (; rank > 0; rank--)
        open &= open - 1;
    return word * 64 + (unsigned)__builtin_ctzll(open);
}

/* What is left of a node's edges under an exclusion. */
struct open_edges {
    uint32_t total;
    uint32_t edges;
    uint32_t leading; /* a bit for each of them among the leading edges */
};

#endif
