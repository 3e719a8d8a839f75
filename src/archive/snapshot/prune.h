/* Rewrites an archive of snapshots without some of them, or without some paths. */
#ifndef PPS_ARCHIVE_SNAPSHOT_PRUNE_H
#define PPS_ARCHIVE_SNAPSHOT_PRUNE_H

#include "pps.h"

/* A null function keeps all. */
struct prune_choice {
    pps_keep_snapshot_fn keep_snapshot;
    pps_select_fn keep_entry;
    void *context;
};

/* The reader must be probed, and have found snapshots. */
pps_status pps_prune(pps_writer *writer, pps_reader *reader, const struct prune_choice *choice);

#endif
