/* One layer of unwrapping: it scans its bytes, and gives each stream's plain bytes to the next. */
#ifndef PPS_UNWRAP_SEARCH_LAYER_H
#define PPS_UNWRAP_SEARCH_LAYER_H

#include "unwrap/depth.h"
#include "unwrap/search/analyser.h"
#include "unwrap/search/backlog.h"
#include "unwrap/search/form_writer.h"
#include "unwrap/search/scanner.h"

enum {
    /* New bytes join the held ones in pieces of at most this size. */
    LARGEST_PIECE = 1 << 14,
    HELD_CAPACITY = MAX_UNCHECKED_INPUT + 2 * LARGEST_PIECE
};

/* What the layers share. */
struct layer_context {
    struct form_writer writer; /* its status also tells that memory ran out */
    struct unwrap_depth depth;
    signature_filter filter;
    enum unwrap_repertoire repertoire;
    struct expansion expansion;
    bool has_gauge; /* the memory allows for one */
    struct gauge gauge;
    unsigned wrappers;
    unsigned analysers_in_use;
    struct analyser *analysers[MOST_OPEN_DEFLATE_STREAMS];
};

enum layer_state {
    LAYER_SCANNING,
    LAYER_IN_BASE64,
    LAYER_IN_ASCII85,
    LAYER_IN_ESCAPES,
    LAYER_IN_PNG,
    LAYER_IN_DEFLATE
};

/* How far a stream of chunks has come. */
struct png_progress {
    uint64_t plain_size, size;
    uint64_t given_sizes;
};

struct png_state {
    struct png_chunk chunk;
    uint32_t last_sized; /* the number of the latest chunk that was given a size */
    /* A reader has come as far as `settled`. That moves to `awaited` once it has come there. */
    struct png_progress written, awaited, settled;
};

/* Layers lie in an array, each before the one inside it. The innermost only passes bytes on. */
struct layer {
    struct layer_context *context;
    unsigned index;
    enum layer_state state;
    struct stream_scanner scanner;
    uint64_t position;                      /* how many bytes are dealt with */
    uint64_t wasted_effort, wasted_gauging; /* on streams that were declined */
    bool has_unwrapped;

    /* The bytes that are not dealt with. Null until there are some. */
    uint8_t *held;
    size_t held_start, held_size;
    size_t retry_size; /* a scan that had to wait is not repeated on fewer bytes */

    /* The stream that the layer is in. */
    uint64_t stream_start;
    struct base64_lines lines;
    struct escapes escapes;
    struct png_state png;
    struct analyser *analyser;
    struct segment_backlog backlog;
};

void pps_layer_start(struct layer *layer);
void pps_layer_write(struct layer *layer, const uint8_t *bytes, size_t size);
void pps_layer_finish(struct layer *layer);

#endif
