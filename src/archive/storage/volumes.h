/* A set of volumes read as one run of bytes, in which zeros stand for what is not there. */
#ifndef PPS_ARCHIVE_STORAGE_VOLUMES_H
#define PPS_ARCHIVE_STORAGE_VOLUMES_H

#include "archive/base/volume_table.h"
#include "archive/storage/storage.h"

/* Whether a file provides each byte from `start` up to `end`. */
bool pps_volumes_have(const struct volume_table *table, uint64_t start, uint64_t end);
/* Fills all of `data`. Returns 0, or the errno value of the first read that failed. */
int pps_volumes_read(const struct volume_table *table, uint64_t offset, void *data, size_t size);
/* The same for one file, wherever it belongs. */
int pps_volume_read(const struct volume_table *table, size_t number, uint64_t offset, void *data,
                    size_t size);

/* It needs no freeing. */
struct volume_storage {
    struct storage storage;
    const struct volume_table *table;
};

/* The first `size` bytes as storage. A read never fails: it gives zeros, for checksums to find. */
struct storage *pps_volume_storage_open(struct volume_storage *self,
                                        const struct volume_table *table, uint64_t size);

#endif
