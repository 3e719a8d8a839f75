/* Following the symbolic links that were on disk before an extraction, and never its own.
 * Functions that return int give 0 or an errno value. */
#ifndef PPS_DISK_FILES_SYMLINKS_H
#define PPS_DISK_FILES_SYMLINKS_H

#include "disk/common/key_map.h"

#include <limits.h>
#include <sys/stat.h>

/* The links that an extraction has made, known by the file and not by a path, since several paths
 * may lead to one. All zeros is none. */
struct own_links {
    struct key_map files;
    bool incomplete; /* one could not be noted, so every link counts as one of them */
};

static inline struct key key_of_inode(const struct stat *status)
{
    return (struct key){status->st_dev, status->st_ino};
}

static inline bool own_links_exist(const struct own_links *self)
{
    return self && (!key_map_is_empty(&self->files) || self->incomplete);
}

void own_links_add(struct own_links *self, int folder, const char *name);
/* `status` is that of the link called `name`. */
bool own_links_have(const struct own_links *self, const char *name, const struct stat *status);
void own_links_free(struct own_links *self);

/* Where a chain of links ends. The name is no link, and need not exist. */
struct link_end {
    int folder; /* for the caller to close, after a success */
    char name[NAME_MAX + 1];
};

/* Follows `name` for as long as it is a link. Fails with ELOOP on meeting one of `own` anywhere on
 * the way. */
int symlinks_resolve(const struct own_links *own, int folder, const char *name,
                     struct link_end *end);
/* The same, and opens what it finds. */
int symlinks_open(const struct own_links *own, int folder, const char *name, int flags, int *fd);

#endif
