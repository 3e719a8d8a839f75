#include "codec/plan/jpeg_stream.h"

#include <string.h>

#include "methods/jpeg/headers.h"
#include "util/numbers.h"

enum part {
    OUTSIDE,
    OPENED, /* after what may be a start marker */
    HEAD,
    BODY
};

/* What the next byte is. */
enum step {
    ANY_BYTE, /* outside a picture, or in a scan */
    MARK,
    MARKER,
    LENGTH_HIGH,
    LENGTH_LOW,
    CONTENTS
};

enum {
    MARKER_SIZE = 2,
    LENGTH_SIZE = 2,
    QUANTIZER_SIZE = 1 + BLOCK_AREA,
    /* A file that is cut short must not claim all the text after it. */
    MAX_UNMARKED = 1 << 20
};

/* Enters a part whose boundary lies `lag` bytes before the next byte. */
static struct jpeg_event enter(struct jpeg_stream *stream, enum part part, unsigned lag)
{
    static const enum jpeg_boundary boundaries[] = {
        [OUTSIDE] = JPEG_ENDS, [HEAD] = JPEG_HEAD_STARTS, [BODY] = JPEG_BODY_STARTS};
    const bool unreported = part == OUTSIDE && !pps_jpeg_is_inside(stream);
    stream->part = (uint8_t)part;
    return (struct jpeg_event){unreported ? JPEG_NO_BOUNDARY : boundaries[part],
                               stream->position - lag};
}

static struct jpeg_event give_up(struct jpeg_stream *stream)
{
    stream->step = ANY_BYTE;
    return enter(stream, OUTSIDE, 0);
}

static struct jpeg_event take(struct jpeg_stream *stream, size_t size, enum step next)
{
    stream->position += size;
    stream->step = (uint8_t)next;
    return (struct jpeg_event){.boundary = JPEG_NO_BOUNDARY};
}

static struct jpeg_event seek_mark(struct jpeg_stream *stream, const uint8_t *bytes, size_t size)
{
    if (stream->part == BODY && stream->count == MAX_UNMARKED)
        return give_up(stream);
    if (stream->part == BODY)
        size = at_most(size, MAX_UNMARKED - stream->count);
    const uint8_t *mark = memchr(bytes, JPEG_MARK, size);
    stream->count = mark ? 0 : stream->count + (uint32_t)size;
    return mark ? take(stream, (size_t)(mark - bytes) + 1, MARKER) : take(stream, size, ANY_BYTE);
}

static struct jpeg_event see_marker_outside(struct jpeg_stream *stream, uint8_t marker)
{
    if (marker == JPEG_SOI) {
        stream->part = OPENED;
        return take(stream, 1, MARK);
    }
    return take(stream, 1,
                marker == JPEG_MARK  ? MARKER
                : marker == JPEG_DQT ? LENGTH_HIGH
                                     : ANY_BYTE);
}

/* Where the marker belongs to another part, it is left to be seen again there. */
static struct jpeg_event see_marker(struct jpeg_stream *stream, uint8_t marker)
{
    const bool of_body = jpeg_is_table(marker) || jpeg_is_frame(marker);
    stream->marker = marker;
    stream->count = 0;
    if (stream->part == OUTSIDE)
        return see_marker_outside(stream, marker);
    if (stream->part == OPENED)
        return enter(stream, of_body || jpeg_is_metadata(marker) ? HEAD : OUTSIDE, MARKER_SIZE + 1);
    if (stream->part == HEAD && of_body)
        return enter(stream, BODY, 1);
    if (marker == JPEG_MARK)
        return take(stream, 1, MARKER);
    if (of_body || jpeg_is_metadata(marker) || (stream->part == BODY && marker == JPEG_SOS))
        return take(stream, 1, LENGTH_HIGH);
    if (stream->part == BODY && (marker == JPEG_STUFFING || jpeg_is_restart(marker)))
        return take(stream, 1, ANY_BYTE);
    if (marker != JPEG_EOI)
        return enter(stream, OUTSIDE, 1);
    take(stream, 1, ANY_BYTE);
    return give_up(stream);
}

/* Outside a file, only a segment of whole quantization tables starts a body. */
static struct jpeg_event see_length(struct jpeg_stream *stream, uint8_t low)
{
    const uint32_t length = stream->count << 8 | low;
    const bool has_quantizers = length % QUANTIZER_SIZE == LENGTH_SIZE && length > LENGTH_SIZE &&
                                length / QUANTIZER_SIZE <= TABLE_SLOTS;
    if (stream->part == OUTSIDE && has_quantizers)
        return enter(stream, BODY, MARKER_SIZE + 1);
    if (stream->part == OUTSIDE || length < LENGTH_SIZE)
        return give_up(stream);
    stream->count = length - LENGTH_SIZE;
    return take(stream, 1, CONTENTS);
}

static struct jpeg_event skip_contents(struct jpeg_stream *stream, size_t size)
{
    size = at_most(size, stream->count);
    stream->count -= (uint32_t)size;
    const enum step after = stream->marker == JPEG_SOS ? ANY_BYTE : MARK;
    return take(stream, size, stream->count > 0 ? CONTENTS : after);
}

static struct jpeg_event advance(struct jpeg_stream *stream, const uint8_t *bytes, size_t size)
{
    switch ((enum step)stream->step) {
    case ANY_BYTE:
        return seek_mark(stream, bytes, size);
    case MARK:
        return *bytes == JPEG_MARK ? take(stream, 1, MARKER) : give_up(stream);
    case MARKER:
        return see_marker(stream, *bytes);
    case LENGTH_HIGH:
        stream->count = *bytes;
        return stream->part == OUTSIDE && *bytes > 1 ? give_up(stream)
                                                     : take(stream, 1, LENGTH_LOW);
    case LENGTH_LOW:
        return see_length(stream, *bytes);
    case CONTENTS:
        break;
    }
    return skip_contents(stream, size);
}

size_t pps_jpeg_follow(struct jpeg_stream *stream, const uint8_t *bytes, size_t size,
                       struct jpeg_event *event)
{
    const uint64_t start = stream->position;
    size_t taken = 0;
    *event = (struct jpeg_event){.boundary = JPEG_NO_BOUNDARY};
    while (taken < size && event->boundary == JPEG_NO_BOUNDARY) {
        *event = advance(stream, bytes + taken, size - taken);
        taken = (size_t)(stream->position - start);
    }
    return taken;
}

size_t pps_jpeg_count_inside(struct jpeg_stream *stream, const uint8_t *bytes, size_t size)
{
    size_t inside = 0;
    for (size_t done = 0, step; done < size; done += step) {
        const bool was_inside = pps_jpeg_is_inside(stream);
        struct jpeg_event event;
        step = pps_jpeg_follow(stream, bytes + done, size - done, &event);
        inside += was_inside ? step : 0;
    }
    return inside;
}

bool pps_jpeg_is_inside(const struct jpeg_stream *stream)
{
    return stream->part >= HEAD;
}
