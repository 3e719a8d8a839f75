/* The unwrapped form: plain bytes, with commands among them that a marker sets off.
 *
 * Everything in this folder is frozen, because it decides what an archive's bytes mean. */
#ifndef PPS_UNWRAP_FORMAT_FORM_H
#define PPS_UNWRAP_FORMAT_FORM_H

#include <stddef.h>
#include <stdint.h>

enum {
    MARKER_SIZE = 3,
    LONGEST_VARINT = 10
};

/* No UTF-8 text holds these bytes, and since they differ, two markers cannot overlap. */
static const uint8_t form_marker[MARKER_SIZE] = {0xF5, 0xC0, 0xFB};

enum form_command {
    FORM_MARKER_IS_DATA = 0,
    FORM_OPEN_BASE64 = 1,
    FORM_OPEN_DEFLATE = 2,
    FORM_OPEN_GZIP = 3,
    FORM_OPEN_ZLIB = 4,
    FORM_RECIPE = 5,
    FORM_END = 6,
    FORM_END_WITH_TRAILER = 7,
    FORM_CUT = 8,     /* the stream stops after the last plain byte, in the middle of a block */
    FORM_ABANDON = 9, /* the stream stops with what its whole segments have given */
    /* 10 is no command's, so that a form with it stays unsupported. */
    FORM_OPEN_PNG = 11,
    FORM_CHUNK_SIZE = 12,
    FORM_OPEN_ESCAPES = 13,
    FORM_OPEN_ASCII85 = 14
};

enum {
    MOST_OPEN_STREAMS = 6,
    MOST_OPEN_DEFLATE_STREAMS = 4,

    /* A recipe covers the tokens that start in one segment of the plain bytes. */
    SEGMENT_SIZE = 1 << 16,
    /* Enough for the longest match at the byte after a segment's last. */
    SEGMENT_LOOKAHEAD = 264,
    MOST_SEGMENT_OUTPUT = 320 << 10,
    MOST_RECIPE_SIZE = 1 << 16,

    /* A recipe waits for its segment while a stream further in holds the bytes back. */
    MOST_WAITING_RECIPES = 64,
    MOST_WAITING_BYTES = 1 << 18
};

/* Returns the size. Unlike a buffer's, this cannot run out of memory. */
static inline size_t store_varint(uint8_t *bytes, uint64_t value)
{
    size_t size = 0;
    for (; value > 0x7F; value >>= 7)
        bytes[size++] = (uint8_t)(value | 0x80);
    bytes[size] = (uint8_t)value;
    return size + 1;
}

#endif
