/* The caller's pps_stream as storage. This alone knows the stream's seek position, and it seeks
 * only when it must, so a stream without `seek` serves for one pass. */
#ifndef PPS_ARCHIVE_STORAGE_STREAM_H
#define PPS_ARCHIVE_STORAGE_STREAM_H

#include "archive/storage/folder_calls.h"
#include "archive/storage/storage.h"

struct pps_stream {
    void *context;
    pps_read_fn read;
    pps_write_fn write;
    pps_seek_fn seek;
    pps_truncate_fn truncate;
    pps_sync_fn sync;
    void (*release)(void *context); /* for a context that is the stream's own; or null */
    struct folder_calls folder;
};

/* Copies the callbacks, of which a null stream has none. Null when out of memory. */
struct storage *pps_stream_storage_new(const pps_stream *stream);

#endif
