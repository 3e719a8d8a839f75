#include "archive/io.h"

#include "crypto/scratch.h"
#include "sys/nameless.h"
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

static pps_status check(struct io *io, const char *action, int error)
{
    if (error == 0)
        return PPS_OK;
    io->position = POSITION_UNKNOWN;
    if (io->stream.words_failures)
        return io->failure->status;
    return FAIL(io->failure, PPS_ERROR_IO, "cannot %s%s: %s", action,
                io->temporary ? " a temporary file" : "", strerror(error));
}

static pps_status lacks(struct io *io, const char *action)
{
    return FAIL(io->failure, PPS_ERROR_USAGE, "this needs a stream that can %s", action);
}

void pps_io_open(struct io *io, const pps_stream *stream, struct failure *failure)
{
    *io = (struct io){.failure = failure};
    if (stream)
        io->stream = *stream;
}

/* Returns a descriptor, or -1 with errno set. */
static int create_nameless(const char *folder)
{
    const int nameless = sys_open_nameless(AT_FDCWD, folder, 0600);
    if (nameless >= 0)
        return nameless;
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

pps_status pps_io_open_temporary(struct io *io, struct failure *failure)
{
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        folder = "/tmp";
    const int descriptor = create_nameless(folder);
    if (descriptor < 0)
        return FAIL(failure, PPS_ERROR_IO, "cannot create a temporary file in %s: %s", folder,
                    strerror(errno));
    struct scratch *scratch = pps_scratch_new(descriptor);
    if (!scratch)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_stream stream = {.context = scratch,
                               .read = pps_scratch_read,
                               .write = pps_scratch_write,
                               .seek = pps_scratch_seek};
    pps_io_open(io, &stream, failure);
    io->temporary = io->seekable = true;
    return PPS_OK;
}

void pps_io_forget_position(struct io *io)
{
    io->position = POSITION_UNKNOWN;
}

void pps_io_close(struct io *io)
{
    if (io->temporary)
        pps_scratch_free(io->stream.context);
    io->temporary = false;
}

pps_status pps_io_measure(struct io *io)
{
    uint64_t size = 0;
    const int error =
        io->stream.seek ? io->stream.seek(io->stream.context, 0, SEEK_END, &size) : ESPIPE;
    if (error == ESPIPE && !io->seekable)
        return PPS_OK;
    io->seekable = true;
    io->size = size - min_u64(size, io->origin);
    io->position = size < io->origin ? POSITION_UNKNOWN : io->size;
    return check(io, "seek", error);
}

void pps_io_set_origin(struct io *io, uint64_t origin)
{
    io->origin = origin;
    io->position = POSITION_UNKNOWN;
}

pps_status pps_io_blame_sector(struct io *io, pps_status status)
{
    return FAIL(io->failure, status, "cannot read the sector at byte %" PRIu64 ": %s",
                io->bad_sector, strerror(EIO));
}

static pps_status go_to(struct io *io, uint64_t offset)
{
    if (offset == io->position)
        return PPS_OK;
    if (!io->stream.seek)
        return lacks(io, "seek");
    uint64_t reached;
    io->position = offset;
    return check(
        io, "seek",
        io->stream.seek(io->stream.context, (int64_t)(io->origin + offset), SEEK_SET, &reached));
}

/* Reads on from the stream's position until `*done` is `size`. Returns 0 or an errno value. */
static int read_on(struct io *io, uint8_t *data, size_t size, size_t *done)
{
    for (size_t count = 1; count > 0 && *done < size; *done += count) {
        count = 0;
        const int error = io->stream.read(io->stream.context, data + *done, size - *done, &count);
        io->position = error ? POSITION_UNKNOWN : io->position + count;
        if (error)
            return error;
    }
    return 0;
}

/* A long read that fails does not tell which sector is bad, so the rest is read one at a time. */
static pps_status salvage(struct io *io, uint64_t offset, uint8_t *data, size_t size, size_t *done)
{
    size = at_most(size, io->size - min_u64(offset, io->size));
    for (size_t end = *done; *done == end && end < size;) {
        const uint64_t at = offset + *done;
        end = at_most(size, *done + DISK_SECTOR_SIZE - (io->origin + at) % DISK_SECTOR_SIZE);
        const pps_status status = go_to(io, at);
        if (status != PPS_OK)
            return status;
        const int error = read_on(io, data, end, done);
        if (error == 0)
            continue;
        if (error != EIO)
            return check(io, "read", error);
        if (!io->met_bad_sector)
            io->bad_sector = at - at % DISK_SECTOR_SIZE;
        io->met_bad_sector = true;
        memset(data + *done, 0, end - *done);
        *done = end;
    }
    return PPS_OK;
}

pps_status pps_io_read(struct io *io, uint64_t offset, void *data, size_t size, size_t *delivered)
{
    *delivered = 0;
    const pps_status status = io->stream.read ? go_to(io, offset) : lacks(io, "read");
    if (status != PPS_OK)
        return status;
    const int error = read_on(io, data, size, delivered);
    return error == EIO && io->salvages && io->seekable ? salvage(io, offset, data, size, delivered)
                                                        : check(io, "read", error);
}

pps_status pps_io_read_padded(struct io *io, uint64_t offset, void *data, size_t size)
{
    size_t delivered;
    const pps_status status = pps_io_read(io, offset, data, size, &delivered);
    memset((uint8_t *)data + delivered, 0, size - delivered);
    return status;
}

pps_status pps_io_write(struct io *io, uint64_t offset, const void *data, size_t size)
{
    const pps_status status = io->stream.write ? go_to(io, offset) : lacks(io, "write");
    if (status != PPS_OK || size == 0)
        return status;
    io->position += size;
    return check(io, "write", io->stream.write(io->stream.context, data, size));
}

pps_status pps_io_truncate(struct io *io, uint64_t size)
{
    if (!io->stream.truncate)
        return lacks(io, "truncate");
    return check(io, "truncate", io->stream.truncate(io->stream.context, io->origin + size));
}

pps_status pps_io_sync(struct io *io)
{
    return io->stream.sync ? check(io, "sync", io->stream.sync(io->stream.context)) : PPS_OK;
}
