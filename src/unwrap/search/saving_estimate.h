/* Quick estimates of what the model would make of a segment, from its tokens and a few bytes. */
#ifndef PPS_UNWRAP_SEARCH_SAVING_ESTIMATE_H
#define PPS_UNWRAP_SEARCH_SAVING_ESTIMATE_H

#include "unwrap/search/gauge.h"
#include "unwrap/search/inflater.h"

enum {
    /* Plain bytes for each byte of the entry. Deflate can reach 1,032. */
    MAX_EXPANSION = 256,
    /* Wrapped bytes that are more regular, and expand more, are surely a pattern. */
    PATTERN_REGULARITY = 20,
    PATTERN_EXPANSION = 16
};

/* By how many bytes the model should beat deflate on the inflater's segment. It errs low, unless
 * the plain bytes look like noise or the wrapped ones do not. */
uint64_t pps_estimate_saving(const struct inflater *inflater);

/* In percent, how many of the first bytes were also the last to follow the same two bytes. */
uint32_t pps_estimate_regularity(const uint8_t *bytes, size_t size);

/* Whether deflate has left so little of a picture, or something so regular, that it may be better
 * kept. `plain` is not read. */
bool pps_is_flat(const struct stream_start *bytes);

#endif
