/* What each effort spends. Every number here decides coded bits, and so is part of the format. */
#ifndef PPS_METHODS_CM1_PROFILE_H
#define PPS_METHODS_CM1_PROFILE_H

#include "methods/cm1/model.h"
#include "methods/mixer/mixer.h"

enum {
    MAX_BUCKETS = 12
};

struct profile {
    unsigned inputs;     /* of the mixer: 8 or 32, or 0 for no mixer */
    unsigned sse_tables; /* of them, counters chosen by what the trie and the match say */
    unsigned buckets;    /* and counters chosen by a hashed context and the candidate */
    unsigned sets;       /* rows of weights that are summed */
    bool suffix;         /* decisions also consult the node's suffix */
    bool sorted;         /* all edges are kept in order, and not only the likeliest first */
    /* From this data type on, a node without a likely symbol is left for bitwise coding. */
    enum data_type bitwise_from;
    unsigned flatness;       /* elsewhere, a candidate below this fraction gets no decision */
    unsigned most_decisions; /* nor does any after so many */
    /* With a deep trie, the bypass opens below this miss probability, in 65536ths. */
    unsigned bypass_threshold;
    unsigned replay;         /* the trie learns at most so many of the bytes just bypassed */
    unsigned shortest_match; /* below 8 */
    unsigned final_rate;     /* of the mixer's learning, which starts higher */
    unsigned bucket_bits;    /* the hashed tables' greatest sizes, as powers of two */
    unsigned match_bits;
    unsigned bypass_bits;
};

static const struct profile fast_profile = {
    .sse_tables = 3,
    .bitwise_from = DATA_RECORDS,
    .flatness = 3,
    .most_decisions = 1,
    .bypass_threshold = 6000,
    .replay = 6,
    .shortest_match = 7,
    .final_rate = 64,
    .match_bits = 16,
    .bypass_bits = 15,
};

static const struct profile default_profile = {
    .inputs = 8,
    .sse_tables = 3,
    .buckets = 3,
    .sets = 6,
    .sorted = true,
    .bitwise_from = DATA_BINARY,
    .flatness = 12,
    .most_decisions = 16,
    .bypass_threshold = 3000,
    .replay = 32,
    .shortest_match = 7,
    .final_rate = 800,
    .bucket_bits = 16,
    .match_bits = 18,
    .bypass_bits = 16,
};

static const struct profile best_profile = {
    .inputs = 32,
    .sse_tables = 6,
    .buckets = 12,
    .sets = 8,
    .suffix = true,
    .sorted = true,
    .bitwise_from = DATA_BINARY,
    .flatness = 16,
    .most_decisions = 32,
    .bypass_threshold = 300,
    .replay = 64,
    .shortest_match = 6,
    .final_rate = 300,
    .bucket_bits = 19,
    .match_bits = 22,
    .bypass_bits = 18,
};

/* A pointer, because compilers fold loads through it but may keep copies of the whole. */
ALWAYS_INLINE const struct profile *profile_of(enum effort effort)
{
    return effort == EFFORT_FAST      ? &fast_profile
           : effort == EFFORT_DEFAULT ? &default_profile
                                      : &best_profile;
}

#endif
