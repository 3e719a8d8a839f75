#include "disk/common/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#define CURRENT_POSITION ((off_t)-1)

enum {
    LEASE_POLL_MS = 5,
    MAX_LEASE_WAIT_MS = 120 * 1000 /* by default the kernel breaks a lease after 45 seconds */
};

/* Each attempt asks the holder to yield. Only a signal that is to end the program cuts the wait
 * short. */
int descriptor_open(int folder, const char *name, int flags)
{
    for (int waited = 0;; waited += LEASE_POLL_MS) {
        int fd = openat(folder, name, flags | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
        if (fd >= 0 || errno != EWOULDBLOCK || waited >= MAX_LEASE_WAIT_MS ||
            poll(NULL, 0, LEASE_POLL_MS) < 0)
            return fd;
    }
}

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

int descriptor_read(int fd, void *data, size_t size, size_t *delivered)
{
    return read_fully(fd, data, size, CURRENT_POSITION, delivered);
}

int descriptor_read_at(int fd, void *data, size_t size, uint64_t offset, size_t *delivered)
{
    return read_fully(fd, data, size, (off_t)offset, delivered);
}

int descriptor_write(int fd, const void *data, size_t size)
{
    return write_fully(fd, data, size, CURRENT_POSITION);
}

int descriptor_write_at(int fd, const void *data, size_t size, uint64_t offset)
{
    return write_fully(fd, data, size, (off_t)offset);
}

int descriptor_sync(int fd)
{
    while (fsync(fd) != 0)
        if (errno != EINTR)
            return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
    return 0;
}

int descriptor_sync_and_evict(int fd)
{
    const int error = descriptor_sync(fd);
    /* It is only advice, so its failure changes nothing. */
    (void)posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
    return error;
}

int64_t descriptor_position(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)))
        return -1;
    return fcntl(fd, F_GETFL) & O_APPEND ? -1 : lseek(fd, 0, SEEK_CUR);
}

/* One read only, so that a slow pipe delivers what it has. */
static int stream_read(void *context, void *data, size_t size, size_t *delivered)
{
    const struct descriptor_stream *self = context;
    ssize_t count;
    while ((count = read(self->fd, data, size)) < 0)
        if (!can_retry(self->fd, POLLIN))
            return errno;
    *delivered = (size_t)count;
    return 0;
}

static int stream_write(void *context, const void *data, size_t size)
{
    const struct descriptor_stream *self = context;
    return descriptor_write(self->fd, data, size);
}

int descriptor_seek(const struct descriptor_stream *self, int64_t offset, int whence,
                    uint64_t *position)
{
    if (whence == SEEK_SET && __builtin_add_overflow(offset, self->start, &offset))
        return EOVERFLOW;
    off_t reached = lseek(self->fd, offset, whence);
    if (reached < self->start)
        return reached < 0 ? errno : EINVAL;
    *position = (uint64_t)(reached - self->start);
    return 0;
}

static int stream_seek(void *context, int64_t offset, int whence, uint64_t *position)
{
    return descriptor_seek(context, offset, whence, position);
}

static int stream_truncate(void *context, uint64_t size)
{
    const struct descriptor_stream *self = context;
    while (ftruncate(self->fd, (off_t)size + self->start) != 0)
        if (errno != EINTR)
            return errno;
    return 0;
}

static int stream_sync(void *context)
{
    const struct descriptor_stream *self = context;
    return descriptor_sync(self->fd);
}

bool descriptor_stream_open(struct descriptor_stream *self, int fd)
{
    self->fd = fd;
    self->start = descriptor_position(fd);
    bool seeks = self->start >= 0;
    self->stream = pps_stream_new(self, stream_read, stream_write, seeks ? stream_seek : NULL);
    if (self->stream && seeks)
        pps_stream_set_file(self->stream, stream_truncate, stream_sync);
    return self->stream != NULL;
}

void descriptor_stream_close(struct descriptor_stream *self)
{
    pps_stream_free(self->stream);
    self->stream = NULL;
}
