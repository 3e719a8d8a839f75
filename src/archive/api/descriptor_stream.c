/* pps_stream_new_descriptor and pps_stream_open. */
#include "archive/storage/stream.h"
#include "util/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    NEW_FILE_MODE = 0666
};

static void close_tail(void *context)
{
    struct file_tail *tail = context;
    close(tail->fd);
    free(tail);
}

static pps_stream *stream_of(int fd, bool is_own)
{
    struct file_tail *tail = malloc(sizeof *tail);
    pps_stream *stream =
        tail ? pps_stream_new(tail, pps_file_tail_read, pps_file_tail_write, NULL) : NULL;
    if (!stream) {
        free(tail);
        return NULL;
    }
    *tail = (struct file_tail){fd, pps_descriptor_position(fd)};
    stream->release = is_own ? close_tail : free;
    if (tail->start >= 0) {
        stream->seek = pps_file_tail_seek;
        pps_stream_set_file(stream, pps_file_tail_truncate, pps_file_tail_sync);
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
