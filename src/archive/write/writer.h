/* The fields of pps_writer, and the steps that copying and repair share with adding. */
#ifndef PPS_ARCHIVE_WRITE_WRITER_H
#define PPS_ARCHIVE_WRITE_WRITER_H

#include "archive/write/contents_writer.h"

struct snapshot_writer;

struct pps_writer {
    pps_options options;
    struct failure failure;
    pps_status fatal; /* returned by every later call */
    bool finished;
    bool holds_snapshots; /* they were copied, and nothing may join them */
    struct scheduler scheduler;
    struct record_writer output;
    struct block_encoder encoder;
    struct filler filler;
    struct contents_writer contents;
    struct snapshot_writer *snapshot; /* null unless it takes one */
    uint64_t added;                   /* entries that the caller has added */
    uint64_t since_copy;              /* how many of those are the archive's last */
    pps_entry entry;                  /* the one being written */
    bool in_entry;
};

/* A writer that writes a new archive. Null when out of memory. */
pps_writer *pps_writer_create(pps_stream *stream, const pps_options *options, bool finds_copies);
/* A reader under the writer's memory limit and progress function. Null when out of memory. */
pps_reader *pps_writer_open_source(pps_writer *writer, pps_stream *source);
/* Checks that the writer can take another call, and ends the entry being written. */
pps_status pps_writer_ready(pps_writer *writer);
/* Makes a failure final, and returns the status. */
pps_status pps_writer_settle(pps_writer *writer, pps_status status);
/* Keeps the protection of an archive that is copied or added to, unless told otherwise. */
void pps_writer_inherit(pps_writer *writer, unsigned percent);
/* These two word what a writer cannot do with snapshots. */
pps_status pps_writer_refuse_joining(pps_writer *writer);
pps_status pps_writer_refuse_compatible(pps_writer *writer);

/* Whether it is to write a new archive, and has been given nothing yet. */
static inline bool writer_is_fresh(const pps_writer *writer)
{
    return !writer->output.appending && !writer->snapshot && !writer->holds_snapshots &&
           writer->encoder.next_index == 0;
}

#endif
