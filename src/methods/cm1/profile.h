/* What each effort spends. Every number here decides coded bits, and so is part of the format. */
#ifndef PPS_METHODS_CM1_PROFILE_H
#define PPS_METHODS_CM1_PROFILE_H

#include "methods/cm1/model.h"

enum {
    MAX_LANES = 32,
    MAX_LINES = 12,
    MAX_SETS = 8,
    GROUP_LANES = 8
};

struct profile {
    unsigned lanes;       /* inputs of the mixer: 8 or 32, or 0 for no mixer */
    unsigned tables;      /* of them, counters chosen by what the trie and the match say */
    unsigned lines;       /* and counters chosen by a hashed context and the candidate */
    unsigned sets;        /* rows of weights that are summed */
    bool suffix;          /* questions also consult the node's suffix */
    bool sorted;          /* all edges are kept in order, and not only the likeliest first */
    enum texture spelled; /* from this texture on, a flat node is left for a bit-by-bit code */
    unsigned flatness;    /* elsewhere, a candidate below this fraction is not worth a question */
    unsigned most_questions; /* nor is any after so many */
    unsigned gate_risk;      /* a deep trie's gate opens below this chance of a miss, in 65536ths */
    unsigned replay;         /* the trie learns at most so many bytes from the end of a gated run */
    unsigned shortest_match; /* below 8 */
    unsigned final_rate;     /* of the mixer's learning, which starts higher */
    unsigned line_bits;      /* the hashed tables' greatest sizes, as powers of two */
    unsigned match_bits;
    unsigned gate_bits;
};

static const struct profile fast_profile = {
    .tables = 3,
    .spelled = TEXTURE_RECORDS,
    .flatness = 3,
    .most_questions = 1,
    .gate_risk = 6000,
    .replay = 6,
    .shortest_match = 7,
    .final_rate = 64,
    .match_bits = 16,
    .gate_bits = 15,
};

static const struct profile default_profile = {
    .lanes = 8,
    .tables = 3,
    .lines = 3,
    .sets = 6,
    .sorted = true,
    .spelled = TEXTURE_BINARY,
    .flatness = 12,
    .most_questions = 16,
    .gate_risk = 3000,
    .replay = 32,
    .shortest_match = 7,
    .final_rate = 800,
    .line_bits = 16,
    .match_bits = 18,
    .gate_bits = 16,
};

static const struct profile best_profile = {
    .lanes = 32,
    .tables = 6,
    .lines = 12,
    .sets = 8,
    .suffix = true,
    .sorted = true,
    .spelled = TEXTURE_BINARY,
    .flatness = 16,
    .most_questions = 32,
    .gate_risk = 300,
    .replay = 64,
    .shortest_match = 6,
    .final_rate = 300,
    .line_bits = 19,
    .match_bits = 22,
    .gate_bits = 18,
};

ALWAYS_INLINE struct profile profile_of(enum effort effort)
{
    return effort == EFFORT_FAST      ? fast_profile
           : effort == EFFORT_DEFAULT ? default_profile
                                      : best_profile;
}

#endif
