/* Files on disk as a source of entries. A walk first finds them all, then writes them:
 * walk_new, any walk_change_folder and walk_add in the user's order, then walk_prepare and
 * walk_write. */
#ifndef PPS_DISK_SCAN_WALK_H
#define PPS_DISK_SCAN_WALK_H

#include "disk/common/age.h"
#include "disk/common/observer.h"
#include "disk/common/transform.h"
#include "disk/scan/overrides.h"
#include "disk/scan/tag.h"

/* The order of the names within a folder. */
enum walk_sort {
    SORT_NAME, /* by their bytes */
    SORT_INODE,
    SORT_NONE /* as the system lists them */
};

struct walk_options {
    bool follow_links;
    bool one_file_system;
    bool numeric_owner; /* store no names of users and groups */
    bool xattrs;
    bool acls;
    bool split_hard_links;   /* store each name as a file of its own */
    bool ignore_failed_read; /* what cannot be read, or does not exist, gets only a note */
    bool removable;          /* walk_remove may be called */

    enum walk_sort sort;
    bool sort_paths;    /* the order in which paths are added makes no difference */
    bool group_similar; /* order files for solid compression, not as tar does */

    struct age_limit age_limit; /* for all but folders */
    struct overrides overrides;
    const struct transform *transform; /* may be null */
    bool show_transformed_names;       /* to the observer */

    void *context;
    /* Leaves out a path, spelt as the user gave it, and all below it. May be null. */
    bool (*excluded)(void *context, const char *path);
    /* Declines one entry, but not those below it. It is shown the stored path, and the
     * file's own type, size, mode and time. May be null. */
    pps_select_fn wanted;
};

struct walk;

/* Null when memory runs out. `observer` must outlive the walk. */
struct walk *walk_new(const struct walk_options *options, const struct observer *observer);
void walk_free(struct walk *walk);

/* Leaves out, with a note, the archive: the file open on `fd`, or the one now at `path`. */
void walk_avoid_descriptor(struct walk *walk, int fd);
void walk_avoid_path(struct walk *walk, const char *path);

/* tar's -C: later paths start from `folder`, which itself starts from the one before. */
pps_status walk_change_folder(struct walk *walk, const char *folder);
/* Later paths that are folders are stored without what is in them. */
void walk_stop_recursion(struct walk *walk);
/* Later paths heed the tag. Of several in one folder, the one added last counts. */
void walk_add_tag(struct walk *walk, struct tag tag);
/* Finds `path` and all below it. A `path` that does not exist is an error and stops the walk;
 * what cannot be read is a warning. */
pps_status walk_add(struct walk *walk, const char *path);

uint64_t walk_entry_count(const struct walk *walk);
/* Bytes of contents found, each hard-linked file counted once. */
uint64_t walk_total_size(const struct walk *walk);

/* Makes the writer's options fit what was found. Call it before making the writer. */
pps_status walk_prepare(struct walk *walk, pps_options *options);
/* Adds the entries to a writer that has none yet, identical files as duplicates, and leaves it to
 * be finished. */
pps_status walk_write(struct walk *walk, pps_writer *writer);
/* Removes what walk_write stored whole, unless it has changed since. The archive must be safe. */
pps_status walk_remove(struct walk *walk);

#endif
