#include "cli/lock.h"

#include "cli/allocate.h"
#include "cli/input.h"
#include "cli/message.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void wait_for_lock(int fd, const char *path)
{
    if (flock(fd, LOCK_EX | LOCK_NB) == 0)
        return;
    if (errno == EWOULDBLOCK && isatty(STDERR_FILENO))
        message(SEVERITY_NOTE, path, "waiting for another pps to finish changing it");
    while (flock(fd, LOCK_EX) != 0)
        if (errno != EINTR)
            fatal(path, "cannot lock: %s", strerror(errno));
}

/* -1 where it does not exist. */
static int try_archive(const char *path)
{
    if (is_standard_stream(path))
        fatal(NULL, "cannot change an archive on standard input; name a file, as in -f ARCHIVE");
    for (;;) {
        struct stat held;
        struct stat named;
        int fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);
        if (fd < 0 && errno == ENOENT)
            return -1;
        if (fd < 0 || fstat(fd, &held) != 0)
            fatal(path, "cannot open for writing: %s", strerror(errno));
        if (!S_ISREG(held.st_mode))
            fatal(path, "only an archive in a regular file can be changed");
        wait_for_lock(fd, path);
        /* Whoever held the lock may have put a new file in its place. */
        if (stat(path, &named) == 0 && named.st_dev == held.st_dev && named.st_ino == held.st_ino)
            return fd;
        close(fd);
    }
}

int lock_archive(const char *path)
{
    int fd = try_archive(path);
    if (fd < 0)
        fatal(path, "cannot open: %s", strerror(ENOENT));
    return fd;
}

static int lock_folder_of(const char *path)
{
    char *copy = allocated(strdup(path));
    int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(copy);
    /* Some network file systems lock files but not folders. */
    while (fd >= 0 && flock(fd, LOCK_EX) != 0 && errno == EINTR)
        continue;
    return fd;
}

int lock_archive_or_folder(const char *path, bool *missing)
{
    for (;;) {
        int fd = try_archive(path);
        *missing = fd < 0;
        if (!*missing)
            return fd;
        int folder = lock_folder_of(path);
        if (access(path, F_OK) != 0)
            return folder;
        if (folder >= 0)
            close(folder);
    }
}
