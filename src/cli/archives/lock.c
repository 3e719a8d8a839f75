#include "cli/archives/lock.h"

#include "cli/archives/inherited_lock.h"
#include "cli/archives/volume_source.h"
#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "sys/file_status.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    /* Tries that found the lock free, and yet the name leading elsewhere. A rival has to be very
     * quick to cause one, so this many show a file system whose inode numbers are not steady. */
    FRUITLESS_TRIES_MAX = 100
};

/* A command changes one archive, and would wait for ever if it locked that a second time. */
static struct stat locked;
/* Its name and its descriptor never agree, so the name is taken on trust. */
static bool unsteady;

bool lock_covers(const char *path)
{
    struct stat named;
    return S_ISREG(locked.st_mode) && stat(path, &named) == 0 &&
           (unsteady || is_same_file(&named, &locked));
}

/* Returns 0 or an errno value. `path` is null where waiting deserves no note. */
static int wait_for_lock(int fd, const char *path, bool *waited)
{
    *waited = false;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0)
        return 0;
    bool is_held = errno == EWOULDBLOCK;
    if (is_held && inherited_lock_take(fd))
        return 0;
    *waited = is_held;
    if (is_held && path && isatty(STDERR_FILENO))
        message(SEVERITY_NOTE, path, "waiting for another pps to finish changing it");
    while (flock(fd, LOCK_EX) != 0)
        if (errno != EINTR)
            return errno;
    return 0;
}

static void go_without_lock(const char *path, int error, bool allowed)
{
    if (!allowed)
        fatal(path,
              "cannot lock: %s; if no other command is changing it, --force goes on without a lock",
              strerror(error));
    message(SEVERITY_NOTE, path,
            "cannot lock: %s; what another command changes in it meanwhile may be lost",
            strerror(error));
}

/* Gives -1 and errno where the file cannot be opened. NFS locks only what is open for writing. */
static int open_locked(const char *path, int access_mode, bool may_go_without)
{
    for (unsigned fruitless = 0;;) {
        int fd = open(path, access_mode | O_CLOEXEC | O_NOCTTY);
        if (fd < 0)
            return -1;
        if (fstat(fd, &locked) != 0)
            fatal(path, "cannot lock: %s", strerror(errno));
        if (!S_ISREG(locked.st_mode))
            fatal(path, "is no longer a regular file");
        bool waited;
        int error = wait_for_lock(fd, path, &waited);
        if (!error && !waited && ++fruitless > FRUITLESS_TRIES_MAX)
            error = ESTALE;
        if (error)
            go_without_lock(path, error, may_go_without);
        unsteady = error == ESTALE;
        /* Whoever held the lock may have put a new file in its place. */
        if (error || lock_covers(path))
            return fd;
        close(fd);
        locked = (struct stat){0};
    }
}

int lock_if_present(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || lock_covers(path))
        return -1;
    return open_locked(path, O_WRONLY, true);
}

/* -1 where it does not exist. */
static int try_archive(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    if (is_standard_stream(path))
        fatal(NULL, "cannot change an archive on standard input; name a file, as in -f ARCHIVE");
    volumes_refuse_change(path);
    /* Merely opening a FIFO or a tape has effects. */
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
        fatal(path, "only an archive in a regular file can be changed");
    int fd = open_locked(path, O_RDWR, arguments->given[OPTION_FORCE]);
    if (fd < 0 && errno != ENOENT)
        fatal(path, "cannot open for writing: %s", strerror(errno));
    return fd;
}

int lock_archive(const struct arguments *arguments)
{
    int fd = try_archive(arguments);
    if (fd < 0)
        fatal(arguments->named[0], "cannot open: %s", strerror(ENOENT));
    return fd;
}

static int lock_folder_of(const char *path)
{
    char *copy = allocated(strdup(path));
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(copy);
    bool waited;
    /* NFS locks files but not folders, so there an empty archive is made, to carry the lock. */
    if (folder >= 0 && wait_for_lock(folder, NULL, &waited) == EBADF) {
        int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
        if (fd >= 0)
            close(fd);
    }
    return folder;
}

int lock_for_append(const struct arguments *arguments, bool *missing)
{
    const char *path = arguments->named[0];
    for (unsigned tries = 0; tries < FRUITLESS_TRIES_MAX; tries++) {
        int fd = try_archive(arguments);
        *missing = fd < 0;
        if (!*missing)
            return fd;
        int folder = lock_folder_of(path);
        if (access(path, F_OK) != 0)
            return folder;
        if (folder >= 0)
            close(folder);
    }
    fatal(path, "cannot open: %s", strerror(ENOENT));
}
