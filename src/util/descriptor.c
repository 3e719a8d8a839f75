#include "util/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

#define CURRENT_POSITION ((off_t)-1)

/* Whether a failed call is worth repeating. A pipe may be inherited in non-blocking mode. */
static bool can_retry(int fd, short event)
{
    if (errno != EAGAIN)
        return errno == EINTR;
    struct pollfd waiting = {.fd = fd, .events = event};
    return poll(&waiting, 1, -1) >= 0 || errno == EINTR;
}

static int read_fully(int fd, uint8_t *data, size_t size, off_t offset, size_t *delivered)
{
    for (*delivered = 0; *delivered < size;) {
        size_t done = *delivered;
        ssize_t count = offset == CURRENT_POSITION
                            ? read(fd, data + done, size - done)
                            : pread(fd, data + done, size - done, offset + (off_t)done);
        if (count == 0)
            break;
        if (count > 0)
            *delivered += (size_t)count;
        else if (!can_retry(fd, POLLIN))
            return errno;
    }
    return 0;
}

static int write_fully(int fd, const uint8_t *data, size_t size, off_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = offset == CURRENT_POSITION
                            ? write(fd, data + done, size - done)
                            : pwrite(fd, data + done, size - done, offset + (off_t)done);
        if (count == 0)
            return ENOSPC;
        if (count > 0)
            done += (size_t)count;
        else if (!can_retry(fd, POLLOUT))
            return errno;
    }
    return 0;
}

int pps_descriptor_read(int fd, void *data, size_t size, size_t *delivered)
{
    return read_fully(fd, data, size, CURRENT_POSITION, delivered);
}

int pps_descriptor_read_at(int fd, void *data, size_t size, uint64_t offset, size_t *delivered)
{
    return read_fully(fd, data, size, (off_t)offset, delivered);
}

int pps_descriptor_write(int fd, const void *data, size_t size)
{
    return write_fully(fd, data, size, CURRENT_POSITION);
}

int pps_descriptor_write_at(int fd, const void *data, size_t size, uint64_t offset)
{
    return write_fully(fd, data, size, (off_t)offset);
}

int pps_descriptor_set_size(int fd, uint64_t size)
{
    while (ftruncate(fd, (off_t)size) != 0)
        if (errno != EINTR)
            return errno;
    return 0;
}

int pps_descriptor_sync(int fd)
{
    while (fsync(fd) != 0)
        if (errno != EINTR)
            return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
    return 0;
}

int64_t pps_descriptor_position(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)))
        return -1;
    return fcntl(fd, F_GETFL) & O_APPEND ? -1 : lseek(fd, 0, SEEK_CUR);
}

int pps_file_tail_read(void *tail, void *data, size_t size, size_t *delivered)
{
    const struct file_tail *self = tail;
    ssize_t count;
    while ((count = read(self->fd, data, size)) < 0)
        if (!can_retry(self->fd, POLLIN))
            return errno;
    *delivered = (size_t)count;
    return 0;
}

int pps_file_tail_write(void *tail, const void *data, size_t size)
{
    const struct file_tail *self = tail;
    return pps_descriptor_write(self->fd, data, size);
}

int pps_file_tail_seek(void *tail, int64_t offset, int whence, uint64_t *position)
{
    const struct file_tail *self = tail;
    if (whence == SEEK_SET && __builtin_add_overflow(offset, self->start, &offset))
        return EOVERFLOW;
    off_t reached = lseek(self->fd, offset, whence);
    if (reached < self->start)
        return reached < 0 ? errno : EINVAL;
    *position = (uint64_t)(reached - self->start);
    return 0;
}

int pps_file_tail_truncate(void *tail, uint64_t size)
{
    const struct file_tail *self = tail;
    return pps_descriptor_set_size(self->fd, size + (uint64_t)self->start);
}

int pps_file_tail_sync(void *tail)
{
    const struct file_tail *self = tail;
    return pps_descriptor_sync(self->fd);
}
