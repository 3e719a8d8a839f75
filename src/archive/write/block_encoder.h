/* Collects fragments into blocks, has the scheduler code them, and writes them in order. */
#ifndef PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H
#define PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H

#include "archive/format/metadata.h"
#include "archive/write/history.h"
#include "archive/write/record_writer.h"

struct job;

struct block_encoder {
    struct scheduler *scheduler;
    struct record_writer *output;
    size_t metadata_target;       /* a block with this much is full */
    struct candidates candidates; /* these three apply to a block when it is flushed */
    bool shortlist;
    bool referable;
    enum record_type type;             /* of the blocks that are opened from now on */
    uint64_t window;                   /* to state once that many bytes are stored; 0: none */
    struct history *history;           /* unless null, it gets each block that is written */
    bool reads_back, reads_back_known; /* from the output */
    uint64_t next_index;
    uint64_t position; /* of the open block */
    uint64_t input;    /* bytes of contents that no block has been credited with yet */
    size_t largest;    /* of the blocks that were coded, whose buffers stay */
    struct job *open;
    struct job *queue; /* oldest first */
    struct job *spare;
    struct backlog backlog;
    struct buffer staging;
};

void pps_block_encoder_free(struct block_encoder *encoder);

/* The open block's contents so far. */
const struct buffer *pps_block_encoder_contents(const struct block_encoder *encoder);
/* The position that the next appended byte gets. */
uint64_t pps_block_encoder_position(const struct block_encoder *encoder);
/* Reads from one of the blocks that are not yet written. Delivers nothing where none has the byte.
 */
size_t pps_block_encoder_read(const struct block_encoder *encoder, uint64_t position, uint8_t *data,
                              size_t size);
/* Whether the open block, given this many more runs, should take no more metadata. */
bool pps_block_encoder_is_full(const struct block_encoder *encoder, size_t runs);
/* Counts input that needs no coding as done. */
pps_status pps_block_encoder_count_done(struct block_encoder *encoder, uint64_t size);

/* A fragment's bytes come first, then its description. The block may grow to `block_size`. */
pps_status pps_block_encoder_append(struct block_encoder *encoder, const uint8_t *data, size_t size,
                                    size_t block_size);
pps_status pps_block_encoder_describe(struct block_encoder *encoder,
                                      const struct fragment *fragment);
/* Instead of appending, gives the open block `size` bytes that are coded already. Swaps buffers. */
pps_status pps_block_encoder_adopt(struct block_encoder *encoder, const struct coding *coding,
                                   uint32_t size, struct buffer *packed);

/* Ends the open block, if there is one. */
pps_status pps_block_encoder_flush(struct block_encoder *encoder);
/* Flushes, and writes every block. */
pps_status pps_block_encoder_drain(struct block_encoder *encoder);

/* Drains, and writes a record that is no part of a block. */
pps_status pps_block_encoder_write_record(struct block_encoder *encoder, enum record_type type,
                                          const struct buffer *payload);

#endif
