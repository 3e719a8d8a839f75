/* There are two locks. Both are flock(2) locks on regular files that are open for writing, because
 * only those reach other hosts on NFS, and both end with the process.
 *
 * The archive's lock is on the archive itself, or on its first volume. Most commands replace that
 * file by renaming, and the lock stays with the old one. So whoever gets the lock checks that the
 * name still leads to the locked file, and otherwise starts again.
 *
 * The name's lock is for when there is no file to lock: while the first archive of that name is
 * made, and while a set of volumes changes places with another. It is on a hidden file beside the
 * archive, which its holder removes, so the same check applies.
 *
 * What must hold:
 * - A command locks an archive before it reads what it will change, and before it decides that the
 *   file may be replaced. It checks with lock_covers before it renames over it.
 * - A command holds the lock of one archive at most, and never waits for it while it holds a
 *   name's lock. So no two commands wait for each other.
 * - On SMB the lock bars every other open file, so the archive is only reached through
 *   disk/files/locked_file.h, which keeps the descriptor.
 * - Readers take no lock. */
#include "cli/archives/lock.h"

#include "cli/archives/inherited_lock.h"
#include "cli/archives/volume_source.h"
#include "cli/options/input.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "disk/files/lock_file.h"
#include "disk/files/locked_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    /* Tries in which the lock was free, and yet the name led to another file. Another command has
     * to be very quick to cause one, so this many show that inode numbers are not stable here. */
    MAX_FRUITLESS_TRIES = 100,
    POLL_NANOSECONDS = 20 * 1000 * 1000
};

static struct stat locked;
/* Where inode numbers are not stable, the name is trusted to lead to the locked file. */
static bool has_unstable_inodes;
static bool holds_name;
static const char *timeout; /* as the user gave it; null for none */
static double patience;     /* the seconds that are left of it */

void lock_configure(const struct arguments *arguments)
{
    timeout = arguments->value[OPTION_LOCK_TIMEOUT];
    patience = (double)arguments->number[OPTION_LOCK_TIMEOUT];
}

bool lock_covers(const char *path)
{
    struct stat named;
    return S_ISREG(locked.st_mode) && stat(path, &named) == 0 &&
           (has_unstable_inodes || is_same_file(&named, &locked));
}

void lock_release(void)
{
    lock_file_close();
    holds_name = false;
    locked_file_set(-1);
    locked = (struct stat){0};
}

static void announce_wait(const char *path)
{
    static bool announced;
    if (!announced)
        message(SEVERITY_NOTE, path, "waiting for another command that holds its lock");
    announced = true;
}

/* Comes between two tries. Without a timeout the second simply blocks. */
static void wait_a_moment(const char *path)
{
    if (timeout && patience <= 0)
        fatal(path, "another command holds its lock, and --lock-timeout=%s has run out", timeout);
    announce_wait(path);
    if (!timeout)
        return;
    const double start = seconds_on(CLOCK_MONOTONIC);
    nanosleep(&(struct timespec){0, POLL_NANOSECONDS}, NULL);
    patience -= seconds_on(CLOCK_MONOTONIC) - start;
}

/* SMB reports a lock that is taken as EACCES. */
static bool means_taken(int error)
{
    return error == EWOULDBLOCK || error == EACCES;
}

/* Returns 0 or an errno value. */
static int wait_for_lock(int fd, const char *path, bool *waited)
{
    *waited = false;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0)
        return 0;
    const bool is_taken = means_taken(errno);
    if (is_taken && inherited_lock_exists(fd)) {
        for (bool blocks = false; !inherited_lock_take_turn(fd, blocks); blocks = !timeout)
            wait_a_moment(path);
        return 0;
    }
    *waited = is_taken;
    if (is_taken)
        wait_a_moment(path);
    while (flock(fd, timeout ? LOCK_EX | LOCK_NB : LOCK_EX) != 0) {
        if (timeout && means_taken(errno))
            wait_a_moment(path);
        else if (errno != EINTR)
            return errno;
    }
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

/* False, with errno set, where the file cannot be opened. */
static bool open_and_lock(const char *path, int access_mode, bool may_go_without)
{
    for (unsigned fruitless = 0;;) {
        lock_release();
        const int fd = open(path, access_mode | O_CLOEXEC | O_NOCTTY);
        if (fd < 0)
            return false;
        locked_file_set(fd);
        if (fstat(fd, &locked) != 0)
            fatal(path, "cannot lock: %s", strerror(errno));
        if (!S_ISREG(locked.st_mode))
            fatal(path, "is no longer a regular file");
        bool waited;
        int error = wait_for_lock(fd, path, &waited);
        if (!error && !waited && ++fruitless > MAX_FRUITLESS_TRIES)
            error = ESTALE;
        if (error)
            go_without_lock(path, error, may_go_without);
        has_unstable_inodes = error == ESTALE;
        if (error || lock_covers(path))
            return true;
    }
}

void lock_if_present(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || lock_covers(path))
        return;
    if (!open_and_lock(path, O_RDWR, true) && errno == EACCES)
        open_and_lock(path, O_WRONLY, true);
}

int lock_archive_if_present(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    if (is_standard_stream(path))
        fatal(NULL, "cannot change an archive on standard input; name a file, as in -f ARCHIVE");
    volumes_refuse_change(path);
    /* Merely opening a FIFO or a tape has effects. */
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
        fatal(path, "only an archive in a regular file can be changed");
    const bool opened = open_and_lock(path, O_RDWR, arguments->given[OPTION_FORCE]);
    const int fd = opened ? locked_file_duplicate() : -1;
    if (fd < 0 && errno != ENOENT)
        fatal(path, "cannot open for writing: %s", strerror(errno));
    return fd;
}

int lock_archive(const struct arguments *arguments)
{
    const int fd = lock_archive_if_present(arguments);
    if (fd < 0)
        fatal(arguments->named[0], "cannot open: %s", strerror(ENOENT));
    return fd;
}

/* Going without this lock needs no note, since a new archive is never renamed over one that has
 * appeared meanwhile. The later of two commands then fails instead of waiting. */
void lock_name(const char *path)
{
    for (unsigned fruitless = 0; !holds_name;) {
        lock_file_close();
        const int fd = lock_file_open(path);
        if (fd < 0)
            return;
        bool waited;
        holds_name = wait_for_lock(fd, path, &waited) != 0 || lock_file_is_current() ||
                     (!waited && ++fruitless > MAX_FRUITLESS_TRIES);
    }
    lock_file_claim();
}
