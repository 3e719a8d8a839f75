/* Finds the next place where a stream seems to start. */
#ifndef PPS_UNWRAP_SEARCH_SCANNER_H
#define PPS_UNWRAP_SEARCH_SCANNER_H

#include "unwrap/format/base64.h"
#include "unwrap/format/escapes.h"
#include "unwrap/format/png_chunks.h"
#include "unwrap/repertoire.h"
#include "unwrap/search/containers.h"
#include "unwrap/search/signatures.h"

enum {
    /* Holds the dictionary of a PDF's image. */
    SCANNER_HISTORY = 512
};

struct stream_scanner {
    signature_filter filter;
    enum unwrap_repertoire repertoire;
    bool at_boundary;   /* the input starts a file, or follows a stream */
    size_t base64_skip; /* how much of the input is known to start no base64 */
    bool awaits_pixels; /* of the PNG that has this header */
    uint8_t png_header[PNG_HEADER_SIZE];
    uint8_t history[SCANNER_HISTORY]; /* the last bytes that earlier calls have passed */
};

struct candidate {
    struct container container; /* but for deflate, only its `wrapper` and `header_size` */
    struct base64_lines lines;  /* of base64 or ASCII85 */
    struct escapes escapes;     /* if there are any, base64 lies under them */
    uint32_t chunk_size;        /* of a PNG's first IDAT */
};

/* Returns how many bytes the search has passed. If `*found`, a stream seems to start there, and
 * otherwise what is left is undecided. The next call's input must start there or, after a stream
 * was found, anywhere later. */
size_t pps_scanner_run(struct stream_scanner *scanner, struct search_input input, bool *found,
                       struct candidate *candidate);

#endif
