/* A stream that the rewrapper has open: plain bytes go in, and the wrapped ones come out. */
#ifndef PPS_UNWRAP_FORMAT_OPEN_STREAM_H
#define PPS_UNWRAP_FORMAT_OPEN_STREAM_H

#include "unwrap/format/base64.h"
#include "unwrap/format/rebuilder.h"

enum {
    BASE64_TEXT_CAPACITY = 1 << 14
};

struct waiting_recipe {
    uint64_t segment;
    size_t size;
};

struct open_deflate {
    struct waiting_recipe waiting[MOST_WAITING_RECIPES];
    unsigned waiting_count;
    size_t waiting_size;
    uint64_t next_segment; /* the one after that of the latest recipe */
    struct rebuilder rebuilder;
    struct segment_output output;
    uint8_t recipes[MOST_WAITING_BYTES];
};

struct open_base64 {
    struct base64_lines lines;
    size_t group_size;
    uint8_t group[GROUP_BYTES];
    uint8_t text[BASE64_TEXT_CAPACITY];
};

struct open_stream {
    struct open_deflate *deflate; /* null for base64 */
    struct open_base64 base64;
    struct cursor output; /* must be empty before the stream is given more */
    bool ended;
};

/* `deflate` is all zeros, or left from an earlier stream. */
void pps_open_deflate(struct open_stream *stream, struct open_deflate *deflate,
                      enum form_command opening);
void pps_open_base64(struct open_stream *stream, const struct base64_lines *lines);

/* These three return false where the form breaks a rule. */
bool pps_open_stream_add_recipe(struct open_stream *stream, uint64_t segments_passed,
                                const uint8_t *recipe, size_t size);
/* Takes at least one byte. */
bool pps_open_stream_take(struct open_stream *stream, const uint8_t *bytes, size_t size,
                          size_t *taken);
bool pps_open_stream_end(struct open_stream *stream, enum form_command ending);

#endif
