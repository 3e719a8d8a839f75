#include "archive/storage/view.h"

#include "util/numbers.h"

#include <errno.h>
#include <string.h>

enum {
    DISK_SECTOR_SIZE = 512
};

static void take_size(struct view *view)
{
    const uint64_t size = view->base->size - view->origin;
    view->storage.seekable = view->base->seekable;
    view->storage.size = size <= INT64_MAX ? size : 0;
}

static pps_status measure_view(struct storage *storage, struct failure *failure)
{
    struct view *view = (struct view *)storage;
    const pps_status status = pps_storage_measure(view->base, failure);
    take_size(view);
    return status;
}

static bool is_bad_sector(pps_status status, const struct failure *failure)
{
    return status == PPS_ERROR_IO && failure->error == EIO;
}

/* A long read that fails does not tell which sector is bad, so the rest is read one at a time. */
static pps_status salvage(struct view *view, uint64_t offset, uint8_t *data, size_t size,
                          size_t *done, struct failure *failure)
{
    struct storage *storage = &view->storage;
    size = at_most(size, storage->size - min_u64(offset, storage->size));
    while (*done < size) {
        const uint64_t at = offset + *done, in_base = view->origin + at;
        const size_t step = at_most(size - *done, DISK_SECTOR_SIZE - in_base % DISK_SECTOR_SIZE);
        size_t count;
        const pps_status status =
            pps_storage_read(view->base, in_base, data + *done, step, &count, failure);
        if (is_bad_sector(status, failure)) {
            if (!storage->has_bad_sector)
                storage->bad_sector = at - at % DISK_SECTOR_SIZE;
            storage->has_bad_sector = true;
            memset(data + *done + count, 0, step - count);
        } else if (status != PPS_OK || count < step) {
            *done += count;
            return status;
        }
        *done += step;
    }
    return PPS_OK;
}

static pps_status read_view(struct storage *storage, uint64_t offset, void *data, size_t size,
                            size_t *delivered, struct failure *failure)
{
    struct view *view = (struct view *)storage;
    pps_status status =
        pps_storage_read(view->base, view->origin + offset, data, size, delivered, failure);
    if (view->salvages && storage->seekable && is_bad_sector(status, failure))
        status = salvage(view, offset, data, size, delivered, failure);
    const uint64_t start = max_u64(offset, view->patch_at);
    const uint64_t end = min_u64(offset + *delivered, view->patch_at + view->patch_size);
    if (start < end)
        memcpy((uint8_t *)data + (start - offset), view->patch + (start - view->patch_at),
               (size_t)(end - start));
    return status;
}

static pps_status write_view(struct storage *storage, uint64_t offset, const void *data,
                             size_t size, struct failure *failure)
{
    struct view *view = (struct view *)storage;
    return pps_storage_write(view->base, view->origin + offset, data, size, failure);
}

struct storage *pps_view_open(struct view *view, struct storage *base, uint64_t origin)
{
    static const struct storage_methods methods = {
        .read = read_view, .write = write_view, .measure = measure_view};
    *view = (struct view){{&methods, .can_read = base->can_read}, base, .origin = origin};
    take_size(view);
    return &view->storage;
}

void pps_view_patch(struct view *view, uint64_t offset, const uint8_t *bytes, size_t size)
{
    view->patch = bytes;
    view->patch_at = offset;
    view->patch_size = size;
}

struct storage *pps_view_open_salvaging(struct view *view, struct storage *base, uint64_t origin)
{
    pps_view_open(view, base, origin);
    view->salvages = true;
    return &view->storage;
}
