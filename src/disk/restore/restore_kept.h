/* Joining the names of a hard-linked file where some were extracted and one was there already, as
 * when --skip-old-files resumes an extraction. */
#ifndef PPS_DISK_RESTORE_RESTORE_KEPT_H
#define PPS_DISK_RESTORE_RESTORE_KEPT_H

#include "disk/restore/restorer.h"

/* If the old file at `path` equals the extracted `file`, all the extracted names become links to
 * the old one. Returns whether they are equal. The folder of the entry at hand may be closed. */
bool restore_join_kept(struct restorer *self, struct restored_file *file, const char *path);

#endif
