/* Guesses the parameters under which the predictor misses least. */
#ifndef PPS_UNWRAP_SEARCH_ESTIMATOR_H
#define PPS_UNWRAP_SEARCH_ESTIMATOR_H

#include "unwrap/search/inflater.h"

/* Both look at the inflater's tokens, which start where the model stands. */

/* Sets what the tokens show at a glance: where blocks end, and where flushes come. */
void pps_estimate_blocks(const struct deflate_model *model, const struct inflater *inflater,
                         struct parameters *parameters);

/* Sets the match finder's parameters by trials. These run on the model's own predictor, which is
 * left as it was only at a lazy level or at the start of a stream. */
void pps_estimate_matching(struct deflate_model *model, const struct inflater *inflater,
                           struct parameters *parameters);

/* Whether the tokens from `tokens` on seem to have no window to draw on. */
bool pps_estimate_forgetting(const struct inflater *inflater, const struct token *tokens,
                             bool predicted);

#endif
