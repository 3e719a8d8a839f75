/* Writes what ends a snapshot after its blocks: index, manifest and snapshot record. No block may
 * be open while it does. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_MANIFEST_WRITER_H
#define PPS_ARCHIVE_SNAPSHOTS_MANIFEST_WRITER_H

#include "archive/entries/archive_output.h"
#include "archive/format/snapshot_record.h"
#include "archive/snapshots/relocation.h"
#include "archive/snapshots/timeline.h"

struct manifest_writer;

/* What the next manifest builds on. */
struct manifest_chain {
    uint64_t base;                     /* the last snapshot; 0 where there is none to build on */
    uint64_t changes, changed_entries; /* snapshots with changes since the last checkpoint */
};

/* For locations in another archive. Bytes that the relocation lacks are lost, and become copies
 * from position 0, where the caller has left a gap for them. */
struct manifest_source {
    const struct block_table *table;
    const struct relocation *relocation;
};

/* `source` may be null. Null when out of memory. */
struct manifest_writer *pps_manifest_writer_new(struct archive_output *output,
                                                const struct block_layout *layout,
                                                struct manifest_chain chain,
                                                const struct manifest_source *source);
/* Accepts null. */
void pps_manifest_writer_free(struct manifest_writer *writer);

/* Makes the next snapshot a checkpoint. */
void pps_manifest_writer_end_chain(struct manifest_writer *writer);
/* Chunks come in order, with the output's positions. */
pps_status pps_manifest_writer_add_chunk(struct manifest_writer *writer, const struct chunk *chunk);
/* Records the timeline's tree, which must be swept. `snapshot` gives number, time and label, and
 * gets the rest. A tree that is not `intact` is recorded so that readers still find it damaged. */
pps_status pps_manifest_writer_finish(struct manifest_writer *writer, struct timeline *timeline,
                                      pps_snapshot *snapshot, bool intact);

#endif
