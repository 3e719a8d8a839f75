/* Makes faulty-pps meet a file system that lacks something, or has a bad sector.
 *
 *   PPS_REFUSE='FEATURE=ERRNO ...'  each call that needs the feature fails, as in 'link=EPERM'
 *   PPS_FOLD_CASE=1                 a name in an open folder has its Latin-1 letters in lower case
 *   PPS_BAD_FILE=FILE               reading this file gives EIO ...
 *   PPS_BAD_BYTES='FROM-TO ...'     ... from offset FROM up to, and not including, offset TO
 *
 * A feature's name is that of its constant below, in lower case and with hyphens. */
#ifndef PPS_TESTS_FAULTS_DISK_H
#define PPS_TESTS_FAULTS_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum feature {
    FEATURE_FLOCK,
    FEATURE_FLOCK_READ_ONLY, /* an exclusive lock on what is not open for writing, as on NFS */
    FEATURE_LINK,
    FEATURE_SYMLINK,
    FEATURE_MKNOD,
    FEATURE_CHMOD,
    FEATURE_CHOWN,
    FEATURE_TIMES,
    FEATURE_XATTR,
    FEATURE_RENAME,
    FEATURE_RENAME_FLAGS, /* renameat2 */
    FEATURE_FSYNC,
    FEATURE_FSYNC_FOLDER,
    FEATURE_TMPFILE,
    FEATURE_TRUNCATE,
    FEATURE_PROC, /* access(2) to anything under /proc */
    FEATURE_COUNT
};

/* The name as the file system takes it. It lasts until the second call after this one. */
const char *folded(int folder, const char *name);
/* Sets errno where it returns true. */
bool is_refused(enum feature feature);
/* Whether a read at `offset`, or at the file's position if that is negative, starts in a bad
 * range; errno is then set. One that runs into such a range is shortened, as by the kernel. */
bool is_unreadable(int fd, int64_t offset, size_t *size);

#endif
