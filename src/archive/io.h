/* A stream in use: reads and writes by position, which seek only when they must. */
#ifndef PPS_ARCHIVE_IO_H
#define PPS_ARCHIVE_IO_H

#include "archive/failure.h"

struct pps_stream {
    void *context;
    pps_read_fn read;
    pps_write_fn write;
    pps_seek_fn seek;
    pps_truncate_fn truncate;
    pps_sync_fn sync;
    bool words_failures; /* the callbacks set the failure of the `struct io` themselves */
};

struct io {
    pps_stream stream;
    struct failure *failure;
    uint64_t origin;   /* where in the stream offset 0 lies; `position` and `size` count from it */
    uint64_t position; /* the stream's own */
    uint64_t size;     /* when last measured */
    bool seekable;
    bool temporary;
    /* Where the stream seeks, sectors that give EIO read as zeros, for checksums to find. */
    bool salvages;
    bool met_bad_sector;
    uint64_t bad_sector; /* the first of them */
};

void pps_io_open(struct io *io, const pps_stream *stream, struct failure *failure);
/* Opens a temporary file that has no name, and is encrypted under a throw-away key. */
pps_status pps_io_open_temporary(struct io *io, struct failure *failure);
/* Safe on a stream of all zeros. */
void pps_io_close(struct io *io);

/* Finds out whether the stream seeks, and if so its size. */
pps_status pps_io_measure(struct io *io);

/* For when another has used the stream. */
void pps_io_forget_position(struct io *io);
/* Makes offsets count from a place in a stream that seeks. */
void pps_io_set_origin(struct io *io, uint64_t origin);
/* Words the failure for the first sector that could not be read, and returns `status`. */
pps_status pps_io_blame_sector(struct io *io, pps_status status);

/* Delivers fewer bytes than asked only at the end. */
pps_status pps_io_read(struct io *io, uint64_t offset, void *data, size_t size, size_t *delivered);
/* Delivers zeros for what lies past the end. */
pps_status pps_io_read_padded(struct io *io, uint64_t offset, void *data, size_t size);
pps_status pps_io_write(struct io *io, uint64_t offset, const void *data, size_t size);
pps_status pps_io_truncate(struct io *io, uint64_t size);
pps_status pps_io_sync(struct io *io);

#endif
