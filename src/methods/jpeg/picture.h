/* A picture's quantized coefficients, and the order in which a scan visits their blocks.
 *
 * A *band* is one row of the MCUs that an interleaved scan has. A picture that consists of one
 * sequential scan of all components *streams*: it is handled a band at a time, and only the latest
 * bands are kept. Any other is kept whole. */
#ifndef PPS_METHODS_JPEG_PICTURE_H
#define PPS_METHODS_JPEG_PICTURE_H

#include "methods/jpeg/headers.h"

/* By row and column. */
struct dct_block {
    int16_t at[BLOCK_AREA];
};

struct plane {
    struct dct_block *blocks;
    uint32_t width;    /* in blocks, up to the end of the last MCU */
    uint32_t row_mask; /* from a row's number to its place in `blocks` */
};

struct picture {
    struct frame frame;
    uint32_t bands; /* fewer than the frame's where the file is cut short */
    bool streams;
    struct plane planes[MAX_COMPONENTS];
};

uint32_t pps_jpeg_frame_bands(const struct frame *frame);
uint32_t pps_jpeg_band_blocks(const struct frame *frame);

/* Describes the picture whose first scan header has just been read. It has no blocks yet. */
struct picture pps_jpeg_picture(const struct jpeg_headers *headers, uint32_t bands);
uint64_t pps_jpeg_picture_memory(const struct picture *picture);
/* Gives it that much memory, uninitialised. */
void pps_jpeg_place_picture(struct picture *picture, struct dct_block *blocks);
void pps_jpeg_clear_band(const struct picture *picture, uint32_t band);

static inline struct dct_block *plane_row(const struct plane *plane, uint32_t row)
{
    return plane->blocks + (size_t)(row & plane->row_mask) * plane->width;
}

enum {
    MAX_MCU_BLOCKS = MAX_COMPONENTS * MAX_SAMPLING * MAX_SAMPLING
};

struct mcu_block {
    const struct plane *plane;
    uint8_t component;    /* in the scan */
    uint8_t across, down; /* the component's blocks in an MCU */
    uint8_t x, y;         /* this one's place among them */
};

struct scan_order {
    uint32_t columns, mcus; /* as far as the picture's bands reach */
    uint32_t band_mcus;
    unsigned block_count;
    struct mcu_block blocks[MAX_MCU_BLOCKS];
};

void pps_jpeg_order_scan(struct scan_order *order, const struct picture *picture,
                         const struct scan *scan);

static inline struct dct_block *block_of_mcu(const struct scan_order *order, uint32_t mcu,
                                             const struct mcu_block *block)
{
    const uint32_t row = mcu / order->columns, column = mcu % order->columns;
    return plane_row(block->plane, row * block->down + block->y) +
           (column * block->across + block->x);
}

#endif
