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

/* All of the program's own descriptors close on exec. Of those that lead to a locked file, only
 * the holder can lock it again. */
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

/* Commands that share one flock(2) lock take turns by a lock of the other kind, on the first byte.
 * A lock on more than that is how NFS shows the inherited one. */
static void wait_for_siblings(int fd)
{
#ifdef F_OFD_SETLKW
    const struct flock first_byte = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
    struct flock found = first_byte;
    if (fcntl(fd, F_OFD_GETLK, &found) != 0 || (found.l_type != F_UNLCK && found.l_len != 1))
        return;
    while (fcntl(fd, F_OFD_SETLKW, &first_byte) != 0 && errno == EINTR)
        continue;
#else
    (void)fd;
#endif
}

bool inherited_lock_take(int fd)
{
    struct stat file;
    if (fstat(fd, &file) != 0)
        return false;
    for (int other = highest_descriptor(); other >= 0; other--) {
        if (other != fd && holds_lock(other, &file)) {
            wait_for_siblings(fd);
            return true;
        }
    }
    return false;
}
