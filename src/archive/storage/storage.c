#include "archive/storage/storage.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

pps_status pps_storage_fail(const char *action, int error, struct failure *failure)
{
    pps_failure_set(failure, PPS_ERROR_IO, "cannot %s: %s", action, strerror(error));
    failure->error = error;
    return PPS_ERROR_IO;
}

pps_status pps_storage_lacks(const char *action, struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_USAGE, "this needs a stream that can %s", action);
}

pps_status pps_storage_blame_sector(const struct storage *storage, pps_status status,
                                    struct failure *failure)
{
    return FAIL(failure, status, "cannot read the sector at byte %" PRIu64 ": %s",
                storage->bad_sector, strerror(EIO));
}

void pps_storage_free(struct storage *storage)
{
    if (storage && storage->methods->free)
        storage->methods->free(storage);
}

pps_status pps_storage_measure(struct storage *storage, struct failure *failure)
{
    return storage->methods->measure ? storage->methods->measure(storage, failure) : PPS_OK;
}

pps_status pps_storage_read(struct storage *storage, uint64_t offset, void *data, size_t size,
                            size_t *delivered, struct failure *failure)
{
    *delivered = 0;
    return storage->can_read
               ? storage->methods->read(storage, offset, data, size, delivered, failure)
               : pps_storage_lacks("read", failure);
}

/* A stream whose seek fails as a pipe's does may be a socket, on which a read would wait for ever.
 */
pps_status pps_storage_is_empty(struct storage *storage, bool *is_empty, struct failure *failure)
{
    uint8_t byte;
    size_t delivered = 0;
    const pps_status status = storage->can_read && !storage->can_seek
                                  ? pps_storage_read(storage, 0, &byte, 1, &delivered, failure)
                                  : pps_storage_measure(storage, failure);
    *is_empty = delivered == 0 && storage->size == 0;
    return status;
}

pps_status pps_storage_read_padded(struct storage *storage, uint64_t offset, void *data,
                                   size_t size, struct failure *failure)
{
    size_t delivered;
    const pps_status status = pps_storage_read(storage, offset, data, size, &delivered, failure);
    memset((uint8_t *)data + delivered, 0, size - delivered);
    return status;
}

pps_status pps_storage_write(struct storage *storage, uint64_t offset, const void *data,
                             size_t size, struct failure *failure)
{
    return storage->methods->write ? storage->methods->write(storage, offset, data, size, failure)
                                   : pps_storage_lacks("write", failure);
}

pps_status pps_storage_truncate(struct storage *storage, uint64_t size, struct failure *failure)
{
    return storage->can_truncate ? storage->methods->truncate(storage, size, failure)
                                 : pps_storage_lacks("truncate", failure);
}

pps_status pps_storage_sync(struct storage *storage, struct failure *failure)
{
    return storage->methods->sync ? storage->methods->sync(storage, failure) : PPS_OK;
}

pps_status pps_storage_reads_back(struct storage *storage, uint64_t written, bool *does,
                                  struct failure *failure)
{
    *does = false;
    return storage->methods->reads_back
               ? storage->methods->reads_back(storage, written, does, failure)
               : PPS_OK;
}
