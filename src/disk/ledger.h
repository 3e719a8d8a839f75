/* What an extraction has made, so that hard links and duplicates can be made from it. */
#ifndef PPS_DISK_LEDGER_H
#define PPS_DISK_LEDGER_H

#include "disk/table.h"
#include "util/buffer.h"

/* All zeros is an empty ledger. */
struct ledger {
    struct buffer records; /* by ascending index */
    struct buffer paths;
    struct table by_name;
    struct table stand_ins;
};

/* These two return false when memory runs out. */
/* Notes that the entry `index` now lies at `path`, in place of whatever did. */
bool ledger_add(struct ledger *self, int64_t index, const char *path);
/* Lets later links to the entry `index`, which is not on disk, go to the entry added last. */
bool ledger_stand_in(struct ledger *self, int64_t index);

/* Where the entry with this index, or the last one with this path, lies; or null. */
const char *ledger_find_index(const struct ledger *self, int64_t index);
const char *ledger_find_path(const struct ledger *self, const char *path);
void ledger_free(struct ledger *self);

#endif
