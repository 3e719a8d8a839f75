/* Where a path leads once its symbolic links are followed, whether or not a file is there. */
#ifndef PPS_DISK_FILES_RESOLVED_PATH_H
#define PPS_DISK_FILES_RESOLVED_PATH_H

#include <limits.h>
#include <stdbool.h>

struct resolved_path {
    /* The path stands for an open file, as /dev/stdout does. Such a file may have no name, and
     * whoever holds it would not see another that took its name. */
    bool is_open_file;
    int descriptor; /* its number where it is this process's, or else -1 */
    int folder;     /* open for search only, or -1 */
    char leaf[PATH_MAX];
};

/* Returns 0 or an errno value. Either way the caller ends with resolved_path_close. */
int resolved_path_find(struct resolved_path *self, const char *path);
void resolved_path_close(struct resolved_path *self);

/* The descriptor that a path such as /dev/stdin or /dev/fd/3 stands for, or -1. */
int resolved_path_descriptor(const char *path);
/* Whether `fd` is open and came from the program's caller, rather than being one of its own. */
bool is_inherited(int fd);

#endif
