#include "archive/storage/memory.h"

#include "util/numbers.h"

#include <string.h>

static struct buffer *bytes_of(struct storage *storage)
{
    return ((struct memory_storage *)storage)->bytes;
}

static pps_status read_memory(struct storage *storage, uint64_t offset, void *data, size_t size,
                              size_t *delivered, struct failure *failure)
{
    const struct buffer *bytes = bytes_of(storage);
    (void)failure;
    *delivered = offset < bytes->size ? at_most(size, bytes->size - offset) : 0;
    if (*delivered > 0)
        memcpy(data, bytes->data + offset, *delivered);
    return PPS_OK;
}

static pps_status write_memory(struct storage *storage, uint64_t offset, const void *data,
                               size_t size, struct failure *failure)
{
    struct buffer *bytes = bytes_of(storage);
    if (offset > SIZE_MAX - size || !pps_buffer_pad(bytes, (size_t)offset + size))
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    if (size > 0)
        memcpy(bytes->data + offset, data, size);
    return PPS_OK;
}

static pps_status measure_memory(struct storage *storage, struct failure *failure)
{
    (void)failure;
    storage->seekable = true;
    storage->size = bytes_of(storage)->size;
    return PPS_OK;
}

struct storage *pps_memory_storage_open(struct memory_storage *memory, struct buffer *bytes)
{
    static const struct storage_methods methods = {read_memory, write_memory,
                                                   .measure = measure_memory};
    *memory = (struct memory_storage){
        {&methods, .seekable = true, .size = bytes->size, .can_read = true, .can_seek = true},
        bytes};
    return &memory->storage;
}
