/* Makes faulty-pps meet a file system whose answers do not tell files, or their states, apart.
 *
 *   PPS_BLUR=times    every file has the same times
 *   PPS_BLUR=inodes   and the same inode number too
 *   PPS_BLUR=handles  and there are no file handles either
 *   PPS_UNSTEADY=1    every answer has a new inode number */
#include "support/faults_disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum blur {
    BLUR_NOTHING,
    BLUR_TIMES,
    BLUR_INODES,
    BLUR_HANDLES
};

static enum blur blur;
static bool unsteady;
static atomic_uint answers;

__attribute__((constructor)) static void read_blur(void)
{
    static const char *const names[] = {"", "times", "inodes", "handles"};
    const char *name = getenv("PPS_BLUR");
    unsteady = getenv("PPS_UNSTEADY");
    for (enum blur level = BLUR_TIMES; name && level <= BLUR_HANDLES; level++)
        if (strcmp(name, names[level]) == 0)
            blur = level;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names. */
#define BLURRING(name, parameters, arguments)                                                      \
    int __real_##name parameters;                                                                  \
    int __wrap_##name parameters;                                                                  \
    int __wrap_##name parameters                                                                   \
    {                                                                                              \
        const int result = __real_##name arguments;                                                \
        if (blur >= BLUR_TIMES)                                                                    \
            status->st_mtim = status->st_ctim = (struct timespec){0};                              \
        if (blur >= BLUR_INODES)                                                                   \
            status->st_ino = 1;                                                                    \
        if (unsteady)                                                                              \
            status->st_ino = ++answers;                                                            \
        return result;                                                                             \
    }

/* clang-format off */
BLURRING(stat, (const char *path, struct stat *status), (path, status))
BLURRING(stat64, (const char *path, struct stat64 *status), (path, status))
BLURRING(fstat, (int fd, struct stat *status), (fd, status))
BLURRING(fstat64, (int fd, struct stat64 *status), (fd, status))
BLURRING(fstatat, (int folder, const char *name, struct stat *status, int flags),
         (folder, folded(folder, name), status, flags))
BLURRING(fstatat64, (int folder, const char *name, struct stat64 *status, int flags),
         (folder, folded(folder, name), status, flags))
/* clang-format on */

__typeof__(name_to_handle_at) __real_name_to_handle_at, __wrap_name_to_handle_at;

int __wrap_name_to_handle_at(int folder, const char *name, struct file_handle *handle, int *mount,
                             int flags)
{
    if (blur < BLUR_HANDLES)
        return __real_name_to_handle_at(folder, name, handle, mount, flags);
    errno = EOPNOTSUPP;
    return -1;
}
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
