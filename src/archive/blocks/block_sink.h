/* Takes blocks, each with its own parameters, has the threads code them, and writes them in order,
 * so that the number of threads never changes the bytes. It also numbers the entries and the stored
 * bytes. One block at a time is open, as a draft that the caller fills. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_SINK_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_SINK_H

#include "archive/base/workers.h"
#include "archive/blocks/written_blocks.h"
#include "archive/format/metadata.h"
#include "archive/sealing/record_sink.h"
#include "codec/select/levels.h"

struct block_sink;

struct block_parameters {
    struct candidates candidates; /* for the contents, unless they are coded already */
    bool shortlist;               /* a trial narrows them first */
    struct coding column_coding;
    bool referable;
    uint64_t window;                /* to state once that many bytes are stored; 0: none */
    struct written_blocks *written; /* unless null, it gets the block once that is written */
};

struct block_draft {
    struct metadata metadata;
    struct buffer data;
    /* Instead of `data`: contents that are coded already. */
    bool is_packed;
    struct coding coding;
    uint32_t size;
    struct buffer packed;
};

/* Where the next block begins. */
struct block_start {
    uint64_t index, position;
};

/* All that it is given must outlive it. Null when out of memory. */
struct block_sink *pps_block_sink_new(struct record_sink *records, struct workers *workers,
                                      struct progress *progress, const pps_options *options,
                                      struct failure *failure);
/* Accepts null. */
void pps_block_sink_free(struct block_sink *sink);

/* What takes the blocks instead of the record sink, in the same order. */
struct block_outlet {
    pps_status (*take)(void *context, const struct block_head *head, const struct buffer *columns,
                       const struct buffer *contents);
    void *context;
};

void pps_block_sink_divert(struct block_sink *sink, struct block_outlet outlet);

/* Counts what the draft has so far too. */
struct block_start pps_block_sink_next(const struct block_sink *sink);
/* Makes the numbering go on from here. No draft may be open. */
void pps_block_sink_skip_to(struct block_sink *sink, struct block_start start);

/* Null where none is open. */
struct block_draft *pps_block_sink_draft(const struct block_sink *sink);
/* Opens an empty draft for a record of this type. Null when out of memory. */
struct block_draft *pps_block_sink_open(struct block_sink *sink, enum record_type type);
/* Takes the open draft. `credit` is the progress that its coding stands for. */
pps_status pps_block_sink_close(struct block_sink *sink, const struct block_parameters *parameters,
                                uint64_t credit);

/* Says that the next stored bytes are those of this block of `samples` from `offset` on, so that
 * their array keeps its layout. It matters only where they start a block. */
pps_status pps_block_sink_resume_array(struct block_sink *sink, const struct block_head *head,
                                       const struct buffer *packed, size_t offset);

/* Writes every block that has been closed. */
pps_status pps_block_sink_drain(struct block_sink *sink);
/* These two drain, and then write a record that is no part of a block. */
pps_status pps_block_sink_put_record(struct block_sink *sink, enum record_type type,
                                     const struct buffer *payload);
pps_status pps_block_sink_mark_loss(struct block_sink *sink);

/* Reads from one of the blocks that are not yet written. Delivers nothing where none has the byte.
 */
size_t pps_block_sink_read(const struct block_sink *sink, uint64_t position, uint8_t *data,
                           size_t size);
/* Says that no more copies will be sought in those blocks, so that `written` need not get them. */
void pps_block_sink_end_copies(struct block_sink *sink);

#endif
