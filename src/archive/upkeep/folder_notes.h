/* The note that a prune writes, and the removal of the notes that later ones have repeated. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_NOTES_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_NOTES_H

#include "archive/folder/lineage.h"

/* Whether a deadline had come when the folder was listed. Without a grace period every one has. */
bool pps_notes_is_due(const struct folder *folder, uint64_t grace, const struct remark *remark);

/* Writes the remarks, unless there is nothing to say, with what still matters of older notes and
 * the names of the snapshots that would have none. `stays` has a flag for each snapshot. */
pps_status pps_notes_write(struct folder *folder, uint64_t grace, const bool *stays,
                           remark_array *remarks);
pps_status pps_notes_remove_repeated(struct folder *folder, uint64_t grace);

#endif
