/* The names of deleted entries, for the hard links that still give them as their target. */
#ifndef PPS_ARCHIVE_UPKEEP_TOMBSTONES_H
#define PPS_ARCHIVE_UPKEEP_TOMBSTONES_H

#include "archive/base/entry.h"
#include "util/string_table.h"

/* A file that has lost a name. All its deleted names share this. */
struct inode {
    int64_t type, major, minor;
    uint32_t target; /* of a symbolic link, among the texts */
    uint32_t name;   /* one that it has in the result, or NO_STRING */
    int64_t index;   /* of the entry with that name, or PPS_UNKNOWN */
};

/* Each is 0, or one more than the number of an inode. */
struct tombstone {
    uint32_t deleted;   /* what the path means in the source, if that entry is deleted */
    uint32_t surviving; /* what it means in the result, if that file goes by this name */
};

/* All zeros is an empty table. */
struct tombstones {
    struct string_table texts;       /* paths, and targets of symbolic links */
    ARRAY(struct tombstone) by_text; /* as far as any has one */
    ARRAY(struct inode) inodes;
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
