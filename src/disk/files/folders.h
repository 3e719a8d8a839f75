/* Opens folders one part at a time, so that a path may be of any length and no symbolic link is
 * followed unasked. The last few stay open. */
#ifndef PPS_DISK_FILES_FOLDERS_H
#define PPS_DISK_FILES_FOLDERS_H

#include "disk/files/symlinks.h"
#include "util/buffer.h"

enum {
    OPEN_FOLDERS = 8
};

struct open_folder {
    struct buffer path; /* ends in a slash; empty where the slot is free */
    int fd;
    uint64_t last_use;
};

/* Starts as all zeros but for the first five fields. */
struct folders {
    int root;           /* where paths start; not owned */
    bool create;        /* make missing folders */
    bool follow_inside; /* any link to a folder below the root is followed; needs `own_links` */
    const struct own_links *own_links; /* never followed; may be null */
    struct key_map *created;           /* receives the inodes of the folders made; may be null */
    uint64_t clock;
    struct open_folder open[OPEN_FOLDERS];
};

/* Gives the folder that holds `path`, valid until the next call. Only links within the first
 * `trusted` bytes are followed; any other is ELOOP. Returns 0 or an errno value. */
int folders_open_parent(struct folders *self, const char *path, size_t trusted, int *fd);
/* Closes them all and frees the memory; `self` can still be used. */
void folders_close(struct folders *self);

/* Opens a folder that the user named (null: the current one), for the caller to close. */
int folders_open_root(const char *path, bool create, const struct own_links *own_links, int *fd);
/* Makes a folder, and adds it to `created`. */
int folders_make(const struct folders *self, int folder, const char *name, mode_t mode);

#endif
