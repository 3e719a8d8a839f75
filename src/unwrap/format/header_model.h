/* Predicts a Huffman block's type and codes from its tokens, and codes the corrections. */
#ifndef PPS_UNWRAP_FORMAT_HEADER_MODEL_H
#define PPS_UNWRAP_FORMAT_HEADER_MODEL_H

#include "unwrap/format/corrections.h"
#include "unwrap/format/deflate.h"

struct lengths_model {
    struct bit_model all_same;
    struct bit_model same[2][2];
    struct bit_model longer;
    struct gamma_model difference;
    struct gamma_model unexpected; /* the length of a symbol that was predicted to have none */
};

/* All zeros is the state at a stream's start. */
struct header_model {
    struct bit_model fixed[2];
    struct lengths_model lengths, precode_lengths;
    struct bit_model litlen_count, distance_count, precode_count;
    struct bit_model all_runs_same, same_run[2];
};

/* Codes all of `header` but `final`. Its lengths are set for a fixed block too. */
void pps_code_header(struct corrections *corrections, struct header_model *model,
                     const struct deflate_token *tokens, size_t token_count,
                     struct block_header *header);

#endif
