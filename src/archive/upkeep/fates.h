/* What becomes of each entry of an archive from which some are deleted: whether it stays, its new
 * index, and which entry it then shares its contents with. Where a file is deleted and a duplicate
 * or hard link of it stays, the first of those is its heir, and takes over the contents. */
#ifndef PPS_ARCHIVE_UPKEEP_FATES_H
#define PPS_ARCHIVE_UPKEEP_FATES_H

#include "archive/entries/catalog.h"

struct fate {
    uint64_t root; /* the entry that holds its contents in the source */
    int64_t index; /* its new one; for a deleted root, its heir's or PPS_UNKNOWN */
    /* Files with the same contents share a root, but only the names of one file share this. */
    uint64_t file;      /* the entry with its first name */
    int64_t first_kept; /* in that entry: the new index of the first name kept, or PPS_UNKNOWN */
    bool kept, inherits;
};

/* All zeros but for the catalog is ready for use. */
struct fates {
    const struct catalog *catalog;
    ARRAY(struct fate) by_rank;
};

void pps_fates_free(struct fates *fates);
/* Takes the catalog's entries in order. `index` is the new one, or PPS_UNKNOWN for an entry that
 * goes. Null when out of memory. */
const struct fate *pps_fates_decide(struct fates *fates, const pps_entry *entry, int64_t index);
/* For an entry that has been decided. */
const struct fate *pps_fate_of(const struct fates *fates, const pps_entry *entry);
/* The new original of an entry that stays, or PPS_UNKNOWN. */
int64_t pps_fates_new_original(const struct fates *fates, const pps_entry *entry);

#endif
