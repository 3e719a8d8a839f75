/* Writing into a file that exists, as tar's --overwrite does, so that its other names see the new
 * contents and its folder need not change.
 *
 * Two entries must not end up in one file just because their names were linked on disk. So
 * `shared_files` says which path has claimed each file with several names, and any other entry
 * replaces its name instead. The functions return 0 or an errno value. */
#ifndef PPS_DISK_RESTORE_RESTORE_OVERWRITE_H
#define PPS_DISK_RESTORE_RESTORE_OVERWRITE_H

#include "disk/restore/restorer.h"

/* Opens the file that the entry is to overwrite, and changes nothing. `*fd` is -1 where the entry
 * is to be made anew. Where a link is followed the entry's place moves to `end`, whose folder the
 * caller closes unless it is -1. */
int overwrite_open(struct restorer *self, struct link_end *end, int *fd);
/* Makes sure of the room for `size` bytes, where the file system can, and changes none. */
int overwrite_reserve(const struct restorer *self, int fd, uint64_t size);
int overwrite_copy(struct restorer *self, int from, int to, uint64_t size);
/* Keeps the file from being overwritten, now that several entries are links to it. */
int overwrite_forbid(struct restorer *self, const struct stat *status);

#endif
