/* Writes the snapshots of a history into a folder archive, each with its number, time and label. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_REWRITE_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_REWRITE_H

#include "archive/entries/archive_output.h"
#include "archive/upkeep/prune.h"

/* Copies another archive, which must be probed, into an empty folder. Its blocks are taken over as
 * they are, and their positions become the offsets of one new run. */
pps_status pps_folder_import(struct archive_input *source, struct folder *folder,
                             struct archive_output *output, const struct prune_choice *choice);
/* Gives each snapshot of the input, which is the output's own folder and keeps addresses, a new
 * revision with only the entries that stay. A prune then frees the rest. */
pps_status pps_folder_revise(struct archive_input *input, struct archive_output *output,
                             const struct prune_choice *choice);

#endif
