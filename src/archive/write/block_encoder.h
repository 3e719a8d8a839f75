/* Collects pieces into blocks, has the crew code them, and writes them in order. */
#ifndef PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H
#define PPS_ARCHIVE_WRITE_BLOCK_ENCODER_H

#include "archive/format/metadata.h"
#include "archive/write/record_writer.h"

struct job;

struct packer {
    struct crew *crew;
    struct output *output;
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

void pps_packer_free(struct packer *packer);

/* The open block's contents so far. */
const struct buffer *pps_packer_contents(const struct packer *packer);
/* Whether the open block should take no more entries. */
bool pps_packer_is_full(const struct packer *packer);

/* A piece's bytes come first, then its description. */
pps_status pps_packer_append(struct packer *packer, const uint8_t *data, size_t size);
pps_status pps_packer_describe(struct packer *packer, const struct piece *piece);
/* Instead of appending, gives the open block contents that are coded already. Swaps buffers. */
pps_status pps_packer_adopt(struct packer *packer, const struct coding *coding,
                            struct buffer *packed);

/* Ends the open block, if there is one. */
pps_status pps_packer_flush(struct packer *packer);
/* Flushes, and writes every block. */
pps_status pps_packer_drain(struct packer *packer);

#endif
