#include "archive/port.h"

#include "util/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* After a failure the stream may be anywhere. */
#define POSITION_UNKNOWN UINT64_MAX

enum {
    DISK_SECTOR_SIZE = 512
};

pps_stream *pps_stream_new(void *context, pps_read_fn read, pps_write_fn write, pps_seek_fn seek)
{
    pps_stream *stream = malloc(sizeof *stream);
    if (stream)
        *stream = (pps_stream){.context = context, .read = read, .write = write, .seek = seek};
    return stream;
}

void pps_stream_set_file(pps_stream *stream, pps_truncate_fn truncate, pps_sync_fn sync)
{
    stream->truncate = truncate;
    stream->sync = sync;
}

void pps_stream_free(pps_stream *stream)
{
    free(stream);
}

static pps_status check(struct port *port, const char *action, int error)
{
    if (error == 0)
        return PPS_OK;
    port->position = POSITION_UNKNOWN;
    return FAIL(port->failure, PPS_ERROR_IO, "cannot %s%s: %s", action,
                port->temporary ? " a temporary file" : "", strerror(error));
}

static pps_status lacks(struct port *port, const char *action)
{
    return FAIL(port->failure, PPS_ERROR_USAGE, "this needs a stream that can %s", action);
}

void pps_port_open(struct port *port, const pps_stream *stream, struct failure *failure)
{
    *port = (struct port){.failure = failure};
    if (stream)
        port->stream = *stream;
}

static int read_temporary(void *context, void *data, size_t size, size_t *delivered)
{
    const struct port *port = context;
    ssize_t count;
    do
        count = read(port->descriptor, data, size);
    while (count < 0 && errno == EINTR);
    *delivered = count < 0 ? 0 : (size_t)count;
    return count < 0 ? errno : 0;
}

static int write_temporary(void *context, const void *data, size_t size)
{
    const struct port *port = context;
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(port->descriptor, (const char *)data + done, size - done);
        if (count < 0 && errno != EINTR)
            return errno;
        done += count < 0 ? 0 : (size_t)count;
    }
    return 0;
}

static int seek_temporary(void *context, int64_t offset, int whence, uint64_t *position)
{
    const struct port *port = context;
    const off_t reached = lseek(port->descriptor, offset, whence);
    *position = (uint64_t)reached;
    return reached < 0 ? errno : 0;
}

