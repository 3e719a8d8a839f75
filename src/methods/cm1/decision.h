/* What is known when a question about the next byte is asked. */
#ifndef PPS_METHODS_CM1_DECISION_H
#define PPS_METHODS_CM1_DECISION_H

#include "methods/cm1/contexts.h"
#include "methods/cm1/exclusion.h"

/* How a match bears on a question. */
enum verdict {
    MATCH_ABSENT = 0,
    MATCH_OTHER = 1, /* it predicts a symbol that is still open */
    MATCH_THIS = 2,
    MATCH_WRONG = 3
};

enum kind {
    KIND_LONE = 0,         /* a deterministic context, and nothing excluded */
    KIND_LONE_LATE = 1,    /* the same after a miss at the gate */
    KIND_FIRST = 2,        /* the first question in any other context */
    KIND_ONLY_OPEN = 3,    /* one symbol is open on entering the node */
    KIND_LAST_OPEN = 4,    /* one is left */
    KIND_AFTER_ESCAPE = 5, /* a node's first question */
    KIND_LATER = 6,        /* four kinds, by the questions so far */
    KIND_HINT = 10,        /* out of turn, as the match suggests it */
    KIND_ESCAPE = 11,      /* is the symbol in this node at all? */
    KIND_ESCAPE_LATE = 12,
    KIND_BIT = 13
};

/* What holds for all questions about one byte. */
struct turn {
    struct lines lines;
    struct exclusion exclusion;
    bool any_excluded;
    unsigned asked;
    unsigned predicted; /* by the match, or NO_SYMBOL */
    unsigned match_level;
    unsigned match_cell;  /* the part of that table's index that all questions share */
    enum verdict dissent; /* the match's verdict on any other symbol than its own */
    unsigned risk;        /* that the match is wrong, in 65536ths; 0 without one */
    unsigned expected;    /* hashed counters know a symbol by its distance from this one */
    unsigned setting;     /* a summary that suits the texture, below SET_ROWS */
};

struct question {
    enum kind kind;
    unsigned symbol; /* above NO_SYMBOL where the question is not about one */
    unsigned key;    /* for the hashed counters */
    unsigned order_level;
    unsigned facts[3]; /* 12 bits each, for the tables */
    int32_t share;     /* the node's own estimate, as a lane's value */
    int32_t suffix_share;
};

/* Needs 0 < part < whole. */
ALWAYS_INLINE int32_t share_of(uint32_t part, uint32_t whole)
{
    return (int32_t)((part << 16) / whole) + INT16_MIN;
}

ALWAYS_INLINE unsigned share_level(int32_t share)
{
    return (unsigned)(share - INT16_MIN) >> 12;
}

#endif
