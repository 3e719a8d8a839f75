/* pps_stream_new_descriptor and pps_stream_open. */
#include "archive/storage/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NEW_FILE_MODE = 0666
};

struct descriptor {
    int fd;
    bool is_own;
    off_t start; /* where in the file the archive begins */
};

/* Whether a failed call is worth repeating. A pipe may be inherited in non-blocking mode. */
static bool can_retry(int fd, short event)
{
    if (errno != EAGAIN)
        return errno == EINTR;
    struct pollfd waiting = {.fd = fd, .events = event};
    return poll(&waiting, 1, -1) >= 0 || errno == EINTR;
}

/* One read only, so that a slow pipe delivers what it has. */
static int read_descriptor(void *context, void *data, size_t size, size_t *delivered)
{
    const struct descriptor *self = context;
    ssize_t count;
    while ((count = read(self->fd, data, size)) < 0)
        if (!can_retry(self->fd, POLLIN))
            return errno;
    *delivered = (size_t)count;
    return 0;
}

static int write_descriptor(void *context, const void *data, size_t size)
{
    const struct descriptor *self = context;
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(self->fd, (const uint8_t *)data + done, size - done);
        if (count == 0)
            return ENOSPC;
        if (count > 0)
            done += (size_t)count;
        else if (!can_retry(self->fd, POLLOUT))
            return errno;
    }
    return 0;
}

static int seek_descriptor(void *context, int64_t offset, int whence, uint64_t *position)
{
    const struct descriptor *self = context;
    if (whence == SEEK_SET && __builtin_add_overflow(offset, self->start, &offset))
        return EOVERFLOW;
    const off_t reached = lseek(self->fd, offset, whence);
    if (reached < self->start)
        return reached < 0 ? errno : EINVAL;
    *position = (uint64_t)(reached - self->start);
    return 0;
}

static int truncate_descriptor(void *context, uint64_t size)
{
    const struct descriptor *self = context;
    while (ftruncate(self->fd, (off_t)size + self->start) != 0)
        if (errno != EINTR)
            return errno;
    return 0;
}

static int sync_descriptor(void *context)
{
    const struct descriptor *self = context;
    while (fsync(self->fd) != 0)
        if (errno != EINTR)
            return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
    return 0;
}

static void release_descriptor(void *context)
{
    struct descriptor *self = context;
    if (self->is_own)
        close(self->fd);
    free(self);
}

/* -1 where the file is not one to seek in. */
static off_t position_of(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)))
        return -1;
    return fcntl(fd, F_GETFL) & O_APPEND ? -1 : lseek(fd, 0, SEEK_CUR);
}

static pps_stream *stream_of(int fd, bool is_own)
{
    struct descriptor *self = malloc(sizeof *self);
    pps_stream *stream =
        self ? pps_stream_new(self, read_descriptor, write_descriptor, NULL) : NULL;
    if (!stream) {
        free(self);
        return NULL;
    }
    *self = (struct descriptor){fd, is_own, position_of(fd)};
    stream->release = release_descriptor;
    if (self->start >= 0) {
        stream->seek = seek_descriptor;
        pps_stream_set_file(stream, truncate_descriptor, sync_descriptor);
    }
    return stream;
}

pps_stream *pps_stream_new_descriptor(int fd)
{
    return stream_of(fd, false);
}

pps_stream *pps_stream_open(const char *path, int flags)
{
    const int fd = open(path, flags | O_CLOEXEC | O_NOCTTY, NEW_FILE_MODE);
    pps_stream *stream = fd < 0 ? NULL : stream_of(fd, true);
    if (fd >= 0 && !stream) {
        close(fd);
        errno = ENOMEM;
    }
    return stream;
}
