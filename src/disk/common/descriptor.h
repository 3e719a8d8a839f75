/* What the program does with file descriptors, beyond util/descriptor.h. Functions that return int
 * give 0 or an errno value. */
#ifndef PPS_DISK_COMMON_DESCRIPTOR_H
#define PPS_DISK_COMMON_DESCRIPTOR_H

#include "pps.h"
#include "util/descriptor.h"

#include <unistd.h>

/* Opens what is expected to be a file or a folder, and returns as openat(2) does. It does not wait
 * for a FIFO or a terminal that has taken the name, but does wait for the holder of a lease. */
int descriptor_open(int folder, const char *name, int flags);

/* Syncs the file and has the system forget its copy, so that reads come from the medium. */
int descriptor_sync_and_evict(int fd);

/* Where a seek leads, for a stream that keeps its own position. */
static inline uint64_t seek_target(int64_t offset, int whence, uint64_t position, uint64_t size)
{
    return (whence == SEEK_END ? size : whence == SEEK_CUR ? position : 0) + (uint64_t)offset;
}

struct descriptor_stream {
    pps_stream *stream;
    struct file_tail tail; /* starts where the archive does */
};

/* Makes `self->stream`, which seeks, truncates and syncs where `fd` allows it. `self` must not
 * move while in use. False means that memory ran out. */
bool descriptor_stream_open(struct descriptor_stream *self, int fd);
/* Leaves the descriptor open. Accepts all zeros. */
void descriptor_stream_close(struct descriptor_stream *self);

#endif
