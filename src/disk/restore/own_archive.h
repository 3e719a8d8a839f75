/* The files of the archive that is being extracted, which no entry may replace or write into. */
#ifndef PPS_DISK_RESTORE_OWN_ARCHIVE_H
#define PPS_DISK_RESTORE_OWN_ARCHIVE_H

#include "disk/common/key_map.h"

#include <sys/stat.h>

/* Starts as all zeros but for `fd`. */
struct own_archive {
    int fd;                /* of an archive in one file, or else -1 */
    struct key_map states; /* of its files, and of symbolic links that name them */
};

/* These return false when memory runs out. What does not exist is passed over. */
bool own_archive_add_descriptor(struct own_archive *self, int fd);
bool own_archive_add_path(struct own_archive *self, const char *path);

/* Whether `status` is that of one of the files, under any of its names. */
bool own_archive_has(const struct own_archive *self, const struct stat *status);
void own_archive_free(struct own_archive *self);

#endif
