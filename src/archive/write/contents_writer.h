/* The stages that an entry's contents pass on their way into blocks: unwrapping, a look at what
 * kind of data they are, and the search for copies. */
#ifndef PPS_ARCHIVE_WRITE_CONTENTS_WRITER_H
#define PPS_ARCHIVE_WRITE_CONTENTS_WRITER_H

#include "archive/write/filler.h"
#include "dedup/finder.h"
#include "unwrap/unwrapper.h"

struct chunk_writer;

struct contents_writer {
    struct filler *filler;
    struct unwrapper *unwrapper; /* null where nothing is unwrapped */
    struct finder *finder;       /* null where no copies are sought */
    struct chunk_writer *chunks; /* takes its place in a snapshot; not owned */
    struct stored_bytes stored;
    struct history history;

    /* The entry being written. */
    int64_t total;
    uint64_t given;
    uint32_t crc;
    unsigned wrappers;
    struct buffer sample; /* its first bytes, which wait here until they can be classified */
    bool sampled, placed;
    uint64_t received, laid; /* bytes into and out of the search for copies */
    uint64_t unwraps_at;     /* among those, or UINT64_MAX */
    struct buffer runs;      /* in a snapshot, all its runs */
};

/* `writer` must be all zeros, and must not move afterwards. False when out of memory. */
bool pps_contents_writer_init(struct contents_writer *writer, struct filler *filler,
                              bool finds_copies);
void pps_contents_writer_free(struct contents_writer *writer);
/* For the deduplicator that is set as `chunks`. */
struct dedup_sink pps_contents_writer_sink(struct contents_writer *writer);
/* Makes copies start from what is stored after now. */
void pps_contents_writer_restart(struct contents_writer *writer);

/* Also drops what is left of an entry that was not ended. */
void pps_contents_writer_begin(struct contents_writer *writer, int64_t total);
pps_status pps_contents_writer_write(struct contents_writer *writer, const uint8_t *data,
                                     size_t size);
pps_status pps_contents_writer_end(struct contents_writer *writer);

#endif
