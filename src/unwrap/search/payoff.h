/* Estimates what unwrapping a segment saves, without running the model. */
#ifndef PPS_UNWRAP_SEARCH_PAYOFF_H
#define PPS_UNWRAP_SEARCH_PAYOFF_H

#include "unwrap/search/inflater.h"
#include "unwrap/search/signatures.h"

/* By how many bytes the model should beat deflate on the inflater's segment. It errs low. */
uint64_t pps_estimate_saving(const struct inflater *inflater);

/* Very regular data, such as zeros, deflates to a pattern that the model codes better, and far
 * sooner, than the data itself. */
bool pps_segment_is_pattern(const struct inflater *inflater, const struct stream_input *stream);

/* Whether a first segment that saves nothing itself is worth going on with: it holds other streams,
 * or it starts a tar archive, whose later members may be anything. */
bool pps_segment_has_promise(const struct inflater *inflater, signature_filter filter);

#endif
