/* The list that starts a block of `bounded` or `star`: which pieces of it are stored, which repeat
 * earlier bytes, and with which layout the rest are modelled. */
#ifndef PPS_METHODS_CM1_PIECES_H
#define PPS_METHODS_CM1_PIECES_H

#include "methods/cm1/layout.h"
#include "util/buffer.h"

enum piece_type {
    PIECE_MODELLED,
    PIECE_STORED,
    PIECE_REPEAT
};

struct piece {
    enum piece_type type;
    uint32_t start; /* in the block */
    uint32_t size;
    struct data_layout layout; /* of a modelled piece */
    const uint8_t *bytes;      /* of a stored one */
    uint32_t distance;         /* of a repeat */
};

void pps_piece_write(struct buffer *list, const struct piece *piece, size_t block_size);

struct piece_reader {
    struct cursor cursor; /* fails on a list that breaks the format */
    uint32_t position;
    uint32_t block_size;
};

/* False after the last piece, and on failure. */
bool pps_piece_read(struct piece_reader *reader, struct piece *piece);

#endif
