/* A buffer as a storage. */
#ifndef PPS_ARCHIVE_STORAGE_MEMORY_H
#define PPS_ARCHIVE_STORAGE_MEMORY_H

#include "archive/storage/storage.h"
#include "util/buffer.h"

struct memory_storage {
    struct storage storage;
    struct buffer *bytes;
};

/* It is measured, and need not be freed. A write past the end leaves zeros before it. */
struct storage *pps_memory_storage_open(struct memory_storage *memory, struct buffer *bytes);

#endif
