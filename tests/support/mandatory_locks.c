/* Gives smb-pps the locks of an SMB share: once it has locked a file, only the open file that took
 * the lock can read or write it. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    /* F_SETSIG stores this in the open file, which duplicates share. Nothing sends the signal. */
    HOLDER_MARK = SIGURG
};

static struct stat locked;

static bool is_barred(int fd)
{
    struct stat file;
    if (!S_ISREG(locked.st_mode) || fstat(fd, &file) != 0 || file.st_dev != locked.st_dev ||
        file.st_ino != locked.st_ino || fcntl(fd, F_GETSIG) == HOLDER_MARK)
        return false;
    errno = EACCES;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names. */
__typeof__(flock) __real_flock, __wrap_flock;

int __wrap_flock(int fd, int operation)
{
    if (__real_flock(fd, operation) != 0 || fstat(fd, &locked) != 0)
        return -1;
    return fcntl(fd, F_SETSIG, HOLDER_MARK);
}

#define BARRING(name, parameters, arguments)                                                       \
    ssize_t __real_##name parameters;                                                              \
    ssize_t __wrap_##name parameters;                                                              \
    ssize_t __wrap_##name parameters                                                               \
    {                                                                                              \
        return is_barred(fd) ? -1 : __real_##name arguments;                                       \
    }

/* clang-format off */
BARRING(read, (int fd, void *data, size_t size), (fd, data, size))
BARRING(pread, (int fd, void *data, size_t size, off_t at), (fd, data, size, at))
BARRING(pread64, (int fd, void *data, size_t size, off64_t at), (fd, data, size, at))
BARRING(write, (int fd, const void *data, size_t size), (fd, data, size))
BARRING(pwrite, (int fd, const void *data, size_t size, off_t at), (fd, data, size, at))
BARRING(pwrite64, (int fd, const void *data, size_t size, off64_t at), (fd, data, size, at))
/* clang-format on */
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
