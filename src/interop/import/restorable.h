/* Follows the tree that extraction would build from the imported entries, to warn at once of each
 * entry that it would have to refuse. Such an entry is still stored, so that `pps cat`
 * reaches it. */
#ifndef PPS_INTEROP_IMPORT_RESTORABLE_H
#define PPS_INTEROP_IMPORT_RESTORABLE_H

#include "disk/common/key_map.h"
#include "disk/common/observer.h"

/* All zeros is an empty tree. */
struct restorable {
    struct key_map states; /* from the key of a path to what is there */
};

/* Takes the entries in the archive's order. False means that memory ran out. */
bool restorable_add(struct restorable *self, const pps_entry *entry,
                    const struct observer *observer);
void restorable_free(struct restorable *self);

#endif