/* Returns a descriptor, or -1 with errno set. */
static int create_nameless(const char *folder)
{
#ifdef O_TMPFILE
    const int nameless = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (nameless >= 0)
        return nameless;
#endif
    char path[PATH_MAX];
    if ((size_t)snprintf(path, sizeof path, "%s/pps-XXXXXX", folder) >= sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    const int descriptor = mkstemp(path);
    if (descriptor >= 0) {
        (void)unlink(path);
        (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    }
    return descriptor;
}

pps_status pps_port_open_temporary(struct port *port, struct failure *failure)
{
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        folder = "/tmp";
    const int descriptor = create_nameless(folder);
    if (descriptor < 0)
        return FAIL(failure, PPS_ERROR_IO, "cannot create a temporary file in %s: %s", folder,
                    strerror(errno));
    const pps_stream stream = {port, read_temporary, write_temporary, seek_temporary, NULL, NULL};
    pps_port_open(port, &stream, failure);
    port->descriptor = descriptor;
    port->temporary = port->seekable = true;
    return PPS_OK;
}

void pps_port_close(struct port *port)
{
    if (port->temporary)
        (void)close(port->descriptor);
    port->temporary = false;
}

pps_status pps_port_measure(struct port *port)
{
    uint64_t size = 0;
    const int error =
        port->stream.seek ? port->stream.seek(port->stream.context, 0, SEEK_END, &size) : ESPIPE;
    if (error == ESPIPE && !port->seekable)
        return PPS_OK;
    port->seekable = true;
    port->size = size - min_u64(size, port->origin);
    port->position = size < port->origin ? POSITION_UNKNOWN : port->size;
    return check(port, "seek", error);
}

void pps_port_set_origin(struct port *port, uint64_t origin)
{
    port->origin = origin;
    port->position = POSITION_UNKNOWN;
}

pps_status pps_port_blame_sector(struct port *port, pps_status status)
{
    return FAIL(port->failure, status, "cannot read the sector at byte %" PRIu64 ": %s",
                port->bad_sector, strerror(EIO));
}

static pps_status go_to(struct port *port, uint64_t offset)
{
    if (offset == port->position)
        return PPS_OK;
    if (!port->stream.seek)
        return lacks(port, "seek");
    uint64_t reached;
    port->position = offset;
    return check(port, "seek",
                 port->stream.seek(port->stream.context, (int64_t)(port->origin + offset), SEEK_SET,
                                   &reached));
}

/* Reads on from the stream's position until `*done` is `size`. Returns 0 or an errno value. */
static int read_on(struct port *port, uint8_t *data, size_t size, size_t *done)
{
    for (size_t count = 1; count > 0 && *done < size; *done += count) {
        count = 0;
        const int error =
            port->stream.read(port->stream.context, data + *done, size - *done, &count);
        port->position = error ? POSITION_UNKNOWN : port->position + count;
        if (error)
            return error;
    }
    return 0;
}

/* A long read that fails does not tell which sector is bad, so the rest is read one at a time. */
static pps_status salvage(struct port *port, uint64_t offset, uint8_t *data, size_t size,
                          size_t *done)
{
    size = at_most(size, port->size - min_u64(offset, port->size));
    for (size_t end = *done; *done == end && end < size;) {
        const uint64_t at = offset + *done;
        end = at_most(size, *done + DISK_SECTOR_SIZE - (port->origin + at) % DISK_SECTOR_SIZE);
        const pps_status status = go_to(port, at);
        if (status != PPS_OK)
            return status;
        const int error = read_on(port, data, end, done);
        if (error == 0)
            continue;
        if (error != EIO)
            return check(port, "read", error);
        if (!port->met_bad_sector)
            port->bad_sector = at - at % DISK_SECTOR_SIZE;
        port->met_bad_sector = true;
        memset(data + *done, 0, end - *done);
        *done = end;
    }
    return PPS_OK;
}

pps_status pps_port_read(struct port *port, uint64_t offset, void *data, size_t size,
                         size_t *delivered)
{
    *delivered = 0;
    const pps_status status = port->stream.read ? go_to(port, offset) : lacks(port, "read");
    if (status != PPS_OK)
        return status;
    const int error = read_on(port, data, size, delivered);
    return error == EIO && port->salvages && port->seekable
               ? salvage(port, offset, data, size, delivered)
               : check(port, "read", error);
}

pps_status pps_port_read_padded(struct port *port, uint64_t offset, void *data, size_t size)
{
    size_t delivered;
    const pps_status status = pps_port_read(port, offset, data, size, &delivered);
    memset((uint8_t *)data + delivered, 0, size - delivered);
    return status;
}

pps_status pps_port_write(struct port *port, uint64_t offset, const void *data, size_t size)
{
    const pps_status status = port->stream.write ? go_to(port, offset) : lacks(port, "write");
    if (status != PPS_OK || size == 0)
        return status;
    port->position += size;
    return check(port, "write", port->stream.write(port->stream.context, data, size));
}

pps_status pps_port_truncate(struct port *port, uint64_t size)
{
    if (!port->stream.truncate)
        return lacks(port, "truncate");
    return check(port, "truncate",
                 port->stream.truncate(port->stream.context, port->origin + size));
}

pps_status pps_port_sync(struct port *port)
{
    return port->stream.sync ? check(port, "sync", port->stream.sync(port->stream.context))
                             : PPS_OK;
}
