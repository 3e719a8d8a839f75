/* Cuts a snapshot's files into chunks, and stores only those that the archive lacks. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_CHUNK_WRITER_H
#define PPS_ARCHIVE_SNAPSHOTS_CHUNK_WRITER_H

#include "archive/snapshots/reuse.h"
#include "dedup/picture.h"
#include "dedup/sink.h"

struct chunk_writer;

/* Knows the stored chunks, and gets the new ones. An answer, which is null for none, lasts until
 * the same function or `add` is called again. */
struct chunk_finder {
    const struct chunk *(*at)(void *context, uint64_t position);
    const struct chunk *(*find)(void *context, const struct chunk *chunk);
    pps_status (*add)(void *context, const struct chunk *chunk);
    void *context;
};

/* The finder for an index that is whole in memory. */
struct chunk_finder pps_chunk_finder_of(struct chunk_index *index);

/* All that it points to must outlive the writer. */
struct chunk_writer_setup {
    struct reuse *reuse;
    const struct location_store *store;
    struct chunk_finder finder;
    bool shares;       /* a file may take chunks of other files */
    uint64_t position; /* of the first new chunk */
    bool is_coarse;    /* as for the chunker, unless a file's last version was cut otherwise */
};

/* Null when out of memory. free() frees it. */
struct chunk_writer *pps_chunk_writer_new(const struct chunk_writer_setup *setup);

/* Starts a file, whose bytes go to `sink`. `last` is where its last version lies, or null. */
void pps_chunk_writer_begin(struct chunk_writer *writer, struct dedup_sink sink,
                            const struct location *last);
/* The parts of a `deduplicator`, whose context is the writer. */
pps_status pps_chunk_writer_write(void *context, const uint8_t *data, size_t size);
pps_status pps_chunk_writer_write_picture(void *context, const struct picture_bytes *picture);
pps_status pps_chunk_writer_flush(void *context);

#endif
