/* Which bytes the snapshots of a folder need, and whether the folder has them. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_NEEDS_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_NEEDS_H

#include "archive/snapshots/history.h"

/* All zeros is ready for use. */
struct needs {
    extent_array bytes;     /* merged */
    ARRAY(bool) is_lacking; /* by place: some of its bytes are in no block that is sound */
};

/* Replays the snapshots that stay, which also finds out whether their trees are intact. `stays` has
 * a flag for each, or is null for all. The history and the inventory must be loaded. */
pps_status pps_needs_find(struct needs *needs, struct history *history, const bool *stays);
void pps_needs_free(struct needs *needs);

/* Refuses a prune that could cost more than its rules mean: one that cannot tell what a snapshot
 * needs, or that would drop a snapshot in favour of one that lacks bytes. */
pps_status pps_needs_vet(const struct needs *needs, struct history *history, const bool *stays);

#endif
