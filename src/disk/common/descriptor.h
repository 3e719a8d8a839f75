/* Reading and writing file descriptors, through interruptions and short counts. Functions that
 * return int give 0 or an errno value. */
#ifndef PPS_DISK_COMMON_DESCRIPTOR_H
#define PPS_DISK_COMMON_DESCRIPTOR_H

#include "pps.h"

#include <unistd.h>

/* Opens what is expected to be a file or a folder, and returns as openat(2) does. It does not wait
 * for a FIFO or a terminal that has taken the name, but does wait for the holder of a lease. */
int descriptor_open(int folder, const char *name, int flags);

/* Delivers fewer than `size` bytes only at the end of the file, or with an error. */
int descriptor_read(int fd, void *data, size_t size, size_t *delivered);
int descriptor_read_at(int fd, void *data, size_t size, uint64_t offset, size_t *delivered);
int descriptor_write(int fd, const void *data, size_t size);
int descriptor_write_at(int fd, const void *data, size_t size, uint64_t offset);
/* Succeeds too where the file is of a kind that cannot be synced. */
int descriptor_sync(int fd);
/* Syncs the file and has the system forget its copy, so that reads come from the medium. */
int descriptor_sync_and_evict(int fd);
/* The file's position, or -1 where it is not one to seek in. */
int64_t descriptor_position(int fd);

/* Where a seek leads, for a stream that keeps its own position. */
static inline uint64_t seek_target(int64_t offset, int whence, uint64_t position, uint64_t size)
{
    return (whence == SEEK_END ? size : whence == SEEK_CUR ? position : 0) + (uint64_t)offset;
}

struct descriptor_stream {
    pps_stream *stream;
    int fd;
    int64_t start; /* where in the file the archive begins */
};

/* Makes `self->stream`, which seeks, truncates and syncs where `fd` allows it. `self` must not
 * move while in use. False means that memory ran out. */
bool descriptor_stream_open(struct descriptor_stream *self, int fd);
/* As pps_seek_fn. Needs only `fd` and `start`. */
int descriptor_seek(const struct descriptor_stream *self, int64_t offset, int whence,
                    uint64_t *position);
/* Leaves the descriptor open. Accepts all zeros. */
void descriptor_stream_close(struct descriptor_stream *self);

#endif
