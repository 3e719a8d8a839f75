/* A file that takes its name only once it is whole and synced. Until then whatever has the name
 * stays as it is.
 *
 * Where no new file can take the name, as in a fixed or sticky folder or under a bind mount, the
 * finished file is copied over the old one instead, with a note. */
#ifndef PPS_DISK_FILES_ATOMIC_FILE_H
#define PPS_DISK_FILES_ATOMIC_FILE_H

#include "disk/common/observer.h"

#include <sys/stat.h>

struct atomic_file;

struct atomic_file_options {
    bool is_input;   /* the command reads the old file, so a broken-off copy would lose data */
    bool forced;     /* such a file may be copied over all the same */
    bool is_secret;  /* it is made from an encrypted archive, so it may not be built in TMPDIR */
    bool reads_back; /* the stream must read and seek too, so pipes and the like are refused */
    /* Called just before a file of that name is replaced. It reports why, if it says no. */
    bool (*may_replace)(void *context);
    void *context;
};

/* "-" is standard output. That, other descriptors such as /dev/fd/3, devices and FIFOs are written
 * as streams. A symbolic link is followed, and a file that is replaced passes on its owner and
 * mode. Null on failure. */
struct atomic_file *atomic_file_open(const char *path, const struct atomic_file_options *options,
                                     const struct observer *observer);
/* Whether an output to `path` would take the place of any bytes of a regular file. */
bool atomic_file_would_replace(const char *path);
int atomic_file_fd(const struct atomic_file *output);
pps_stream *atomic_file_stream(const struct atomic_file *output);
/* Syncs the file, names it and syncs its folder. */
bool atomic_file_commit(struct atomic_file *output);
/* Discards what was not committed. Accepts null. */
void atomic_file_free(struct atomic_file *output);

/* Gives the new file on `fd`, which is bound for `folder`, the owner, ACL and mode of the old one
 * at `path`, as far as that is allowed. Sets `*mode` to that mode, which is never open to more
 * people than the old one was. Returns 0, or the errno value of a failure to set it. */
int pass_on_access(int folder, const char *path, const struct stat *old, int fd, mode_t *mode);
/* Syncs a folder, where that can be done. Returns 0 or an errno value. */
int sync_names(int folder);

#endif
