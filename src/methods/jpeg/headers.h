/* A JPEG picture's marker segments, as far as its scans depend on them (ITU-T T.81, annex B). */
#ifndef PPS_METHODS_JPEG_HEADERS_H
#define PPS_METHODS_JPEG_HEADERS_H

#include "util/buffer.h"

/* Each follows a byte JPEG_MARK. */
enum jpeg_marker {
    JPEG_STUFFING = 0x00,
    JPEG_SOF_BASELINE = 0xC0,
    JPEG_SOF_EXTENDED = 0xC1,
    JPEG_SOF_PROGRESSIVE = 0xC2,
    JPEG_DHT = 0xC4,
    JPEG_RST = 0xD0, /* the first of JPEG_RESTART_MARKERS */
    JPEG_SOI = 0xD8,
    JPEG_EOI = 0xD9,
    JPEG_SOS = 0xDA,
    JPEG_DQT = 0xDB,
    JPEG_DRI = 0xDD,
    JPEG_APP = 0xE0, /* from here to JPEG_COM, segments do not bear on the scans */
    JPEG_COM = 0xFE,
    JPEG_MARK = 0xFF
};

enum {
    JPEG_RESTART_MARKERS = 8,
    BLOCK_SIDE = 8,
    BLOCK_AREA = 64,
    MAX_COMPONENTS = 4,
    MAX_SAMPLING = 4,
    TABLE_SLOTS = 4,
    MAX_CODE_LENGTH = 16,
    HUFFMAN_SYMBOLS = 256,
    COEFFICIENT_BITS = 11 /* of a magnitude, for samples of 8 bits */
};

/* For each place in the zigzag order, the coefficient's row times 8 plus its column. */
extern const uint8_t pps_jpeg_zigzag[BLOCK_AREA];

enum table_class {
    TABLE_DC,
    TABLE_AC,
    TABLE_CLASSES
};

/* A table that no segment has defined has no codes. */
struct huffman_table {
    uint8_t counts[MAX_CODE_LENGTH]; /* of the codes of each length, from 1 up */
    uint8_t symbols[HUFFMAN_SYMBOLS];
};

struct frame_component {
    uint8_t id;
    uint8_t across, down; /* its blocks in an MCU of an interleaved scan */
    uint8_t quantizer;
};

struct frame {
    unsigned component_count; /* 0 before the frame header */
    bool progressive;
    uint32_t width, height;
    uint32_t max_across, max_down;
    struct frame_component components[MAX_COMPONENTS];
};

struct scan_component {
    uint8_t index; /* in the frame */
    uint8_t tables[TABLE_CLASSES];
};

struct scan {
    unsigned component_count;
    struct scan_component components[MAX_COMPONENTS];
    unsigned first, last; /* its coefficients, in zigzag order */
    unsigned shift;       /* the low bits that it leaves out */
    bool refines;         /* it adds one bit to an earlier scan's */
};

/* All zeros is the state before a picture's first segment. */
struct jpeg_headers {
    struct frame frame;
    struct scan scan;
    uint32_t restart_interval;
    uint16_t quantizers[TABLE_SLOTS][BLOCK_AREA]; /* by row and column */
    struct huffman_table tables[TABLE_CLASSES][TABLE_SLOTS];
};

/* Reads segments up to the end of the next scan header. Where that fails, `bytes` is left at the
 * segment that is malformed or of a kind that the method does not know. */
bool pps_jpeg_read_headers(struct jpeg_headers *headers, struct cursor *bytes);

static inline bool jpeg_is_restart(uint8_t marker)
{
    return marker >= JPEG_RST && marker < JPEG_RST + JPEG_RESTART_MARKERS;
}

static inline bool jpeg_is_frame(uint8_t marker)
{
    return marker >= JPEG_SOF_BASELINE && marker <= JPEG_SOF_PROGRESSIVE;
}

static inline bool jpeg_is_table(uint8_t marker)
{
    return marker == JPEG_DQT || marker == JPEG_DHT || marker == JPEG_DRI;
}

static inline bool jpeg_is_metadata(uint8_t marker)
{
    return marker >= JPEG_APP && marker <= JPEG_COM;
}

#endif
