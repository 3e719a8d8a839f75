/* Telling whether two names lead to one file, in one state. An inode number does not: it is given
 * out again once its file is deleted, and FUSE or SMB may give one number to several files. */
#ifndef PPS_DISK_SCAN_IDENTITY_H
#define PPS_DISK_SCAN_IDENTITY_H

#include "disk/metadata/attributes.h"
#include "disk/scan/digest.h"

#include <sys/stat.h>

struct identity {
    struct key key;
    bool certain; /* it covers a file handle, so no other file has this key */
};

/* Whether all that stat(2) tells is the same, but for what reading changes. */
bool status_is_same(const struct stat *a, const struct stat *b);

/* Covers those facts, the entry's holes and link target, and the file's handle where it has one. */
struct identity identity_of(const struct digest_secret *secret, const struct file_ref *place,
                            const struct stat *status, const pps_entry *entry);

#endif
