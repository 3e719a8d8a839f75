/* The names of an archive's volumes: NAME.001 to NAME.999, then NAME.1000 and so on. */
#ifndef PPS_DISK_FILES_VOLUME_NAME_H
#define PPS_DISK_FILES_VOLUME_NAME_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    MAX_VOLUMES = 999999
};

struct volume_name {
    char text[PATH_MAX + sizeof ".999999"]; /* one that is cut short is too long to open */
};

/* `number` counts from 1. */
struct volume_name volume_name(const char *name, size_t number);
/* The number that `path` ends in, or 0 for none. Sets `*length` to that of the name before it. */
size_t volume_number(const char *path, size_t *length);

/* A set of one volume has the very bytes of a plain archive, so a first volume is marked with an
 * extended attribute. On a file system without those, the ending .pps.001 stands for the mark. */
void volume_mark_first(int fd);
bool volume_is_marked(const char *path);

#endif
