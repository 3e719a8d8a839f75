/* The names of deleted entries, for the hard links that still give them as their target. */
#ifndef PPS_ARCHIVE_EDIT_TOMBSTONES_H
#define PPS_ARCHIVE_EDIT_TOMBSTONES_H

#include "archive/entry.h"

struct tombstone;
struct inode;

/* All zeros is an empty table. */
struct tombstones {
    struct tombstone **buckets;
    size_t bucket_count, count;
    struct inode *inodes;
};

void pps_tombstones_free(struct tombstones *tombstones);

/* Whether the entry is a hard link that needs a deleted file's contents, and cannot reach them. */
bool pps_tombstones_strand(const struct tombstones *tombstones, const pps_entry *entry);

/* Each entry passes through one of these two, in order. They return false when out of memory. */
bool pps_tombstones_bury(struct tombstones *tombstones, const pps_entry *entry);
/* The first surviving link to a deleted file becomes what that entry was, and later links to the
 * file are given this one as their target and original. `index` and the entry's original count in
 * the result. The entry must not be stranded. */
bool pps_tombstones_survive(struct tombstones *tombstones, pps_entry *entry, int64_t index);

#endif
