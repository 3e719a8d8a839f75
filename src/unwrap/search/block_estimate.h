/* Reads from a segment's tokens where their producer ends blocks and flushes. The inflater's tokens
 * start where the model stands. */
#ifndef PPS_UNWRAP_SEARCH_BLOCK_ESTIMATE_H
#define PPS_UNWRAP_SEARCH_BLOCK_ESTIMATE_H

#include "unwrap/search/inflater.h"

enum {
    /* zlib's memLevel sets both the tokens in a block, 2^(memLevel + 6) - 1, and the hash. */
    FEWEST_BLOCK_TOKENS = 127,
    MAX_BLOCK_TOKENS = 32767
};

void pps_estimate_blocks(const struct deflate_model *model, const struct inflater *inflater,
                         struct parameters *parameters);

/* Whether the tokens from `tokens` on seem to have no window to draw on. */
bool pps_estimate_forgetting(const struct inflater *inflater, const struct deflate_token *tokens,
                             bool predicted);

/* A stored block may run on from the last segment. */
static inline uint32_t first_token_position(const struct deflate_model *model)
{
    return model->position + model->state.stored_left;
}

static inline bool is_full_block(uint64_t tokens)
{
    return tokens >= FEWEST_BLOCK_TOKENS && tokens <= MAX_BLOCK_TOKENS &&
           (tokens & (tokens + 1)) == 0;
}

#endif
