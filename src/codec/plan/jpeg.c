#include "codec/plan/jpeg.h"

#include <string.h>

#include "util/numbers.h"

enum {
    MAX_SEGMENTS = 64,
    FEWEST_SIGNS = 6,
    SHORTEST_SCAN = 4096,
    LONGEST_TABLE = 512,    /* so that a marker met by chance hides little */
    LONGEST_GAP = 256 << 10 /* between two signs of a scan */
};

/* Each follows a byte MARK. */
enum marker {
    MARK = 0xFF,
    STUFFING = 0x00,
    FIRST_MARKER = 0xC0,
    HUFFMAN_TABLE = 0xC4,
    FIRST_RESTART = 0xD0,
    START_OF_IMAGE = 0xD8,
    END_OF_IMAGE = 0xD9,
    START_OF_SCAN = 0xDA
};

enum {
    MARKER_SIZE = 2,
    SEGMENT_HEAD_SIZE = 4
};

static size_t segment_size(const uint8_t *segment)
{
    return MARKER_SIZE + ((size_t)segment[2] << 8 | segment[3]);
}

/* Within a scan, nothing else follows a MARK. */
static bool is_sign_of_scan(uint8_t marker)
{
    return marker == STUFFING || (marker >= FIRST_RESTART && marker < START_OF_IMAGE);
}

size_t pps_jpeg_header_size(const uint8_t *data, size_t size)
{
    if (size < MARKER_SIZE || data[0] != MARK || data[1] != START_OF_IMAGE)
        return 0;
    size_t at = MARKER_SIZE;
    for (unsigned segments = 0; segments < MAX_SEGMENTS; segments++) {
        if (at + SEGMENT_HEAD_SIZE > size)
            return segments > 0 ? size : 0;
        if (data[at] != MARK || data[at + 1] < FIRST_MARKER)
            return 0;
        if (data[at + 1] == START_OF_SCAN)
            return at;
        at += segment_size(data + at);
    }
    return 0;
}

/* The place of the next MARK that has a segment's head of room, or `size`. */
static size_t next_mark(const uint8_t *data, size_t size, size_t at)
{
    if (at + SEGMENT_HEAD_SIZE > size)
        return size;
    const uint8_t *mark = memchr(data + at, MARK, size - SEGMENT_HEAD_SIZE + 1 - at);
    return mark ? (size_t)(mark - data) : size;
}

bool pps_jpeg_is_scan(const uint8_t *data, size_t size)
{
    size_t signs = 0;
    for (size_t at = 0; (at = next_mark(data, size, at)) < size; at += MARKER_SIZE, signs++) {
        if (!is_sign_of_scan(data[at + 1]))
            return false;
    }
    return signs >= FEWEST_SIGNS;
}

struct trail {
    size_t signs;
    size_t end;  /* after the end marker, or else the last sign */
    size_t stop; /* at the MARK that ended the search; no byte need be searched twice */
};

/* Follows scans, and the tables between those of a progressive picture. */
static struct trail follow_scans(const uint8_t *data, size_t size, size_t at)
{
    struct trail trail = {.end = at};
    while ((at = next_mark(data, size, at)) < size && at - trail.end <= LONGEST_GAP) {
        const uint8_t marker = data[at + 1];
        if (is_sign_of_scan(marker)) {
            at += MARKER_SIZE;
            trail.end = at;
            trail.signs++;
        } else if (marker == HUFFMAN_TABLE || marker == START_OF_SCAN) {
            at += at_most(segment_size(data + at), LONGEST_TABLE);
        } else {
            trail.end = marker == END_OF_IMAGE ? at + MARKER_SIZE : trail.end;
            break;
        }
    }
    trail.stop = at;
    return trail;
}

bool pps_jpeg_next_span(const uint8_t *data, size_t size, struct jpeg_span *span)
{
    /* The data may start within a scan, some way before its first sign. */
    size_t at = span->end == 0 ? 0 : next_mark(data, size, span->end);
    while (at < size) {
        const size_t header = pps_jpeg_header_size(data + at, size - at);
        const struct trail trail = follow_scans(data, size, at + header);
        if (trail.signs >= FEWEST_SIGNS && trail.end - (at + header) >= SHORTEST_SCAN) {
            *span = (struct jpeg_span){at, trail.end, .has_header = header > 0};
            return true;
        }
        at = trail.stop > at ? trail.stop : next_mark(data, size, at + 1);
    }
    return false;
}
