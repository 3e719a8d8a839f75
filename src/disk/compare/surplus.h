/* Finds what the disk has below an archive's folders, and the archive lacks.
 *
 * The archive's names are collected first, as they lie on disk. The disk is then walked from each
 * folder that has an entry, unless a folder above it has one. What lies beside a file that was
 * packed without its folder is thus no surplus. A symbolic link is followed only where the archive
 * has a folder or names below it, so the walk meets no loop. */
#ifndef PPS_DISK_COMPARE_SURPLUS_H
#define PPS_DISK_COMPARE_SURPLUS_H

#include "disk/common/key_map.h"
#include "disk/compare/compare.h"
#include "disk/scan/tag.h"

/* All zeros is an empty set. */
struct archived_names {
    struct key_map roles; /* by path on disk */
    ARRAY(struct archived_folder) folders;
    struct buffer texts, scratch;
};

/* False when out of memory. */
bool archived_names_add(struct archived_names *names, const struct naming *naming,
                        const pps_entry *entry);
/* Leaves the set empty. */
void archived_names_free(struct archived_names *names);

struct surplus_options {
    /* Its folder, selection, `dereference` and `differs` count. A file is named, there and here, as
     * the archive would name it. */
    const struct compare_options *compared;
    bool (*excluded)(void *context, const char *path); /* with all below it */
    ARRAY(struct exclusion_tag) tags;                  /* of several in a folder the last counts */
    bool one_file_system;
    struct key_map own_files; /* the archive's, by key_of_inode */
};

/* A folder that cannot be read is an error. */
void surplus_find(const struct archived_names *names, const struct surplus_options *options,
                  const struct observer *observer);

#endif
