/* Makes one of the program's allocations or system calls fail. They are numbered from 1.
 *
 *   PPS_FAULT_AT=N        the call that is struck
 *   PPS_FAULT=once        it fails
 *   PPS_FAULT=lasting     it fails, and so does every later call of its kind
 *   PPS_FAULT=kill        the process gets SIGKILL before it, or halfway through a long write
 *   PPS_FAULT=spoil       a write reports success, but the file gets a wrong byte
 *   PPS_FAULT_TRACE=FILE  receives each call's kind, one a line
 *
 * faults_disk.h describes the faults that belong to a place rather than to a moment. */
#include "support/faults_disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum kind {
    ALLOCATE,
    OPEN,
    READ,
    WRITE,
    SYNC,
    CLOSE,
    CLOSE_WRITTEN,
    RENAME,
    LINK,
    KIND_COUNT
};

static const struct {
    const char *name;
    int error;
} kinds[KIND_COUNT] = {
    [ALLOCATE] = {"allocate", ENOMEM},
    [OPEN] = {"open", EIO},
    [READ] = {"read", EIO},
    [WRITE] = {"write", ENOSPC},
    [SYNC] = {"sync", EIO},
    [CLOSE] = {"close", EIO},
    [CLOSE_WRITTEN] = {"close-written", EDQUOT},
    [RENAME] = {"rename", EIO},
    [LINK] = {"link", ENOSPC},
};

enum {
    DESCRIPTORS = 256,
    LONG_WRITE = 32
};

static long target;
static bool lasts, kills, spoils;
static int trace = -1;
static atomic_long calls;
static atomic_bool broken[KIND_COUNT], written[DESCRIPTORS];

__attribute__((constructor)) static void read_orders(void)
{
    const char *at = getenv("PPS_FAULT_AT"), *fault = getenv("PPS_FAULT");
    const char *path = getenv("PPS_FAULT_TRACE");
    target = at ? strtol(at, NULL, 10) : 0;
    lasts = fault && strcmp(fault, "lasting") == 0;
    kills = fault && strcmp(fault, "kill") == 0;
    spoils = fault && strcmp(fault, "spoil") == 0;
    if (path)
        trace = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0600);
}

static bool is_struck(enum kind kind)
{
    if (trace >= 0)
        dprintf(trace, "%s\n", kinds[kind].name);
    if (++calls != target)
        return broken[kind];
    broken[kind] = lasts;
    return true;
}

static int strike(enum kind kind)
{
    if (kills)
        raise(SIGKILL);
    errno = kinds[kind].error;
    return -1;
}

static bool fails(enum kind kind)
{
    return is_struck(kind) && !spoils && strike(kind);
}

/* How much of a write gets through before it is struck. */
static size_t torn(size_t size)
{
    return size >= LONG_WRITE ? size / 2 : 0;
}

