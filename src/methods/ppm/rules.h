/* The parameters that tell the published methods apart. All zeros is PPMC. */
#ifndef PPS_METHODS_PPM_RULES_H
#define PPS_METHODS_PPM_RULES_H

#include <stdbool.h>
#include <stdint.h>

/* The weights of a symbol counted c times, and of the escape from a context with q symbols. */
enum escape_method {
    ESCAPE_C,      /* c and q */
    ESCAPE_A,      /* c and 1 */
    ESCAPE_B,      /* c - 1 and q */
    ESCAPE_D,      /* 2c - 1 and q */
    ESCAPE_C_OPEN, /* as C, with q leaving out the excluded symbols */
};

/* Which of the contexts that hold a symbol count it. */
enum update_rule {
    UPDATE_VISITED, /* the one that coded it, and longer ones */
    UPDATE_ALL,
    UPDATE_PARTIAL,       /* the deterministic ones and the longest other one */
    UPDATE_DETERMINISTIC, /* the deterministic ones, or else the longest */
};

struct ppm_rules {
    uint32_t order;  /* 0: unbounded, starting at the shortest deterministic context */
    uint32_t memory; /* bytes for the trie's nodes and their annexes */
    enum escape_method escape;
    enum update_rule update;
    uint8_t deterministic_scale; /* 0 for none */
    bool recency;
    bool lazy;          /* an escape excludes nothing; for bounded method C alone */
    bool early_halving; /* at Teahan's threshold, and not only where counts would overflow */
    bool rivals;
};

#endif
