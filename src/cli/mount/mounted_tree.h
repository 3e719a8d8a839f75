/* What a mount shows: an archive's tree, or a folder for each snapshot and the link `latest`. Any
 * thread may call these functions. Those that return int give 0 or an errno value. */
#ifndef PPS_CLI_MOUNT_MOUNTED_TREE_H
#define PPS_CLI_MOUNT_MOUNTED_TREE_H

#include "archive/api/program_inodes.h"
#include "util/buffer.h"

#include <sys/stat.h>

struct mounted_tree;

enum {
    MOUNT_ROOT = 1 /* FUSE's number for the top folder */
};

/* The reader must be indexed, and outlive the tree. With `snapshots` above 0 it gives all of that
 * many. Warns of entries that cannot be shown. */
struct mounted_tree *mounted_tree_new(pps_reader *reader, size_t snapshots, bool numeric_owners);
void mounted_tree_free(struct mounted_tree *tree);

/* 0 where there is none. */
uint64_t mounted_tree_find(const struct mounted_tree *tree, uint64_t folder, const char *name);
/* Goes through a folder, "." and ".." included. `*cursor` starts as 0. False after the last. */
bool mounted_tree_next(const struct mounted_tree *tree, uint64_t folder, uint64_t *cursor,
                       struct pps_child *child);

/* Gives a new file that is open on the inode. */
int mounted_tree_open(const struct mounted_tree *tree, uint64_t inode, pps_file **file);
int mounted_tree_stat(struct mounted_tree *tree, uint64_t inode, struct stat *status);
/* These three fill an empty buffer. A target, and each name of an attribute, ends in a null byte.
 */
int mounted_tree_target(const struct mounted_tree *tree, uint64_t inode, struct buffer *target);
int mounted_tree_attribute_names(const struct mounted_tree *tree, uint64_t inode,
                                 struct buffer *names);
int mounted_tree_attribute(struct mounted_tree *tree, uint64_t inode, const char *name,
                           struct buffer *value);

#endif
