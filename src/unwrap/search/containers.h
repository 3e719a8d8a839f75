/* Recognises the headers that come before a deflate stream. */
#ifndef PPS_UNWRAP_SEARCH_CONTAINERS_H
#define PPS_UNWRAP_SEARCH_CONTAINERS_H

#include "pps.h"
#include "unwrap/search/input.h"

struct container {
    pps_wrapper wrapper;
    size_t header_size;
    /* What the header claims, which is only a first guess. */
    uint8_t level, window_bits;
    bool is_passed;  /* it is no stream to open, and the search goes on after it */
    bool holds_rows; /* the plain bytes are a picture's filtered rows */
};

/* The input starts with a signature. */
enum search_verdict pps_container_judge(struct search_input input, struct container *container);
/* For zlib's rarer headers too, which are too common in noise to be tried everywhere. */
enum search_verdict pps_container_judge_zlib(struct search_input input,
                                             struct container *container);

#endif
