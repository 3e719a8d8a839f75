/* Cuts a snapshot's files into chunks, and stores only those that the archive lacks. */
#ifndef PPS_ARCHIVE_SNAPSHOT_CHUNK_WRITER_H
#define PPS_ARCHIVE_SNAPSHOT_CHUNK_WRITER_H

#include "archive/snapshot/reuse.h"
#include "dedup/chunker.h"
#include "dedup/sink.h"

struct chunk_writer {
    struct dedup_sink sink;
    struct reuse reuse;
    const struct location_store *store;
    struct chunk_index index;
    bool shares;       /* a file may take chunks of other files */
    uint64_t position; /* of the next new chunk */
    /* Bytes of unchanged files in sparse blocks to ask for. Callers offer those before the changed
     * ones that earn the credit, so this is a guess at it. */
    uint64_t rereads;
    uint64_t credit; /* bytes that may be stored anew to give up sparse blocks */

    /* The last version of the file at hand, from the offset that the file has reached. */
    struct location last;
    struct extent_cursor cursor;
    struct extent rest;
    bool is_ending;
    struct chunker chunker;
};

/* The fields up to `rereads` must be set, and the rest zero. */
void pps_chunk_writer_init(struct chunk_writer *writer);
void pps_chunk_writer_free(struct chunk_writer *writer);

/* Starts a file. `last` is where its last version lies, or null. */
void pps_chunk_writer_begin(struct chunk_writer *writer, const struct location *last);
pps_status pps_chunk_writer_write(struct chunk_writer *writer, const uint8_t *data, size_t size);
pps_status pps_chunk_writer_flush(struct chunk_writer *writer);

/* Whether an unchanged file can stay where it is, unread. */
pps_status pps_chunk_writer_would_keep(struct chunk_writer *writer, const struct location *location,
                                       bool *keeps);

#endif