static bool write_is_struck(int fd)
{
    if (fd >= 0 && fd < DESCRIPTORS)
        written[fd] = true;
    return is_struck(WRITE);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names. */
ssize_t __real_pwrite(int fd, const void *data, size_t size, off_t at);

/* Changes the middle byte of those that were written at `offset`, or for -1 just before the file's
 * position. */
static ssize_t spoil(int fd, int64_t offset, const void *data, ssize_t count)
{
    if (count <= 0)
        return count;
    const unsigned char wrong = ((const unsigned char *)data)[count / 2] ^ 1;
    const off_t start = offset < 0 ? lseek(fd, 0, SEEK_CUR) - count : offset;
    return __real_pwrite(fd, &wrong, 1, start + count / 2) == 1 ? count : -1;
}

#define WRAPPER(type, name, parameters)                                                            \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters

#define FAILING(kind, failure, type, name, parameters, arguments)                                  \
    WRAPPER(type, name, parameters)                                                                \
    {                                                                                              \
        return fails(kind) ? (failure) : __real_##name arguments;                                  \
    }

#define UNLESS(fault, name, parameters, arguments)                                                 \
    WRAPPER(int, name, parameters)                                                                 \
    {                                                                                              \
        return (fault) ? -1 : __real_##name arguments;                                             \
    }

#define READING(name, offset, parameters, ...)                                                     \
    WRAPPER(ssize_t, name, parameters)                                                             \
    {                                                                                              \
        return is_unreadable(fd, offset, &size) || fails(READ) ? -1 : __real_##name(__VA_ARGS__);  \
    }

#define WRITING(name, offset, parameters, ...)                                                     \
    WRAPPER(ssize_t, name, parameters)                                                             \
    {                                                                                              \
        const bool struck = write_is_struck(fd);                                                   \
        size = struck && !spoils ? torn(size) : size;                                              \
        const ssize_t count = __real_##name(__VA_ARGS__);                                          \
        if (struck && spoils)                                                                      \
            return spoil(fd, offset, data, count);                                                 \
        return struck ? strike(WRITE) : count;                                                     \
    }

#define OPENING(name)                                                                              \
    WRAPPER(int, name, (int folder, const char *path, int flags, ...))                             \
    {                                                                                              \
        const bool nameless = (flags & O_TMPFILE) == O_TMPFILE;                                    \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        const mode_t mode = nameless || flags & O_CREAT ? va_arg(rest, mode_t) : 0;                \
        va_end(rest);                                                                              \
        if (nameless && is_refused(FEATURE_TMPFILE))                                               \
            return -1;                                                                             \
        return fails(OPEN) ? -1 : __real_##name(folder, folded(folder, path), flags, mode);        \
    }

/* clang-format off */
FAILING(ALLOCATE, NULL, void *, malloc, (size_t size), (size))
FAILING(ALLOCATE, NULL, void *, calloc, (size_t count, size_t size), (count, size))
FAILING(ALLOCATE, NULL, void *, realloc, (void *old, size_t size), (old, size))
FAILING(ALLOCATE, NULL, void *, reallocarray, (void *old, size_t count, size_t size),
        (old, count, size))
FAILING(ALLOCATE, ENOMEM, int, posix_memalign, (void **data, size_t alignment, size_t size),
        (data, alignment, size))
FAILING(ALLOCATE, NULL, char *, strdup, (const char *text), (text))
FAILING(ALLOCATE, NULL, char *, strndup, (const char *text, size_t size), (text, size))
OPENING(openat)
OPENING(openat64)
READING(read, -1, (int fd, void *data, size_t size), fd, data, size)
READING(pread, at, (int fd, void *data, size_t size, off_t at), fd, data, size, at)
READING(pread64, at, (int fd, void *data, size_t size, off64_t at), fd, data, size, at)
FAILING(READ, NULL, struct dirent *, readdir, (DIR *folder), (folder))
FAILING(READ, NULL, struct dirent64 *, readdir64, (DIR *folder), (folder))
WRITING(write, -1, (int fd, const void *data, size_t size), fd, data, size)
WRITING(pwrite, at, (int fd, const void *data, size_t size, off_t at), fd, data, size, at)
WRITING(pwrite64, at, (int fd, const void *data, size_t size, off64_t at), fd, data, size, at)
UNLESS(is_refused(FEATURE_TRUNCATE) || fails(WRITE), ftruncate, (int fd, off_t size), (fd, size))
UNLESS(is_refused(FEATURE_TRUNCATE) || fails(WRITE), ftruncate64, (int fd, off64_t size),
       (fd, size))
UNLESS(is_refused(FEATURE_RENAME) || fails(RENAME), renameat,
       (int from, const char *old, int to, const char *name),
       (from, folded(from, old), to, folded(to, name)))
UNLESS(is_refused(FEATURE_RENAME_FLAGS) || is_refused(FEATURE_RENAME) || fails(RENAME), renameat2,
       (int from, const char *old, int to, const char *name, unsigned flags),
       (from, folded(from, old), to, folded(to, name), flags))
UNLESS(is_refused(FEATURE_LINK) || fails(LINK), linkat,
       (int from, const char *old, int to, const char *name, int flags),
       (from, folded(from, old), to, folded(to, name), flags))
UNLESS(is_refused(FEATURE_SYMLINK) || fails(LINK), symlinkat,
       (const char *text, int folder, const char *name), (text, folder, name))
UNLESS(is_refused(FEATURE_MKNOD), mknodat, (int folder, const char *name, mode_t mode, dev_t device),
       (folder, name, mode, device))
UNLESS(is_refused(FEATURE_CHMOD), fchmod, (int fd, mode_t mode), (fd, mode))
UNLESS(is_refused(FEATURE_CHMOD), fchmodat, (int folder, const char *name, mode_t mode, int flags),
       (folder, name, mode, flags))
UNLESS(is_refused(FEATURE_CHOWN), fchown, (int fd, uid_t user, gid_t group), (fd, user, group))
UNLESS(is_refused(FEATURE_CHOWN), fchownat,
       (int folder, const char *name, uid_t user, gid_t group, int flags),
       (folder, name, user, group, flags))
UNLESS(is_refused(FEATURE_TIMES), futimens, (int fd, const struct timespec *times), (fd, times))
UNLESS(is_refused(FEATURE_TIMES), utimensat,
       (int folder, const char *name, const struct timespec *times, int flags),
       (folder, name, times, flags))
UNLESS(is_refused(FEATURE_XATTR), fsetxattr,
       (int fd, const char *name, const void *value, size_t size, int flags),
       (fd, name, value, size, flags))
UNLESS(is_refused(FEATURE_XATTR), lsetxattr,
       (const char *path, const char *name, const void *value, size_t size, int flags),
       (path, name, value, size, flags))
UNLESS(is_refused(FEATURE_XATTR), fremovexattr, (int fd, const char *name), (fd, name))
UNLESS(is_refused(FEATURE_XATTR), lremovexattr, (const char *path, const char *name), (path, name))
UNLESS(strncmp(path, "/proc/", strlen("/proc/")) == 0 && is_refused(FEATURE_PROC), access,
       (const char *path, int mode), (path, mode))
FAILING(LINK, -1, int, mkdirat, (int folder, const char *name, mode_t mode),
        (folder, folded(folder, name), mode))
/* clang-format on */

/* No test can tell whether the disk was reached, so none waits for it. */
WRAPPER(int, fsync, (int fd))
{
    struct stat status;
    if (fstat(fd, &status) != 0 || (S_ISDIR(status.st_mode) && is_refused(FEATURE_FSYNC_FOLDER)))
        return -1;
    return is_refused(FEATURE_FSYNC) || fails(SYNC) ? -1 : 0;
}

WRAPPER(int, flock, (int fd, int operation))
{
    const bool needs_writing = operation & LOCK_EX && (fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY;
    if (is_refused(FEATURE_FLOCK) || (needs_writing && is_refused(FEATURE_FLOCK_READ_ONLY)))
        return -1;
    return __real_flock(fd, operation);
}

/* As on Linux, a descriptor is gone even if closing it fails. */
WRAPPER(int, close, (int fd))
{
    const bool was_written = fd >= 0 && fd < DESCRIPTORS && atomic_exchange(&written[fd], false);
    const int result = __real_close(fd);
    return fails(was_written ? CLOSE_WRITTEN : CLOSE) ? -1 : result;
}
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
