/* Works out what unwrapping a stream saves, one segment at a time. */
#ifndef PPS_UNWRAP_SEARCH_PAYOFF_H
#define PPS_UNWRAP_SEARCH_PAYOFF_H

#include "codec/plan/jpeg_stream.h"
#include "unwrap/repertoire.h"
#include "unwrap/search/gauge.h"
#include "unwrap/search/inflater.h"
#include "unwrap/search/saving_estimate.h"
#include "unwrap/search/signatures.h"

/* A saving that was measured on one segment, and stands for those like it until it is due again. */
struct measured_rate {
    int64_t saving, wrapped_size;
    uint64_t due; /* a segment's number */
};

/* One stream's. All but the first three fields start as zeros. */
struct payoff {
    struct gauge *gauge; /* null to go by estimates alone */
    enum unwrap_repertoire repertoire;
    bool holds_rows; /* the plain bytes are a picture's filtered rows */
    /* The plain bytes hold streams that are unwrapped in turn, so the model will not see them. */
    bool holds_streams;
    uint64_t previewed; /* how many plain bytes the first segment's saving has accounted for */
    struct measured_rate opaque, patterned;
    struct jpeg_stream jpeg; /* as far as the segments that have been judged */
};

/* In bytes, before the recipe is paid for. */
struct saving {
    int64_t total;     /* may be below 0 */
    int64_t allowance; /* of a first segment: the most that its recipe may take, or below 0 */
    bool is_pattern;   /* the wrapped bytes are so regular that they cost next to nothing */
};

/* The inflater's segment, in the stream that is being read. */
struct segment_view {
    const struct inflater *inflater;
    const struct stream_input *stream;
    uint64_t number;
    bool is_last;
    signature_filter filter;
};

/* Whether pps_payoff_saving will look past this first segment, and so must have all the input that
 * an analyser may ask for. */
bool pps_payoff_looks_ahead(const struct payoff *payoff, const struct segment_view *segment);

/* By how many bytes the model should do better on the plain bytes than on the wrapped ones. */
struct saving pps_payoff_saving(struct payoff *payoff, const struct segment_view *segment);

#endif
