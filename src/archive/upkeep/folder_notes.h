/* The note that a prune writes, and the removal of the notes that later ones have repeated. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_NOTES_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_NOTES_H

#include "archive/entries/archive_input.h"

typedef ARRAY(struct remark) remark_array;

/* The deadline of a remark that is made now. */
int64_t pps_notes_deadline(const struct folder *folder, uint64_t grace);
/* Whether a deadline had come when the folder was listed. Without a grace period every one has. */
bool pps_notes_is_due(const struct folder *folder, uint64_t grace, const struct remark *remark);

/* Writes the remarks, unless there is nothing to say, with what still matters of older notes. */
pps_status pps_notes_write(struct folder *folder, uint64_t grace, remark_array *remarks);
pps_status pps_notes_remove_repeated(struct folder *folder, uint64_t grace);

#endif
