/* Measures what the archive's model makes of some bytes, where an estimate cannot be trusted. */
#ifndef PPS_UNWRAP_SEARCH_GAUGE_H
#define PPS_UNWRAP_SEARCH_GAUGE_H

#include "codec/codec.h"
#include "unwrap/search/input.h"
#include "util/buffer.h"

enum {
    MAX_GAUGED_SIZE = 1 << 20
};

/* Holds no memory until it is used. All but the first two fields start as zeros. */
struct gauge {
    unsigned level;    /* the archive's, though no more than the default effort is spent */
    size_t block_size; /* likewise */
    struct codec *codec;
    struct buffer packed, preview;
    uint64_t effort; /* how many bytes it has coded */
    bool failed;     /* memory ran out, and the results since then mean nothing */
};

uint64_t pps_gauge_memory(void);
void pps_gauge_free(struct gauge *gauge);

/* What these bytes alone, at most MAX_GAUGED_SIZE, take in the archive. `method` is METHOD_BOUNDED
 * or METHOD_STAR, and at level 0 that level's own stands in. */
size_t pps_gauge_cost(struct gauge *gauge, enum method method, const uint8_t *bytes, size_t size);

/* The start of a deflate stream, in both forms. */
struct stream_start {
    const uint8_t *plain, *wrapped;
    size_t plain_size, wrapped_size;
};

/* Inflates as much of the input as the gauge can take. The result holds until the next call. */
struct stream_start pps_gauge_preview(struct gauge *gauge, struct search_input input);
/* Inflates all the input, or until there are `limit` plain bytes, for the two sizes alone. */
struct stream_start pps_gauge_measure(struct gauge *gauge, struct search_input input, size_t limit);

#endif
