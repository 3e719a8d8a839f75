/* The counts by which zlib and gzip decide where a block ends. */
#ifndef PPS_UNWRAP_FORMAT_BLOCK_TALLY_H
#define PPS_UNWRAP_FORMAT_BLOCK_TALLY_H

#include "unwrap/format/deflate.h"

enum {
    EARLY_END_STEP = 4096
};

struct block_tally {
    uint64_t tokens, matches;
    uint64_t distance_bits; /* as gzip guesses them */
    uint64_t bytes, bytes_before_last;
};

static inline void tally_token(struct block_tally *tally, struct deflate_token token)
{
    tally->tokens++;
    tally->bytes_before_last = tally->bytes;
    tally->bytes += token_size(token);
    if (token.distance != 0) {
        tally->matches++;
        tally->distance_bits += 5 + distance_extra_bits(distance_symbol(token.distance));
    }
}

/* gzip's rule: most tokens are literals, and yet the block is under half its plain size. */
static inline bool tally_ends_early(const struct block_tally *tally)
{
    return tally->tokens % EARLY_END_STEP == 0 && tally->matches < tally->tokens / 2 &&
           tally->tokens + tally->distance_bits / 8 < (tally->bytes_before_last + 1) / 2;
}

#endif
