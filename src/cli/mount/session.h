/* A mount from its start to its end. */
#ifndef PPS_CLI_MOUNT_SESSION_H
#define PPS_CLI_MOUNT_SESSION_H

#include "cli/mount/mounted_tree.h"

struct session_settings {
    const char *archive;
    const char *mount_point; /* its full path */
    uint64_t read_ahead;
    bool stays_in_foreground;
    bool needs_working_folder; /* to find more files of the archive */
};

/* Mounts the tree, and returns once it is unmounted. A signal that ends the program detaches it
 * first. No thread may have been started, since the program forks to go into the background. */
void session_run(struct mounted_tree *tree, const struct session_settings *settings);

#endif
