/* Codes a token as a correction to its prediction. */
#ifndef PPS_UNWRAP_FORMAT_TOKEN_MODEL_H
#define PPS_UNWRAP_FORMAT_TOKEN_MODEL_H

#include "unwrap/format/corrections.h"
#include "unwrap/format/predictor.h"

enum {
    LENGTH_CLASSES = 7,
    /* A literal with no match, or with one that is too poor or is bettered; or a match. */
    PREDICTION_KINDS = 4,
    DISTANCE_CLASSES = 3
};

/* All zeros is the state at a stream's start. */
struct token_model {
    uint32_t unrest; /* counts down from the last miss; at 0, one context serves all tokens */
    struct bit_model hit_at_rest;
    struct bit_model hit[PREDICTION_KINDS][LENGTH_CLASSES][DISTANCE_CLASSES][2];
    struct bit_model literal[LENGTH_CLASSES];
    struct bit_model same_length[PREDICTION_KINDS][LENGTH_CLASSES];
    struct bit_model shorter[LENGTH_CLASSES];
    struct gamma_model shortfall[LENGTH_CLASSES];
    struct gamma_model excess[2];
    struct bit_model listed[2];
    struct gamma_model rank[3];
    struct bit_model usual_longest;
};

/* Returns the token. In decoding it may not fit the text, which the caller checks. */
struct deflate_token pps_code_token(struct corrections *corrections, struct token_model *model,
                                    struct chains *chains, uint32_t position,
                                    const struct prediction *prediction,
                                    struct deflate_token token);

#endif
