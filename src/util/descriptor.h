/* Reading and writing file descriptors, through interruptions and short counts. Functions that
 * return int give 0 or an errno value. */
#ifndef PPS_UTIL_DESCRIPTOR_H
#define PPS_UTIL_DESCRIPTOR_H

#include <stddef.h>
#include <stdint.h>

/* Delivers fewer than `size` bytes only at the end of the file, or with an error. */
int pps_descriptor_read(int fd, void *data, size_t size, size_t *delivered);
int pps_descriptor_read_at(int fd, void *data, size_t size, uint64_t offset, size_t *delivered);
int pps_descriptor_write(int fd, const void *data, size_t size);
int pps_descriptor_write_at(int fd, const void *data, size_t size, uint64_t offset);
int pps_descriptor_set_size(int fd, uint64_t size);
/* Succeeds too where the file is of a kind that cannot be synced. */
int pps_descriptor_sync(int fd);
/* The file's position, or -1 where it is not one to seek in. */
int64_t pps_descriptor_position(int fd);

/* A file from an offset on. It is the context of these callbacks of a pps_stream. */
struct file_tail {
    int fd;
    int64_t start;
};

/* One read only, so that a slow pipe delivers what it has. */
int pps_file_tail_read(void *tail, void *data, size_t size, size_t *delivered);
int pps_file_tail_write(void *tail, const void *data, size_t size);
int pps_file_tail_seek(void *tail, int64_t offset, int whence, uint64_t *position);
int pps_file_tail_truncate(void *tail, uint64_t size);
int pps_file_tail_sync(void *tail);

#endif
