/* Where a writer's records go: a new archive, or the end of one that is added to in place. */
#ifndef PPS_ARCHIVE_WRITE_RECORD_WRITER_H
#define PPS_ARCHIVE_WRITE_RECORD_WRITER_H

#include "archive/encryption/sealer.h"
#include "archive/format/record.h"

struct record_writer {
    const pps_options *options;
    struct io io;
    struct io spool; /* a copy, where recovery records need one to read back */
    /* Where this writer's bytes start and end in the stream. */
    uint64_t base, written;
    /* The same in the archive that holds the blocks, which with encryption is the inner one. */
    uint64_t start, position;
    bool encrypts;
    struct sealer *sealer; /* null until there is a key */
    unsigned recovery;     /* percent to add at the end */
    unsigned inherited;    /* the most that an archive copied or added to had */
    bool appending, adds_snapshot;
    bool begun; /* the stream has been changed */
    bool committed;
    bool lapsed; /* see pps_writer_protection_lapsed */
};

struct archive_end {
    uint64_t entries, position; /* how many entries and stored bytes it has, without snapshots */
    bool has_snapshots;
};

/* Finds the end of the archive in the stream. Changes nothing. */
pps_status pps_record_writer_find_end(struct record_writer *output, struct archive_end *end);
/* Makes a new archive's key, if it needs one. That takes much memory for a moment. */
pps_status pps_record_writer_prepare(struct record_writer *output);
/* Comes before the first write, and sets `position`. */
pps_status pps_record_writer_begin(struct record_writer *output);
pps_status pps_record_writer_write(struct record_writer *output, const void *data, size_t size);
/* Writes a whole record to the stream, unsealed. A `record_sink`, whose context is the writer. */
pps_status pps_record_writer_put(void *context, enum record_type type, const void *payload,
                                 size_t size);
/* Whether the blocks that have been written to a new archive can be read again from the stream. */
pps_status pps_record_writer_reads_back(struct record_writer *output, bool *readable);
pps_status pps_record_writer_finish(struct record_writer *output);
/* Takes back an append that was not finished. */
void pps_record_writer_close(struct record_writer *output);

#endif
