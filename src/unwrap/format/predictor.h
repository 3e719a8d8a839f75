/* Predicts each token of a deflate stream from its plain bytes, by parsing them as zlib does.
 *
 * The plain bytes do not determine a deflate stream: its producer chose, at each position, between
 * a literal and any of many matches. Storing those choices would cost most of what unwrapping
 * gains. But nearly all producers are zlib or work like it, so the predictor repeats their search,
 * and the recipe records only where the real token differs. With the right parameters it never
 * does.
 *
 * For each token, pps_predictor_predict does what zlib's deflate would:
 *
 * 1. It walks the hash chain of the position for the longest match, within the level's depth and
 *    the window's reach, and stops early at a match of the level's nice length.
 * 2. It drops a match that is too short, or short and far, and predicts a literal.
 * 3. At a lazy level it searches again one byte on. If that match is better, it predicts a literal,
 *    and keeps the better match as `deferred`, which the next position takes without a search.
 *
 * pps_predictor_accept then takes in the token that the stream really has. A greedy level leaves
 * the inside of a long match out of the chains, as zlib does for speed, and later searches depend
 * on that. The levels past 9 imitate other strategies and producers. token_model.c codes a miss
 * relative to what the search found, and header_model.c predicts the Huffman codes from the tokens.
 *
 * What must hold:
 *
 * - A prediction depends only on the parameters, the plain bytes up to `end` and the tokens
 *   accepted so far. The reader has just those, so it makes the same predictions and can apply the
 *   corrections.
 * - The state follows the real tokens and never the predicted ones, so one miss does not bring
 *   more.
 * - A wrong prediction costs bytes and nothing else. Any parameters rebuild the stream, which
 *   leaves the writer free to guess them.
 * - Every number in the table of levels, and the order of the search, is part of the format. They
 *   stay as they are even if zlib changes. */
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
