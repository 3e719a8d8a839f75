/* Answers the kernel's requests to a mount, on libfuse's threads.
 *
 * An inode's number says all about it, so nothing is remembered for the inodes that the kernel
 * knows, and memory does not grow with them. Nothing changes, so the kernel may cache it all. */
#ifndef PPS_CLI_MOUNT_REQUESTS_H
#define PPS_CLI_MOUNT_REQUESTS_H

#include "cli/mount/mounted_tree.h"

#include <pthread.h>

#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>

/* The user data of a session. It starts as all zeros, but for the first three fields. */
struct mount_state {
    struct mounted_tree *tree;
    uint64_t read_ahead;  /* the most, in bytes */
    pthread_mutex_t lock; /* for messages, and for the list */
    struct open_file *open_files;
};

extern const struct fuse_lowlevel_ops mount_requests;

#endif
