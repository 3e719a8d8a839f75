/* Where a file has data on disk, and where holes. */
#ifndef PPS_SYS_EXTENTS_H
#define PPS_SYS_EXTENTS_H

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <unistd.h>

/* These two find the first at or after `from`, and return as lseek(2) does. ENXIO means none. */
static inline off_t sys_seek_hole(int fd, off_t from)
{
    return lseek(fd, from, SEEK_HOLE);
}

static inline off_t sys_seek_data(int fd, off_t from)
{
    return lseek(fd, from, SEEK_DATA);
}

/* Sets room aside for the first `size` bytes, and changes neither the file's size nor its contents.
 * Returns 0 or an errno value. */
static inline int sys_reserve(int fd, off_t size)
{
    return fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, size) == 0 ? 0 : errno;
}

/* Whether this `whence` of lseek(2) asks for the next hole. */
static inline bool sys_is_seek_for_hole(int whence)
{
    return whence == SEEK_HOLE;
}

#endif
