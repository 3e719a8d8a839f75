#include "disk/files/lock_file.h"

#include "disk/common/key_map.h"
#include "disk/files/resolved_path.h"
#include "sys/file_status.h"
#include "sys/names.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Global, so that a signal handler can reach them. */
static int folder = -1, fd = -1;
static char name[sizeof ".pps-lock-0123456789abcdef.tmp"];
static atomic_bool is_claimed;

/* A hash fits where the name itself is as long as a name can be. Case is left out of it, since some
 * file systems ignore case. */
static void choose_name(char *leaf)
{
    for (char *letter = leaf; *letter; letter++)
        if (*letter >= 'A' && *letter <= 'Z')
            *letter += 'a' - 'A';
    snprintf(name, sizeof name, ".pps-lock-%016" PRIx64 ".tmp", key_of_text(leaf).low);
}

/* NFS locks only what is open for writing. Elsewhere, reading another user's lock file will do. */
static int open_or_make(void)
{
    const int flags = O_CLOEXEC | O_NOFOLLOW | O_NOCTTY | O_NONBLOCK;
    const mode_t mask = umask(0);
    umask(mask & ~(mode_t)S_IRWXU);
    const int opened = openat(folder, name, O_RDWR | O_CREAT | flags, DEFFILEMODE);
    umask(mask);
    return opened < 0 && errno == EACCES ? openat(folder, name, O_RDONLY | flags) : opened;
}

int lock_file_open(const char *path)
{
    struct resolved_path place;
    const int error = resolved_path_find(&place, path);
    folder = place.folder;
    if (!error && !place.is_open_file && !sys_is_append_only(folder)) {
        choose_name(place.leaf);
        fd = open_or_make();
    }
    if (fd < 0)
        lock_file_close();
    return fd;
}

bool lock_file_is_current(void)
{
    struct stat held, named;
    return fstat(fd, &held) == 0 && fstatat(folder, name, &named, AT_SYMLINK_NOFOLLOW) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

void lock_file_claim(void)
{
    is_claimed = true;
}

void lock_file_remove(void)
{
    if (atomic_exchange(&is_claimed, false))
        unlinkat(folder, name, 0);
}

void lock_file_close(void)
{
    lock_file_remove();
    if (fd >= 0)
        close(fd);
    if (folder >= 0)
        close(folder);
    folder = fd = -1;
}
