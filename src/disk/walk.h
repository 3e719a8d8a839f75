/* Files on disk as a source of entries. A walk first finds them all, then writes them:
 * walk_new, any walk_change_folder and walk_add in the user's order, then walk_write. */
#ifndef PPS_DISK_WALK_H
#define PPS_DISK_WALK_H

#include "disk/observer.h"

struct walk_options {
    bool follow_links;
    bool one_file_system;
    bool numeric_owner; /* store no names of users and groups */
    bool xattrs;
    bool acls;
    bool reproducible; /* all owners are 0 and unnamed; the order is fixed in any case */
    bool clamp_times;  /* times after `latest_time` become it */
    int64_t latest_time;
    bool group_similar; /* order files for solid compression, not as tar does */

    void *context;
    /* Leaves out a path, spelt as the user gave it, and all below it. May be null. */
    bool (*excluded)(void *context, const char *path);
    /* Declines one entry, but not those below it. It is shown the stored path, type, size, mode
     * and time. May be null. */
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

#endif
