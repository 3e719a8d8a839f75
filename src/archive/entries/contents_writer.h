/* The stages that an entry's contents pass on their way into blocks: unwrapping, the gathering of
 * pictures, a look at what kind of data they are, and a deduplicator, which tells new bytes from
 * those that are stored. */
#ifndef PPS_ARCHIVE_ENTRIES_CONTENTS_WRITER_H
#define PPS_ARCHIVE_ENTRIES_CONTENTS_WRITER_H

#include "archive/entries/archive_output.h"
#include "dedup/picture.h"

struct contents_writer;

/* It gets the bytes after unwrapping, and gives each back to pps_contents_writer_store or
 * pps_contents_writer_copy, in order. PPS_ERROR_MEMORY needs no message. */
struct deduplicator {
    pps_status (*write)(void *context, const uint8_t *data, size_t size);
    pps_status (*write_picture)(void *context, const struct picture_bytes *picture);
    pps_status (*flush)(void *context);
    void *context;
};

/* The entry being written, as far as it has come. */
struct written_contents {
    int64_t total; /* as it was announced */
    uint64_t size;
    uint32_t crc;
    unsigned wrappers;
    run_array runs; /* where the builder makes data blocks, which take no runs themselves */
};

/* `layout` is the builder's. Without a deduplicator all bytes are new. Null when out of memory. */
struct contents_writer *pps_contents_writer_new(struct archive_output *output,
                                                struct block_builder *builder,
                                                const struct block_layout *layout,
                                                const struct deduplicator *deduplicator);
/* Accepts null. */
void pps_contents_writer_free(struct contents_writer *writer);

/* Also drops what is left of an entry that was not ended. */
void pps_contents_writer_begin(struct contents_writer *writer, int64_t total);
pps_status pps_contents_writer_write(struct contents_writer *writer, const uint8_t *data,
                                     size_t size);
pps_status pps_contents_writer_end(struct contents_writer *writer);
const struct written_contents *pps_contents_writer_result(const struct contents_writer *writer);

/* The two halves of a `dedup_sink`, whose context is the writer. */
pps_status pps_contents_writer_store(void *context, const uint8_t *data, size_t size);
pps_status pps_contents_writer_copy(void *context, uint64_t source, uint64_t size);

/* Counts contents that need no coding as progress. */
pps_status pps_contents_writer_count_done(struct contents_writer *writer, uint64_t size);

#endif
