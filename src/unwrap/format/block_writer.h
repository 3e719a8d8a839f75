/* Writes deflate blocks bit by bit. */
#ifndef PPS_UNWRAP_FORMAT_BLOCK_WRITER_H
#define PPS_UNWRAP_FORMAT_BLOCK_WRITER_H

#include <stddef.h>

#include "unwrap/format/deflate.h"
#include "unwrap/format/form.h"

/* The whole bytes that one segment gives. */
struct segment_output {
    size_t size;
    /* Past the limit there is room for a word that is stored whole, or for a trailer. */
    uint8_t bytes[MOST_SEGMENT_OUTPUT + 16];
};

struct block_writer {
    struct segment_output *output;
    uint64_t bits; /* those that do not yet fill a byte */
    unsigned bit_count;
    bool failed; /* a code is impossible or missing, or the output is over its limit */
    uint8_t lengths[BLOCK_SYMBOLS];
    uint16_t codes[BLOCK_SYMBOLS];
};

/* `count` is at most 56. */
void pps_write_bits(struct block_writer *writer, uint64_t value, unsigned count);
void pps_write_block_header(struct block_writer *writer, const struct block_header *header);
void pps_write_tokens(struct block_writer *writer, const struct deflate_token *tokens,
                      size_t count);
void pps_write_stored_bytes(struct block_writer *writer, const uint8_t *bytes, size_t size);

/* How many bits will fill the byte, once `more` are written. */
static inline unsigned padding_bits(const struct block_writer *writer, unsigned more)
{
    return -(writer->bit_count + more) % 8;
}

#endif
