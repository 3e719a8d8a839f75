/* Writes a tree into a folder archive: a snapshot file, and before that a checkpoint if one is due.
 */
#ifndef PPS_ARCHIVE_SNAPSHOTS_TREE_WRITER_H
#define PPS_ARCHIVE_SNAPSHOTS_TREE_WRITER_H

#include "archive/entries/archive_output.h"
#include "archive/folder/data_writer.h"
#include "archive/snapshots/timeline.h"
#include "archive/snapshots/tree_file.h"

struct tree_target {
    struct archive_output *output;
    struct folder *folder;
    struct data_writer *data;
    /* The checkpoint to build on, which a new one replaces. One that is not intact is not used. */
    struct tree_file *checkpoint;
    uint64_t spent;  /* as in the last summary of that checkpoint */
    uint64_t origin; /* added to the positions of locations, to give their addresses */
};

/* The timeline must be swept, and no block open. Of the summary this sets the checkpoint, what has
 * been spent, and the snapshot's totals, and it adds the checkpoint's size. */
pps_status pps_tree_write(struct tree_target *target, const struct timeline *timeline,
                          struct summary *summary);

#endif
