/* A temporary file as storage. It has no name, and is encrypted under a throw-away key. */
#ifndef PPS_ARCHIVE_STORAGE_TEMPORARY_H
#define PPS_ARCHIVE_STORAGE_TEMPORARY_H

#include "archive/storage/storage.h"
#include "sys/free_space.h"

/* `is_plain` leaves out the encryption, for bytes that are no secret. */
pps_status pps_temporary_storage_new(struct storage **result, bool is_plain,
                                     struct failure *failure);
struct free_space pps_temporary_storage_space(const struct storage *storage);
/* Gives its space back. Every read fails from then on. */
void pps_temporary_storage_discard(struct storage *storage);

#endif
