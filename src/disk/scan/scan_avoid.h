/* Keeping the archive out of itself. */
#ifndef PPS_DISK_SCAN_SCAN_AVOID_H
#define PPS_DISK_SCAN_SCAN_AVOID_H

#include "disk/common/key_map.h"
#include "util/array.h"
#include "util/buffer.h"

#include <sys/stat.h>

/* Starts as all zeros. */
struct avoided {
    ARRAY(struct stat) files;
    char *folder_path;  /* the real one of a folder archive, or null */
    struct key folder;  /* where an archive that does not exist yet will appear */
    struct buffer leaf; /* and under which name */
    bool lacks_memory;
};

void avoided_add_descriptor(struct avoided *self, int fd);
void avoided_add_path(struct avoided *self, const char *path);
/* Whether memory ran out in one of those two. */
bool avoided_failed(const struct avoided *self);

bool avoided_has(const struct avoided *self, const char *path, const struct stat *status);
/* The name that a new archive will get in this folder, or null. */
const char *avoided_future_name(const struct avoided *self, const struct stat *folder);
void avoided_free(struct avoided *self);

#endif
