#include "disk/files/locked_file.h"

#include <fcntl.h>
#include <unistd.h>

static int holder = -1;

void locked_file_set(int fd)
{
    if (holder >= 0)
        close(holder);
    holder = fd;
}

/* The inode number is not enough, since FUSE or SMB may give one to several files. */
bool locked_file_is(const struct stat *file)
{
    struct stat held;
    return holder >= 0 && fstat(holder, &held) == 0 && held.st_dev == file->st_dev &&
           held.st_ino == file->st_ino && held.st_size == file->st_size &&
           held.st_mtim.tv_sec == file->st_mtim.tv_sec &&
           held.st_mtim.tv_nsec == file->st_mtim.tv_nsec;
}

int locked_file_duplicate(void)
{
    return lseek(holder, 0, SEEK_SET) == 0 ? fcntl(holder, F_DUPFD_CLOEXEC, 0) : -1;
}

static bool holder_allows(int flags)
{
    const int access_mode = fcntl(holder, F_GETFL) & O_ACCMODE;
    return access_mode == O_RDWR || access_mode == (flags & O_ACCMODE);
}

int locked_file_open(const char *path, int flags)
{
    struct stat file;
    if (holder >= 0 && stat(path, &file) == 0 && locked_file_is(&file) && holder_allows(flags))
        return locked_file_duplicate();
    return open(path, flags | O_CLOEXEC | O_NOCTTY);
}
