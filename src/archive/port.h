/* A stream in use: reads and writes by position, which seek only when they must. */
#ifndef PPS_ARCHIVE_PORT_H
#define PPS_ARCHIVE_PORT_H

#include "archive/failure.h"

struct pps_stream {
    void *context;
    pps_read_fn read;
    pps_write_fn write;
    pps_seek_fn seek;
    pps_truncate_fn truncate;
    pps_sync_fn sync;
};

struct port {
    pps_stream stream;
    struct failure *failure;
    uint64_t origin;   /* where in the stream offset 0 lies; `position` and `size` count from it */
    uint64_t position; /* the stream's own */
    uint64_t size;     /* when last measured */
    bool seekable;
    bool temporary;
    int descriptor; /* of a temporary file */
    /* Where the stream seeks, sectors that give EIO read as zeros, for checksums to find. */
    bool salvages;
    bool met_bad_sector;
    uint64_t bad_sector; /* the first of them */
};

void pps_port_open(struct port *port, const pps_stream *stream, struct failure *failure);
/* Opens a temporary file that has no name. The port must not move afterwards. */
pps_status pps_port_open_temporary(struct port *port, struct failure *failure);
/* Safe on a port of all zeros. */
void pps_port_close(struct port *port);

/* Finds out whether the stream seeks, and if so its size. */
pps_status pps_port_measure(struct port *port);

/* Makes offsets count from a place in a stream that seeks. */
void pps_port_set_origin(struct port *port, uint64_t origin);
/* Words the failure for the first sector that could not be read, and returns `status`. */
pps_status pps_port_blame_sector(struct port *port, pps_status status);

/* Delivers fewer bytes than asked only at the end. */
pps_status pps_port_read(struct port *port, uint64_t offset, void *data, size_t size,
                         size_t *delivered);
/* Delivers zeros for what lies past the end. */
pps_status pps_port_read_padded(struct port *port, uint64_t offset, void *data, size_t size);
pps_status pps_port_write(struct port *port, uint64_t offset, const void *data, size_t size);
pps_status pps_port_truncate(struct port *port, uint64_t size);
pps_status pps_port_sync(struct port *port);

#endif
