#include "methods/jpeg/picture.h"

#include <string.h>

#include "util/numbers.h"

/* A band and the two rows above it fit, and the number is a power of two. */
enum {
    STREAMED_ROWS = 8
};

static uint32_t mcu_columns(const struct frame *frame)
{
    return (uint32_t)divide_up(frame->width, (uint64_t)BLOCK_SIDE * frame->max_across);
}

uint32_t pps_jpeg_frame_bands(const struct frame *frame)
{
    return (uint32_t)divide_up(frame->height, (uint64_t)BLOCK_SIDE * frame->max_down);
}

uint32_t pps_jpeg_band_blocks(const struct frame *frame)
{
    uint32_t blocks = 0;
    for (unsigned i = 0; i < frame->component_count; i++)
        blocks += (uint32_t)frame->components[i].across * frame->components[i].down;
    return blocks * mcu_columns(frame);
}

struct picture pps_jpeg_picture(const struct jpeg_headers *headers, uint32_t bands)
{
    const struct frame *frame = &headers->frame;
    struct picture picture = {.frame = *frame,
                              .bands = bands,
                              .streams = !frame->progressive &&
                                         headers->scan.component_count == frame->component_count};
    for (unsigned i = 0; i < frame->component_count; i++)
        picture.planes[i] =
            (struct plane){.width = mcu_columns(frame) * frame->components[i].across,
                           .row_mask = picture.streams ? STREAMED_ROWS - 1 : UINT32_MAX};
    return picture;
}

static uint64_t kept_blocks(const struct picture *picture, unsigned component)
{
    const uint32_t rows = picture->bands * picture->frame.components[component].down;
    return (uint64_t)picture->planes[component].width *
           (picture->streams ? min_u32(rows, STREAMED_ROWS) : rows);
}

uint64_t pps_jpeg_picture_memory(const struct picture *picture)
{
    uint64_t blocks = 0;
    for (unsigned i = 0; i < picture->frame.component_count; i++)
        blocks += kept_blocks(picture, i);
    return blocks * sizeof(struct dct_block);
}

void pps_jpeg_place_picture(struct picture *picture, struct dct_block *blocks)
{
    for (unsigned i = 0; i < picture->frame.component_count; i++) {
        picture->planes[i].blocks = blocks;
        blocks += kept_blocks(picture, i);
    }
}

void pps_jpeg_clear_band(const struct picture *picture, uint32_t band)
{
    for (unsigned i = 0; i < picture->frame.component_count; i++) {
        const struct plane *plane = &picture->planes[i];
        const uint32_t down = picture->frame.components[i].down;
        for (uint32_t row = band * down; row < (band + 1) * down; row++)
            memset(plane_row(plane, row), 0, plane->width * sizeof(struct dct_block));
    }
}

/* A scan of one component visits its blocks row by row, and only those that cover samples. */
static void order_lone_component(struct scan_order *order, const struct picture *picture,
                                 unsigned index)
{
    const struct frame *frame = &picture->frame;
    const struct frame_component *component = &frame->components[index];
    const uint64_t rows = divide_up((uint64_t)frame->height * component->down,
                                    (uint64_t)BLOCK_SIDE * frame->max_down);
    order->columns = (uint32_t)divide_up((uint64_t)frame->width * component->across,
                                         (uint64_t)BLOCK_SIDE * frame->max_across);
    order->band_mcus = order->columns * component->down;
    order->mcus = order->columns * min_u32((uint32_t)rows, picture->bands * component->down);
    order->block_count = 1;
    order->blocks[0] = (struct mcu_block){&picture->planes[index], .across = 1, .down = 1};
}

void pps_jpeg_order_scan(struct scan_order *order, const struct picture *picture,
                         const struct scan *scan)
{
    if (scan->component_count == 1) {
        order_lone_component(order, picture, scan->components[0].index);
        return;
    }
    order->columns = order->band_mcus = mcu_columns(&picture->frame);
    order->mcus = order->columns * picture->bands;
    order->block_count = 0;
    for (unsigned i = 0; i < scan->component_count; i++) {
        const unsigned index = scan->components[i].index;
        const struct frame_component *component = &picture->frame.components[index];
        for (uint8_t y = 0; y < component->down; y++) {
            for (uint8_t x = 0; x < component->across; x++)
                order->blocks[order->block_count++] = (struct mcu_block){
                    &picture->planes[index], (uint8_t)i, component->across, component->down, x, y};
        }
    }
}
