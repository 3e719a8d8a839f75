/* The fields of pps_writer, and the steps that the files which implement it share. */
#ifndef PPS_ARCHIVE_API_WRITER_H
#define PPS_ARCHIVE_API_WRITER_H

#include "archive/api/program.h"
#include "archive/entries/entry_writer.h"
#include "archive/snapshots/snapshot_writer.h"

struct pps_writer {
    struct failure failure;
    pps_status fatal; /* returned by every later call */
    struct storage *storage;
    struct archive_output *output;
    /* One of these two takes the entries, and `contents` is that one's. */
    struct entry_writer *entries;
    struct snapshot_writer *snapshot;
    struct contents_writer *contents;
    bool is_finished;
    bool is_complete;    /* it has been given a whole archive, which nothing may join */
    bool dropped_bytes;  /* in a repair */
    uint64_t added;      /* entries that the caller has added */
    uint64_t since_copy; /* how many of those are the archive's last */
    pps_entry entry;     /* the one being written */
    bool in_entry;
    struct pps_upkeep upkeep;
};

/* Checks that the writer can take another call, and ends the entry being written. */
pps_status pps_writer_ready(pps_writer *writer);
/* Makes a failure final, and returns the status. */
pps_status pps_writer_settle(pps_writer *writer, pps_status status);

#endif
