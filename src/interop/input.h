/* A foreign archive, opened with libarchive. */
#ifndef PPS_INTEROP_INPUT_H
#define PPS_INTEROP_INPUT_H

#include "disk/descriptor.h"
#include "interop/library.h"

enum {
    INPUT_PIECE_SIZE = 1 << 16
};

/* Starts as all zeros. */
struct input {
    struct archive *archive;
    locale_t locale; /* for reading its headers */
    struct descriptor_stream file;
    bool spooled;   /* `file` is a scratch copy */
    size_t waiting; /* bytes in `piece` that libarchive has yet to see */
    uint8_t piece[INPUT_PIECE_SIZE];
};

/* Reports its failure. `charset` may be null. */
pps_status input_open(struct input *self, int fd, const char *name, const char *charset,
                      const struct observer *observer);
void input_close(struct input *self);

#endif
