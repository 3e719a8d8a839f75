/* Adds files to an archive, which is made if need be: for append, update and snapshot. */
#ifndef PPS_CLI_ARCHIVES_GROWTH_H
#define PPS_CLI_ARCHIVES_GROWTH_H

#include "cli/archives/source.h"
#include "cli/selection/gather.h"

/* Makes the writer for what the scan has found. `is_new`: the stream has no archive yet. */
typedef pps_writer *(*growth_writer_fn)(const struct arguments *arguments, pps_stream *stream,
                                        const struct disk_scan *scan, bool is_new);

struct growth {
    /* Sees an archive that exists before the files are looked for, and may refuse it. */
    void (*check)(struct source *archive);
    growth_writer_fn new_writer;
    /* These two may be null. The first adds to what was found on the disk, and gives false after a
     * failure. The second is called once the archive is safe. */
    bool (*add_more)(struct gathering *gathering, pps_writer *writer,
                     const struct reporter *reporter);
    void (*conclude)(struct gathering *gathering, const pps_writer *writer,
                     const struct reporter *reporter);
    bool even_if_empty; /* the writer is finished although no file was found */
};

/* Holds the lock throughout. An archive that exists grows in place, and a new one appears whole. */
void growth_run(const struct arguments *arguments, const struct growth *growth);
/* Writes a new archive, whatever is in its place. */
void growth_create(const struct arguments *arguments, growth_writer_fn new_writer);

/* The growth_writer_fn for plain archives. */
pps_writer *growth_plain_writer(const struct arguments *arguments, pps_stream *stream,
                                const struct disk_scan *scan, bool is_new);

#endif
