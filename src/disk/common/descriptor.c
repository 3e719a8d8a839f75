#include "disk/common/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>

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

int descriptor_sync_and_evict(int fd)
{
    const int error = pps_descriptor_sync(fd);
    /* It is only advice, so its failure changes nothing. */
    (void)posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
    return error;
}

bool descriptor_stream_open(struct descriptor_stream *self, int fd)
{
    self->tail = (struct file_tail){fd, pps_descriptor_position(fd)};
    const bool seeks = self->tail.start >= 0;
    self->stream = pps_stream_new(&self->tail, pps_file_tail_read, pps_file_tail_write,
                                  seeks ? pps_file_tail_seek : NULL);
    if (self->stream && seeks)
        pps_stream_set_file(self->stream, pps_file_tail_truncate, pps_file_tail_sync);
    return self->stream != NULL;
}

void descriptor_stream_close(struct descriptor_stream *self)
{
    pps_stream_free(self->stream);
    self->stream = NULL;
}
