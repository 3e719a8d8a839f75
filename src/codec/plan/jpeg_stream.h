/* Follows JPEG files through a stream of bytes, by their markers alone, for those who cut it into
 * chunks and blocks. A file is its *head*, from the start marker through the metadata, and then its
 * *body* of tables and scans. The `jpeg` method needs a body in one block, and nothing of the head.
 * A thumbnail is part of the head that holds it. */
#ifndef PPS_CODEC_PLAN_JPEG_STREAM_H
#define PPS_CODEC_PLAN_JPEG_STREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A head is followed by a body or an end, and a body by an end, unless the stream stops first. A
 * body can also come without a head. */
enum jpeg_boundary {
    JPEG_NO_BOUNDARY,
    JPEG_HEAD_STARTS,
    JPEG_BODY_STARTS,
    JPEG_ENDS /* after the end marker, or where the bytes stop being a picture's */
};

/* A boundary is reported at most this many bytes after it. */
enum {
    JPEG_MAX_LAG = 4
};

struct jpeg_event {
    enum jpeg_boundary boundary;
    uint64_t position; /* in the stream; never less than that of the one before */
};

/* All zeros is the start of a stream. The fields are private. */
struct jpeg_stream {
    uint64_t position;
    uint32_t count; /* bytes left of a segment, or passed in a scan since its last mark */
    uint8_t part, step, marker;
};

/* Takes bytes up to the next event, and returns how many, which may be none. Without an event it
 * takes them all. The events do not depend on how the stream is divided among the calls. */
size_t pps_jpeg_follow(struct jpeg_stream *stream, const uint8_t *bytes, size_t size,
                       struct jpeg_event *event);
/* Takes all the bytes, and returns about how many of them lie in JPEG files. */
size_t pps_jpeg_count_inside(struct jpeg_stream *stream, const uint8_t *bytes, size_t size);
bool pps_jpeg_is_inside(const struct jpeg_stream *stream);

#endif
