#include "methods/jpeg/headers.h"

#include <string.h>

const uint8_t pps_jpeg_zigzag[BLOCK_AREA] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63};

enum {
    SAMPLE_BITS = 8,
    LENGTH_SIZE = 2
};

struct nibbles {
    uint8_t high, low;
};

static struct nibbles take_nibbles(struct cursor *body)
{
    const uint8_t byte = pps_cursor_byte(body);
    return (struct nibbles){byte >> 4, byte & 15};
}

static uint16_t take_be16(struct cursor *body)
{
    const uint8_t high = pps_cursor_byte(body);
    return (uint16_t)(high << 8 | pps_cursor_byte(body));
}

static bool read_quantizers(struct jpeg_headers *headers, struct cursor *body)
{
    while (body->left > 0 && !body->failed) {
        const struct nibbles name = take_nibbles(body);
        if (name.high > 1 || name.low >= TABLE_SLOTS)
            return false;
        for (unsigned place = 0; place < BLOCK_AREA; place++)
            headers->quantizers[name.low][pps_jpeg_zigzag[place]] =
                name.high ? take_be16(body) : pps_cursor_byte(body);
    }
    return true;
}

static bool read_huffman_tables(struct jpeg_headers *headers, struct cursor *body)
{
    while (body->left > 0) {
        const struct nibbles name = take_nibbles(body);
        const uint8_t *counts = pps_cursor_take(body, MAX_CODE_LENGTH);
        if (!counts || name.high >= TABLE_CLASSES || name.low >= TABLE_SLOTS)
            return false;
        uint32_t total = 0, space = 0;
        for (unsigned i = 0; i < MAX_CODE_LENGTH; i++) {
            total += counts[i];
            space = 2 * space + counts[i];
        }
        const uint8_t *symbols = pps_cursor_take(body, total);
        if (!symbols || total > HUFFMAN_SYMBOLS || space > UINT32_C(1) << MAX_CODE_LENGTH)
            return false;
        struct huffman_table *table = &headers->tables[name.high][name.low];
        memcpy(table->counts, counts, MAX_CODE_LENGTH);
        memcpy(table->symbols, symbols, total);
    }
    return true;
}

static bool read_frame(struct frame *frame, struct cursor *body, bool progressive)
{
    if (frame->component_count > 0 || pps_cursor_byte(body) != SAMPLE_BITS)
        return false;
    frame->progressive = progressive;
    frame->height = take_be16(body);
    frame->width = take_be16(body);
    const unsigned count = pps_cursor_byte(body);
    if (frame->height == 0 || frame->width == 0 || count == 0 || count > MAX_COMPONENTS)
        return false;
    frame->component_count = count;
    for (unsigned i = 0; i < count; i++) {
        const uint8_t id = pps_cursor_byte(body);
        struct nibbles sampling = take_nibbles(body);
        const uint8_t quantizer = pps_cursor_byte(body);
        if (sampling.high == 0 || sampling.high > MAX_SAMPLING || sampling.low == 0 ||
            sampling.low > MAX_SAMPLING || quantizer >= TABLE_SLOTS)
            return false;
        if (count == 1)
            sampling = (struct nibbles){1, 1};
        frame->components[i] = (struct frame_component){id, sampling.high, sampling.low, quantizer};
        if (sampling.high > frame->max_across)
            frame->max_across = sampling.high;
        if (sampling.low > frame->max_down)
            frame->max_down = sampling.low;
    }
    return true;
}

/* Some writers give all components one id, so each id names the first that is still free. */
static bool read_scan_components(struct scan *scan, const struct frame *frame, struct cursor *body)
{
    scan->component_count = pps_cursor_byte(body);
    if (scan->component_count == 0 || scan->component_count > frame->component_count)
        return false;
    unsigned taken = 0;
    for (unsigned i = 0; i < scan->component_count; i++) {
        const uint8_t id = pps_cursor_byte(body);
        const struct nibbles tables = take_nibbles(body);
        uint8_t index = 0;
        while (index < frame->component_count &&
               (frame->components[index].id != id || (taken >> index & 1)))
            index++;
        if (index == frame->component_count || tables.high >= TABLE_SLOTS ||
            tables.low >= TABLE_SLOTS)
            return false;
        taken |= 1U << index;
        scan->components[i] = (struct scan_component){index, {tables.high, tables.low}};
    }
    return true;
}

static bool read_scan(struct scan *scan, const struct frame *frame, struct cursor *body)
{
    if (!read_scan_components(scan, frame, body))
        return false;
    const uint8_t first = pps_cursor_byte(body), last = pps_cursor_byte(body);
    const struct nibbles shifts = take_nibbles(body);
    /* Sequential files exist with any values in these three bytes, and decoders ignore them. */
    scan->first = frame->progressive ? first : 0;
    scan->last = frame->progressive ? last : BLOCK_AREA - 1;
    scan->shift = frame->progressive ? shifts.low : 0;
    scan->refines = frame->progressive && shifts.high > 0;
    if (!frame->progressive)
        return true;
    return first <= last && last < BLOCK_AREA && scan->shift < COEFFICIENT_BITS &&
           (first == 0 ? last == 0 : scan->component_count == 1);
}

static bool read_segment(struct jpeg_headers *headers, uint8_t marker, struct cursor body)
{
    bool sound = true;
    if (marker == JPEG_DQT)
        sound = read_quantizers(headers, &body);
    else if (marker == JPEG_DHT)
        sound = read_huffman_tables(headers, &body);
    else if (marker == JPEG_DRI)
        headers->restart_interval = take_be16(&body);
    else if (marker == JPEG_SOS)
        sound = read_scan(&headers->scan, &headers->frame, &body);
    else if (jpeg_is_frame(marker))
        sound = read_frame(&headers->frame, &body, marker == JPEG_SOF_PROGRESSIVE);
    else
        return jpeg_is_metadata(marker);
    return sound && !body.failed && body.left == 0;
}

bool pps_jpeg_read_headers(struct jpeg_headers *headers, struct cursor *bytes)
{
    for (;;) {
        while (bytes->left >= 2 && bytes->next[0] == JPEG_MARK && bytes->next[1] == JPEG_MARK)
            pps_cursor_byte(bytes);
        struct cursor ahead = *bytes;
        const uint8_t mark = pps_cursor_byte(&ahead), marker = pps_cursor_byte(&ahead);
        const size_t length = take_be16(&ahead);
        if (ahead.failed || mark != JPEG_MARK || length < LENGTH_SIZE)
            return false;
        const struct cursor body = {.next = pps_cursor_take(&ahead, length - LENGTH_SIZE),
                                    .left = length - LENGTH_SIZE};
        if (ahead.failed || !read_segment(headers, marker, body))
            return false;
        *bytes = ahead;
        if (marker == JPEG_SOS)
            return true;
    }
}
