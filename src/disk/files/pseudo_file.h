/* Files whose size says nothing about their contents, which are made as they are read. Those in
 * /proc have the size 0, and those in /sys the size of a page. */
#ifndef PPS_DISK_FILES_PSEUDO_FILE_H
#define PPS_DISK_FILES_PSEUDO_FILE_H

#include "util/buffer.h"

#include <sys/stat.h>

enum {
    /* Some have no end in practice, such as a process's pagemap. */
    MAX_PSEUDO_FILE_SIZE = 64 << 20
};

/* Whether the status could be that of such a file. Only reading it tells. */
bool may_be_pseudo_file(const struct stat *status);

/* Reads the file on `fd` to its end, into `contents`, and tells whether its size is wrong. Returns
 * 0 or an errno value, which is EFBIG past the limit, and EAGAIN for a file that waits
 * for events. */
int pseudo_file_read(int fd, const struct stat *status, struct buffer *contents, bool *is_pseudo);

#endif
