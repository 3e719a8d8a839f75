/* Mends and protects the files of a folder archive. No file is ever changed: a sound copy is
 * written beside a damaged one, which is then removed. That needs no key.
 *
 * With the key, a repair also gives up on what stays damaged, in a note. Snapshots then store anew
 * what such a file held, and a prune saves its sound blocks and goes on around the rest. */
#ifndef PPS_ARCHIVE_UPKEEP_FOLDER_REPAIR_H
#define PPS_ARCHIVE_UPKEEP_FOLDER_REPAIR_H

#include "archive/entries/archive_output.h"

/* Copies every file of `source`, which is listed, into the empty folder of these calls. */
pps_status pps_folder_duplicate(struct file_set *source, const struct folder_calls *calls);
/* Mends the files of a set that is listed, and adds to `*mended`. */
pps_status pps_folder_mend(struct file_set *set, struct progress *progress, uint64_t *mended);
/* The input is the output's own folder, is unlocked, keeps addresses, and has been checked. Returns
 * PPS_ERROR_DAMAGED if anything is beyond mending. */
pps_status pps_folder_give_up(struct archive_input *input, struct archive_output *output);
/* Gives every file recovery records of this percentage. */
pps_status pps_folder_protect(struct file_set *set, struct progress *progress, unsigned percent);

#endif
