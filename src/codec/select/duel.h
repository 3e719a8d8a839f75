/* The choice between a bounded and an unbounded trie, from their results on a sample. */
#ifndef PPS_CODEC_SELECT_DUEL_H
#define PPS_CODEC_SELECT_DUEL_H

#include "codec/plan/plan.h"
#include "codec/select/redundancy.h"

struct duel {
    struct plan_totals totals;
    struct redundancy redundancy;
    bool at_best_effort;
    size_t sample_size;
    size_t bounded_size, unbounded_size; /* of the coded sample */
    uint64_t restarts;                   /* how often the block would fill the unbounded trie */
};

enum duel_winner {
    DUEL_BOUNDED,
    DUEL_UNBOUNDED,
    DUEL_OPEN /* only coding the whole block can tell */
};

/* Which repeats count in records or samples, of which a sample was coded in `coded_size` bytes. */
enum redundancy_key pps_duel_key(size_t sample_size, size_t coded_size);

/* Names a method only if it should be within 1% of the other on the whole block. */
enum duel_winner pps_duel_winner(const struct duel *duel);

#endif
