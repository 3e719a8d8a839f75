/* Where a foreign archive's bytes come from: the user's file, or an encrypted temporary copy.
 * Functions that return int give 0 or an errno value. */
#ifndef PPS_INTEROP_IMPORT_RAW_INPUT_H
#define PPS_INTEROP_IMPORT_RAW_INPUT_H

#include "crypto/scratch.h"
#include "disk/common/descriptor.h"

#include <stdio.h>

struct raw_input {
    int fd;
    struct scratch *copy; /* takes the place of `fd` unless it is null */
};

/* As pps_descriptor_read and pps_descriptor_read_at. */
static inline int raw_input_read(struct raw_input raw, void *data, size_t size, size_t *delivered)
{
    return raw.copy ? pps_scratch_read(raw.copy, data, size, delivered)
                    : pps_descriptor_read(raw.fd, data, size, delivered);
}

static inline int raw_input_read_at(struct raw_input raw, void *data, size_t size, uint64_t offset,
                                    size_t *delivered)
{
    return raw.copy ? pps_scratch_read_at(raw.copy, data, size, offset, delivered)
                    : pps_descriptor_read_at(raw.fd, data, size, offset, delivered);
}

/* As pps_file_tail_seek, with positions that count from `start`. */
static inline int raw_input_seek(struct raw_input raw, int64_t start, int64_t offset, int whence,
                                 uint64_t *position)
{
    if (!raw.copy)
        return pps_file_tail_seek(&(struct file_tail){.fd = raw.fd, .start = start}, offset, whence,
                                  position);
    int error =
        pps_scratch_seek(raw.copy, whence == SEEK_SET ? start + offset : offset, whence, position);
    if (!error)
        *position -= (uint64_t)start;
    return error;
}

#endif
