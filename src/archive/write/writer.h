/* The fields of pps_writer, and the steps that copying and repair share with adding. */
#ifndef PPS_ARCHIVE_WRITE_WRITER_H
#define PPS_ARCHIVE_WRITE_WRITER_H

#include "archive/write/block_encoder.h"
#include "archive/write/splitter.h"

struct pps_writer {
    pps_options options;
    struct failure failure;
    pps_status fatal; /* returned by every later call */
    bool finished;
    struct scheduler scheduler;
    struct record_writer output;
    struct block_encoder encoder;
    struct splitter splitter;
    uint64_t added;      /* entries that the caller has added */
    uint64_t since_copy; /* how many of those are the archive's last */
    pps_entry entry;     /* the one being written */
    bool in_entry;
    bool placed; /* its block is chosen; until then its bytes wait in `sample` */
    struct buffer sample;
    struct fragment fragment; /* of it, in the open block */
    uint64_t given;           /* bytes of its contents */
};

/* Checks that the writer can take another call, and ends the entry being written. */
pps_status pps_writer_ready(pps_writer *writer);
/* Makes a failure final, and returns the status. */
pps_status pps_writer_settle(pps_writer *writer, pps_status status);
/* Starts an entry. `original` is an index in the archive, or PPS_UNKNOWN. */
pps_status pps_writer_begin_entry(pps_writer *writer, const pps_entry *entry, int64_t original);
/* Keeps the protection of an archive that is copied or added to, unless told otherwise. */
void pps_writer_inherit(pps_writer *writer, unsigned percent);

#endif
