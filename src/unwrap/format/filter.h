/* The streams that need no recipes, other than base64: PNG's chunks, escapes and ASCII85. As in
 * open_stream.h, plain bytes go in and the wrapped ones come out. */
#ifndef PPS_UNWRAP_FORMAT_FILTER_H
#define PPS_UNWRAP_FORMAT_FILTER_H

#include "unwrap/format/ascii85.h"
#include "unwrap/format/escapes.h"
#include "unwrap/format/form.h"
#include "unwrap/format/png_chunks.h"
#include "util/buffer.h"

enum {
    FILTER_OUTPUT_CAPACITY = 1 << 12
};

/* Whoever opens one sets `opening` and that kind's fields. */
struct filter {
    enum form_command opening;
    union {
        struct {
            struct png_chunk chunk;
            struct waiting_sizes *sizes;
        } png;
        struct escapes escapes;
        struct {
            struct base64_lines lines;
            size_t group_size;
            uint8_t group[ASCII85_BYTES];
        } ascii85;
    };
    uint8_t output[FILTER_OUTPUT_CAPACITY];
};

/* These two return false where the form breaks a rule. `*output` holds until the next call. */
/* Takes at least one byte, or gives at least one. */
bool pps_filter_take(struct filter *filter, const uint8_t *bytes, size_t size, size_t *taken,
                     struct cursor *output);
bool pps_filter_end(struct filter *filter, enum form_command ending, struct cursor *output);

#endif
