/* Entries that are set aside, without their contents. Functions that return int give 0 or an
 * errno value. */
#ifndef PPS_INTEROP_COMMON_ENTRY_STORE_H
#define PPS_INTEROP_COMMON_ENTRY_STORE_H

#include "interop/common/spool.h"
#include "pps.h"

/* All zeros is an empty store. */
struct entry_store {
    struct spool spool;
    struct buffer record;
};

/* Stores every field that a writer uses. `*place` is the offset by which to get the entry back. */
int entry_store_put(struct entry_store *self, const pps_entry *entry, uint64_t *place);
int entry_store_get(struct entry_store *self, uint64_t place, pps_entry *entry);
void entry_store_free(struct entry_store *self);

#endif
