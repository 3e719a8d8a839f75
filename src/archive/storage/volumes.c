#include "archive/storage/volumes.h"

#include "util/numbers.h"

bool pps_volumes_have(const struct volume_table *table, uint64_t start, uint64_t end)
{
    while (start < end) {
        const size_t number = volume_of(table, start);
        const uint64_t base = (number - 1) * table->volume_size;
        start = min_u64(end, base + table->volume_size);
        if (!volume_is_present(table, number) || base + volume_at(table, number)->size < start)
            return false;
    }
    return true;
}

int pps_volume_read(const struct volume_table *table, size_t number, uint64_t offset, void *data,
                    size_t size)
{
    size_t delivered = 0;
    const int error = volume_is_present(table, number)
                          ? table->read(table->context, number, offset, data, size, &delivered)
                          : 0;
    memset((uint8_t *)data + delivered, 0, size - delivered);
    return error;
}

int pps_volumes_read(const struct volume_table *table, uint64_t offset, void *data, size_t size)
{
    int first_error = 0;
    for (size_t done = 0; done < size;) {
        const uint64_t at = (offset + done) % table->volume_size;
        const size_t step = at_most(size - done, table->volume_size - at);
        const int error = pps_volume_read(table, volume_of(table, offset + done), at,
                                          (uint8_t *)data + done, step);
        first_error = first_error ? first_error : error;
        done += step;
    }
    return first_error;
}

static pps_status read_storage(struct storage *storage, uint64_t offset, void *data, size_t size,
                               size_t *delivered, struct failure *failure)
{
    const struct volume_storage *self = (const struct volume_storage *)storage;
    (void)failure;
    *delivered = at_most(size, storage->size - min_u64(offset, storage->size));
    (void)pps_volumes_read(self->table, offset, data, *delivered);
    return PPS_OK;
}

struct storage *pps_volume_storage_open(struct volume_storage *self,
                                        const struct volume_table *table, uint64_t size)
{
    static const struct storage_methods methods = {.read = read_storage};
    *self = (struct volume_storage){
        {&methods, .seekable = true, .size = size, .can_read = true, .can_seek = true}, table};
    return &self->storage;
}
