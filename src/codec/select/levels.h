/* What each level means: its methods, their parameters and its block size. */
#ifndef PPS_CODEC_SELECT_LEVELS_H
#define PPS_CODEC_SELECT_LEVELS_H

#include "codec/table.h"

enum {
    LEVEL_MIN = 0,
    LEVEL_FAST = 1,
    LEVEL_FIRST_STANDARD = 4, /* the lowest with the default model */
    LEVEL_DEFAULT = 6,
    LEVEL_MAX = 9
};

enum {
    MAX_SPECIALISTS = 3
};

/* How much size the choice between `bounded` and `star` gives up for time. See trial.c. */
enum pace {
    PACE_FIXED, /* the candidates keep their orders */
    PACE_THOROUGH,
    PACE_USUAL,
    PACE_QUICK,
    PACE_QUICKEST
};

/* What a block may be coded with, besides being stored. Of equal results the first wins. */
struct candidates {
    size_t count;
    struct coding codings[METHOD_COUNT];
    bool falls_back; /* the level chose them, so level 0's method may stand in: see fallback.h */
    enum pace pace;  /* PACE_FIXED, unless they are `bounded` and `star` and no order was given */
    /* Methods that join or replace those where the block suits them: see choice.h. */
    size_t specialist_count;
    struct coding specialists[MAX_SPECIALISTS];
    bool is_tight; /* the memory limit has left a specialist a smaller trie than the others */
};

/* An empty set means the level's own methods, and order 0 each method's own. */
struct candidates pps_methods_candidates(method_set methods, unsigned level, unsigned order);

/* Takes a specialist off the offer. */
void pps_candidates_withdraw(struct candidates *candidates, enum method method);

/* `bounded` and `star`, for the rest of a block that a specialist has split with this coding. */
struct candidates pps_candidates_for_rest(const struct coding *coding, enum pace pace);

/* For bytes that come from a block with this coding. What is left of a specialist's block may no
 * longer suit it, so that is chosen anew. */
struct candidates pps_candidates_like(const struct coding *coding);

/* The set includes METHOD_STORE, so that taking other methods from it never leaves it empty. */
method_set pps_level_methods(unsigned level);

uint32_t pps_level_block_size(unsigned level);

/* The level that a coding shows, if that is LEVEL_MIN or a fast one, and otherwise `usual`. */
unsigned pps_level_of(const struct coding *coding, unsigned usual);

/* For entries' metadata, which must be quick to list. */
struct coding pps_coding_for_metadata(unsigned level);

#endif
