/* Takes a snapshot: the writer's entries become the next tree of the archive's timeline. */
#ifndef PPS_ARCHIVE_SNAPSHOT_SNAPSHOT_WRITER_H
#define PPS_ARCHIVE_SNAPSHOT_SNAPSHOT_WRITER_H

#include "pps.h"

struct snapshot_writer;

void pps_snapshot_writer_free(struct snapshot_writer *snapshot);

/* An entry's original counts among the entries added. Only PPS_ERROR_USAGE can be outlived. */
pps_status pps_snapshot_writer_begin_entry(struct snapshot_writer *snapshot,
                                           const pps_entry *entry);
/* Comes once its contents have passed the writer's stages. */
pps_status pps_snapshot_writer_end_entry(struct snapshot_writer *snapshot, const pps_entry *entry);
pps_status pps_snapshot_writer_finish(struct snapshot_writer *snapshot);

#endif
