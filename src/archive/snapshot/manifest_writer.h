/* Writes what ends a snapshot after its blocks: index, manifest and snapshot record. */
#ifndef PPS_ARCHIVE_SNAPSHOT_MANIFEST_WRITER_H
#define PPS_ARCHIVE_SNAPSHOT_MANIFEST_WRITER_H

#include "archive/edit/relocation.h"
#include "archive/format/snapshot_record.h"
#include "archive/snapshot/timeline.h"
#include "archive/write/filler.h"

struct manifest_writer {
    struct filler *filler;
    const struct catalog *catalog;       /* of the locations */
    const struct relocation *relocation; /* from their positions to the output's; null: the same */
    uint64_t base;                       /* the last snapshot; 0 where there is none to build on */
    uint64_t changes, changed_entries;   /* snapshots with changes since the last checkpoint */
    pps_entry entry;
    struct buffer payload, runs;
    uint64_t index_end; /* where the chunks in `payload` end */
};

void pps_manifest_writer_free(struct manifest_writer *writer);

/* Chunks come after the snapshot's blocks, in order, with the output's positions. */
pps_status pps_manifest_writer_add_chunk(struct manifest_writer *writer, const struct chunk *chunk);
/* Records the timeline's tree, which must be swept. `snapshot` gives number, time and label. */
pps_status pps_manifest_writer_finish(struct manifest_writer *writer, struct timeline *timeline,
                                      pps_snapshot snapshot);

#endif
