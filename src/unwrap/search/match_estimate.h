/* Finds by trials the match finder's parameters under which the predictor misses least. */
#ifndef PPS_UNWRAP_SEARCH_MATCH_ESTIMATE_H
#define PPS_UNWRAP_SEARCH_MATCH_ESTIMATE_H

#include "unwrap/search/inflater.h"

/* Starts from `parameters`, and returns false if zlib's settings all miss. The trials run on the
 * model's own predictor, which is left as it was only at a stream's start, or at a level that skips
 * nothing. */
bool pps_estimate_matching(struct deflate_model *model, const struct inflater *inflater,
                           struct parameters *parameters);

#endif
