#include "archive/storage/stream.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

/* After a failure the stream may be anywhere. */
#define SEEK_POSITION_UNKNOWN UINT64_MAX

struct stream_storage {
    struct storage storage;
    pps_stream stream;
    uint64_t seek_position;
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

pps_stream *pps_stream_new_folder(void *context, pps_list_fn list, pps_open_fn open,
                                  pps_create_fn create, pps_remove_fn remove)
{
    pps_stream *stream = malloc(sizeof *stream);
    if (stream)
        *stream = (pps_stream){.folder = {context, list, open, create, .remove = remove}};
    return stream;
}

void pps_stream_set_cache(pps_stream *folder, pps_stream *cache)
{
    folder->folder.cache = cache && cache->folder.list ? &cache->folder : NULL;
}

void pps_stream_free(pps_stream *stream)
{
    if (stream && stream->release)
        stream->release(stream->context);
    free(stream);
}

static pps_status check(struct stream_storage *self, const char *action, int error,
                        struct failure *failure)
{
    if (error == 0)
        return PPS_OK;
    self->seek_position = SEEK_POSITION_UNKNOWN;
    return pps_storage_fail(action, error, failure);
}

static pps_status go_to(struct stream_storage *self, uint64_t offset, struct failure *failure)
{
    const pps_stream *stream = &self->stream;
    if (offset == self->seek_position)
        return PPS_OK;
    if (!stream->seek)
        return pps_storage_lacks("seek", failure);
    uint64_t reached;
    self->seek_position = offset;
    const pps_status status = check(
        self, "seek", stream->seek(stream->context, (int64_t)offset, SEEK_SET, &reached), failure);
    if (status != PPS_OK)
        failure->error = 0; /* so that EIO is not taken for a bad sector */
    return status;
}

static pps_status measure_stream(struct storage *storage, struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    const pps_stream *stream = &self->stream;
    uint64_t size = 0;
    const int error = stream->seek ? stream->seek(stream->context, 0, SEEK_END, &size) : ESPIPE;
    if (error == ESPIPE && !storage->seekable)
        return PPS_OK;
    storage->seekable = true;
    storage->size = self->seek_position = size;
    return check(self, "seek", error, failure);
}

static pps_status read_stream(struct storage *storage, uint64_t offset, void *data, size_t size,
                              size_t *delivered, struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    const pps_stream *stream = &self->stream;
    pps_status status = go_to(self, offset, failure);
    for (size_t count = 1; status == PPS_OK && count > 0 && *delivered < size;) {
        count = 0;
        const int error =
            stream->read(stream->context, (uint8_t *)data + *delivered, size - *delivered, &count);
        status = check(self, "read", error, failure);
        if (status == PPS_OK) {
            self->seek_position += count;
            *delivered += count;
        }
    }
    return status;
}

static pps_status write_stream(struct storage *storage, uint64_t offset, const void *data,
                               size_t size, struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    const pps_stream *stream = &self->stream;
    if (!stream->write)
        return pps_storage_lacks("write", failure);
    const pps_status status = go_to(self, offset, failure);
    if (status != PPS_OK || size == 0)
        return status;
    self->seek_position += size;
    return check(self, "write", stream->write(stream->context, data, size), failure);
}

static pps_status truncate_stream(struct storage *storage, uint64_t size, struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    return check(self, "truncate", self->stream.truncate(self->stream.context, size), failure);
}

static pps_status sync_stream(struct storage *storage, struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    const pps_stream *stream = &self->stream;
    return stream->sync ? check(self, "sync", stream->sync(stream->context), failure) : PPS_OK;
}

/* Only a try can tell, since a file may be open for writing alone. */
static pps_status stream_reads_back(struct storage *storage, uint64_t written, bool *does,
                                    struct failure *failure)
{
    struct stream_storage *self = (struct stream_storage *)storage;
    const pps_stream *stream = &self->stream;
    uint64_t reached = 0;
    if (!stream->read || !stream->seek ||
        stream->seek(stream->context, 0, SEEK_CUR, &reached) != 0 || reached != self->seek_position)
        return PPS_OK;
    uint8_t byte;
    size_t delivered = 0;
    struct failure ignored;
    *does = read_stream(storage, 0, &byte, 1, &delivered, &ignored) == PPS_OK && delivered == 1;
    return go_to(self, written, failure);
}

static void free_stream(struct storage *storage)
{
    free(storage);
}

struct storage *pps_stream_storage_new(const pps_stream *stream)
{
    static const struct storage_methods methods = {.read = read_stream,
                                                   .write = write_stream,
                                                   .measure = measure_stream,
                                                   .truncate = truncate_stream,
                                                   .sync = sync_stream,
                                                   .reads_back = stream_reads_back,
                                                   .free = free_stream};
    struct stream_storage *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    if (stream)
        self->stream = *stream;
    self->storage = (struct storage){.methods = &methods,
                                     .can_read = self->stream.read != NULL,
                                     .can_seek = self->stream.seek != NULL,
                                     .can_truncate = self->stream.truncate != NULL};
    self->storage.folder = self->stream.folder.list ? &self->stream.folder : NULL;
    return &self->storage;
}
