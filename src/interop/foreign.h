/* A foreign archive, opened with libarchive. */
#ifndef PPS_INTEROP_FOREIGN_H
#define PPS_INTEROP_FOREIGN_H

#include "disk/descriptor.h"
#include "interop/gunzip.h"
#include "interop/library.h"
#include "interop/unpack.h"

enum {
    FOREIGN_PIECE_SIZE = 1 << 16
};

/* Starts as all zeros. */
struct foreign {
    struct archive *archive;
    locale_t locale; /* for reading its headers */
    struct descriptor_stream file;
    struct gunzip *gunzip; /* null unless `file` is gzip */
    struct unpack *unpack; /* null unless it is compressed in another way */
    bool spooled;          /* `file` is a scratch copy */
    int error;             /* of the read that failed */
    size_t waiting;        /* bytes in `piece` that libarchive has yet to see */
    uint8_t piece[FOREIGN_PIECE_SIZE];
};

/* Reports its failure. `charset` may be null. */
pps_status foreign_open(struct foreign *self, int fd, const char *name, const char *charset,
                        const struct observer *observer);
/* Describes the last failure of a call to libarchive. */
const char *foreign_message(const struct foreign *self);
/* Reads what follows the last entry: a checksum, or padding that a pipe's writer still holds. */
pps_status foreign_finish(struct foreign *self, const char *name, const struct observer *observer);
void foreign_close(struct foreign *self);

#endif
