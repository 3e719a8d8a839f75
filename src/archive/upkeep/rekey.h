/* Passes an encrypted archive's sealed records on as they are, between new key records. */
#ifndef PPS_ARCHIVE_UPKEEP_REKEY_H
#define PPS_ARCHIVE_UPKEEP_REKEY_H

#include "archive/entries/archive_output.h"

/* As pps_writer_rekey. The output must be new and empty, and only its record writer is used. */
pps_status pps_rekey(struct storage *source, struct archive_output *output, const void *passphrase,
                     size_t size);

#endif
