/* Checking that a file on disk is what was extracted. Another name for the same place, as on a file
 * system that folds case, or another program may have changed it. */
#ifndef PPS_DISK_RESTORE_RESTORE_CHECK_H
#define PPS_DISK_RESTORE_RESTORE_CHECK_H

#include "disk/restore/restorer.h"

/* Whether `fd` is a file that still holds what `record` says, with the holes of the entry at hand.
 * It is copied to `to` on the way, unless that is -1. */
bool restore_check_file(struct restorer *self, const struct restored_file *record, int fd, int to);

/* The same for a file of any type, which is opened if need be. */
bool restore_is_intact(struct restorer *self, const struct restored_file *record,
                       const struct file_ref *source);
/* A hash of the status. It changes with almost anything that happens to the file, and is
 * never 0. */
uint64_t stamp_of(const struct stat *status);

#endif
