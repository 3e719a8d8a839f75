/* Collects fragments into blocks, has the scheduler code them, and writes them in order. */
#ifndef PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H
#define PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H

#include "archive/format/metadata.h"
#include "archive/write/record_writer.h"

struct job;

struct block_encoder {
    struct scheduler *scheduler;
    struct record_writer *output;
    size_t metadata_target;       /* a block with this much is full */
    struct candidates candidates; /* these three apply to a block when it is flushed */
    bool shortlist;
    bool referable;
    uint64_t next_index;
    struct job *open;
    struct job *queue; /* oldest first */
    struct job *spare;
    struct backlog backlog;
    struct buffer staging;
};

void pps_block_encoder_free(struct block_encoder *encoder);

/* The open block's contents so far. */
const struct buffer *pps_block_encoder_contents(const struct block_encoder *encoder);
/* Whether the open block should take no more entries. */
bool pps_block_encoder_is_full(const struct block_encoder *encoder);

/* A fragment's bytes come first, then its description. */
pps_status pps_block_encoder_append(struct block_encoder *encoder, const uint8_t *data,
                                    size_t size);
pps_status pps_block_encoder_describe(struct block_encoder *encoder,
                                      const struct fragment *fragment);
/* Instead of appending, gives the open block contents that are coded already. Swaps buffers. */
pps_status pps_block_encoder_adopt(struct block_encoder *encoder, const struct coding *coding,
                                   struct buffer *packed);

/* Ends the open block, if there is one. */
pps_status pps_block_encoder_flush(struct block_encoder *encoder);
/* Flushes, and writes every block. */
pps_status pps_block_encoder_drain(struct block_encoder *encoder);

#endif
