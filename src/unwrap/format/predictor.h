/* Predicts each token of a deflate stream from its plain bytes, by parsing them as zlib does. */
#ifndef PPS_UNWRAP_FORMAT_PREDICTOR_H
#define PPS_UNWRAP_FORMAT_PREDICTOR_H

#include "unwrap/format/chains.h"

struct predictor {
    struct parameters parameters;
    uint32_t reach;
    struct deflate_token deferred; /* the match for whose sake the last literal was predicted */
    struct chains chains;
};

struct prediction {
    struct deflate_token token;
    struct deflate_token
        found; /* the match at this position, even if a literal is predicted; or zeros */
    struct deflate_token next; /* the better match one byte on, or zeros */
};

/* True for a level that leaves the inside of long matches out of the chains. */
bool pps_level_skips(uint32_t level);

/* Takes up `parameters` at `position`. With `refill`, or a new level or hash, the chains are made
 * anew from every position in the window. */
void pps_predictor_configure(struct predictor *predictor, const struct parameters *parameters,
                             uint32_t position, bool refill);
/* Lets no later match reach back to `position` or before it. */
void pps_predictor_forget(struct predictor *predictor, uint32_t position);

/* No predicted match passes `end`. */
struct prediction pps_predictor_predict(struct predictor *predictor, uint32_t position,
                                        uint32_t end);
/* Takes in the token that the stream really has at `position`. */
void pps_predictor_accept(struct predictor *predictor, uint32_t position,
                          const struct prediction *prediction, struct deflate_token token);

static inline bool tokens_equal(struct deflate_token a, struct deflate_token b)
{
    return a.length == b.length && a.distance == b.distance;
}

#endif
