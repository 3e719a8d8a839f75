/* Files that have no name, and so vanish with their last descriptor. */
#ifndef PPS_SYS_NAMELESS_H
#define PPS_SYS_NAMELESS_H

#include <errno.h>
#include <fcntl.h>

/* Makes one in the folder at `path`, which starts from `from`. Returns as openat(2) does. */
static inline int sys_open_nameless(int from, const char *path, mode_t mode)
{
#ifdef O_TMPFILE
    return openat(from, path, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
#else
    (void)from;
    (void)path;
    (void)mode;
    errno = ENOTSUP;
    return -1;
#endif
}

#endif
