/* Checks a whole archive: every entry, and of a history every version and the index. */
#ifndef PPS_ARCHIVE_UPKEEP_VERIFY_H
#define PPS_ARCHIVE_UPKEEP_VERIFY_H

#include "archive/reading/sequential_reader.h"

struct verify_listener {
    /* Called before each entry is checked. It may be null. */
    void (*checks)(void *context, const pps_entry *entry);
    /* Called for each failure, while its message stands. `entry` is null for one of the archive as
     * a whole. After a loss, returning true goes on. */
    bool (*fails)(void *context, const pps_entry *entry, pps_status status);
    void *context;
};

/* The reader must be new, and have PPS_OPTION_CHECK. Without `decodes` only the coded bytes are
 * checked. Returns PPS_OK if it came to the end, whatever was lost on the way. */
pps_status pps_verify(struct sequential_reader *reader, bool decodes,
                      const struct verify_listener *listener);

/* Checks the coded bytes, and stops at the first failure. */
pps_status pps_find_first_loss(struct storage *storage, const pps_options *options,
                               struct failure *failure);

#endif
