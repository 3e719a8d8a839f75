#include "methods/cm1/pieces.h"

/* A piece starts with its size above its tag, which is a data type or one of these. A size of 0
 * means the rest of the block. */
enum {
    TAG_STORED = 6,
    TAG_REPEAT = 7,
    TAG_BITS = 3
};

static bool has_stride(enum data_type data_type)
{
    return data_type >= DATA_ARM64;
}

void pps_piece_write(struct buffer *list, const struct piece *piece, size_t block_size)
{
    const uint64_t size = piece->start + piece->size == block_size ? 0 : piece->size;
    switch (piece->type) {
    case PIECE_MODELLED:
        pps_buffer_append_varint(list, size << TAG_BITS | piece->layout.data_type);
        if (has_stride(piece->layout.data_type)) {
            pps_buffer_append_varint(list, piece->layout.stride);
            pps_buffer_append_varint(list, piece->layout.column);
        }
        break;
    case PIECE_STORED:
        pps_buffer_append_varint(list, size << TAG_BITS | TAG_STORED);
        pps_buffer_append(list, piece->bytes, piece->size);
        break;
    case PIECE_REPEAT:
        pps_buffer_append_varint(list, size << TAG_BITS | TAG_REPEAT);
        pps_buffer_append_varint(list, piece->distance);
        break;
    }
}

static uint32_t read_number(struct cursor *cursor, uint32_t least, uint32_t most)
{
    const uint64_t number = pps_cursor_varint(cursor);
    cursor->failed |= number < least || number > most;
    return (uint32_t)number;
}

static bool stride_fits(const struct data_layout *layout)
{
    if (layout->data_type == DATA_SAMPLES)
        return layout->stride % 2 == 0 &&
               (layout->stride <= STEREO_STRIDE || layout->stride >= SHORTEST_ROW);
    return layout->data_type != DATA_ARM64 || layout->stride == ARM64_STRIDE;
}

static struct data_layout read_layout(struct cursor *cursor, enum data_type data_type)
{
    struct data_layout layout = {.data_type = data_type, .stride = 1};
    if (has_stride(data_type)) {
        layout.stride = read_number(cursor, 2, MAX_STRIDE);
        layout.column = read_number(cursor, 0, layout.stride - 1);
        cursor->failed |= !stride_fits(&layout);
    }
    return layout;
}

bool pps_piece_read(struct piece_reader *reader, struct piece *piece)
{
    struct cursor *cursor = &reader->cursor;
    const uint32_t left = reader->block_size - reader->position;
    if (left == 0)
        return false;
    const uint32_t tag_mask = (1 << TAG_BITS) - 1;
    const uint32_t head = read_number(cursor, 0, left << TAG_BITS | tag_mask);
    const uint32_t size = head >> TAG_BITS;
    *piece = (struct piece){.start = reader->position, .size = size ? size : left};
    if ((head & tag_mask) == TAG_STORED) {
        piece->type = PIECE_STORED;
        piece->bytes = pps_cursor_take(cursor, piece->size);
    } else if ((head & tag_mask) == TAG_REPEAT) {
        piece->type = PIECE_REPEAT;
        piece->distance = read_number(cursor, 1, piece->start);
    } else {
        piece->layout = read_layout(cursor, (enum data_type)(head & tag_mask));
    }
    reader->position += piece->size;
    return !cursor->failed;
}
