/* Finds the next place where a stream seems to start. */
#ifndef PPS_UNWRAP_SEARCH_SCANNER_H
#define PPS_UNWRAP_SEARCH_SCANNER_H

#include "unwrap/format/base64.h"
#include "unwrap/search/containers.h"
#include "unwrap/search/signatures.h"

struct stream_scanner {
    signature_filter filter;
    bool at_boundary;   /* the input starts a file, or follows a stream */
    size_t base64_skip; /* how much of the input is known to start no base64 */
};

struct candidate {
    struct container container; /* for base64, only its `wrapper` */
    struct base64_lines lines;
};

/* Returns how many bytes the search has passed. If `*found`, a stream seems to start there, and
 * otherwise what is left is undecided. The next call's input must start there or, after a stream
 * was found, anywhere later. */
size_t pps_scanner_run(struct stream_scanner *scanner, struct search_input input, bool *found,
                       struct candidate *candidate);

#endif
