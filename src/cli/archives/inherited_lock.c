#include "cli/archives/inherited_lock.h"

#include "cli/options/input.h"
#include "cli/output/quantity.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>

enum {
    USUAL_DESCRIPTORS = 1024 /* tried where the system does not list them */
};

/* An inherited descriptor is one without FD_CLOEXEC. It holds the lock if flock(2) succeeds on it,
 * although the file is known to be locked. */
static bool holds_lock(int fd, const struct stat *file)
{
    struct stat status;
    return fcntl(fd, F_GETFD) == 0 && fstat(fd, &status) == 0 && is_same_file(&status, file) &&
           flock(fd, LOCK_EX | LOCK_NB) == 0;
}

static int highest_descriptor(void)
{
    uint64_t highest = USUAL_DESCRIPTORS, number;
    DIR *listing = opendir("/dev/fd");
    for (const struct dirent *item; listing && (item = readdir(listing));)
        if (parse_count(item->d_name, "", &number) && number > highest && number < INT_MAX)
            highest = number;
    if (listing)
        closedir(listing);
    return (int)highest;
}

bool inherited_lock_exists(int fd)
{
    struct stat file;
    if (fstat(fd, &file) != 0)
        return false;
    for (int other = highest_descriptor(); other >= 0; other--)
        if (other != fd && holds_lock(other, &file))
            return true;
    return false;
}

/* Commands that share one flock(2) lock take turns by an fcntl(2) lock on the first byte. NFS shows
 * the inherited lock itself as such a lock on the whole file, and then there are no turns. */
bool inherited_lock_take_turn(int fd, bool wait)
{
#ifdef F_OFD_SETLKW
    const struct flock first_byte = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
    struct flock found = first_byte;
    if (fcntl(fd, F_OFD_GETLK, &found) != 0 || (found.l_type != F_UNLCK && found.l_len != 1))
        return true;
    while (fcntl(fd, wait ? F_OFD_SETLKW : F_OFD_SETLK, &first_byte) != 0)
        if (errno != EINTR)
            return wait;
#else
    (void)fd, (void)wait;
#endif
    return true;
}
