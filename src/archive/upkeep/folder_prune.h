/* Drops snapshots of a folder archive, and frees what none needs, in the two steps and the order of
 * writes that format-spec/folders.md gives.
 *
 * Copying a block is cheap and recoding one is dear. So files are retired in the order of their
 * unused share until the archive's is within the limit, and of their blocks only those are recoded
 * that are past the limit themselves. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_PRUNE_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_PRUNE_H

#include "archive/api/program.h"
#include "archive/entries/archive_output.h"

struct folder_prune_choice {
    pps_keep_snapshot_fn keep; /* null keeps all */
    void *context;
    unsigned max_unused; /* percent */
    bool recodes_all;    /* as the output's options ask */
};

/* The input is the output's own folder, is unlocked, and keeps addresses. */
pps_status pps_folder_prune(struct archive_input *input, struct archive_output *output,
                            const struct folder_prune_choice *choice, struct pps_upkeep *result);

#endif
