/* Files on disk as a source of entries. A scan first finds them all, then writes them:
 * scan_new, any scan_change_folder and scan_add in the user's order, then scan_prepare and
 * scan_write. */
#ifndef PPS_DISK_SCAN_SCAN_H
#define PPS_DISK_SCAN_SCAN_H

#include "disk/common/age.h"
#include "disk/common/observer.h"
#include "disk/common/transform.h"
#include "disk/scan/overrides.h"
#include "disk/scan/tag.h"

/* The order of the names within a folder. */
enum scan_sort {
    SORT_NAME, /* by their bytes */
    SORT_INODE,
    SORT_NONE /* as the system lists them */
};

/* What is said of a FIFO that is itself a path to add, since its data may be what was meant. */
enum fifo_report {
    FIFO_SILENT,
    FIFO_NOTE,
    FIFO_WARNING
};

struct scan_options {
    bool follow_links;
    bool one_file_system;
    bool numeric_owner; /* store no names of users and groups */
    bool xattrs;
    bool acls;
    bool split_hard_links;   /* store each name as a file of its own */
    bool ignore_failed_read; /* what cannot be read, or does not exist, gets only a note */
    bool removable;          /* scan_remove may be called */
    bool for_snapshot; /* the writer takes one, so what cannot be read keeps its last version */
    bool trust_mtime;  /* in a snapshot, files of unchanged size and time are not read */

    enum fifo_report named_fifos;

    enum scan_sort sort;
    bool sort_paths;    /* the order in which paths are added makes no difference */
    bool group_similar; /* order files for solid compression, not as tar does */
    bool by_name_alone; /* without opening them to see their kind of content */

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
    /* The `index`th name in the archive that is added to, or null past the last. May be null. */
    const char *(*old_entry)(void *context, size_t index, bool *is_folder);
};

struct disk_scan;

/* Null when memory runs out. `observer` must outlive the scan. */
struct disk_scan *scan_new(const struct scan_options *options, const struct observer *observer);
void scan_free(struct disk_scan *scan);

/* Leaves out, with a note, the archive: the file open on `fd`, or the one now at `path`. */
void scan_avoid_descriptor(struct disk_scan *scan, int fd);
void scan_avoid_path(struct disk_scan *scan, const char *path);

/* tar's -C: later paths start from `folder`, which itself starts from the one before. */
pps_status scan_change_folder(struct disk_scan *scan, const char *folder);
/* Later paths that are folders are stored without what is in them. */
void scan_stop_recursion(struct disk_scan *scan);
/* Later paths heed the tag. Of several in one folder, the one added last counts. */
void scan_add_tag(struct disk_scan *scan, struct exclusion_tag tag);
/* Finds `path` and all below it. A `path` that does not exist is an error and stops the scan;
 * what cannot be read is a warning. */
pps_status scan_add(struct disk_scan *scan, const char *path);

uint64_t scan_entry_count(const struct disk_scan *scan);
/* After scan_prepare: the bytes of contents, each hard-linked file counted once. */
uint64_t scan_total_size(const struct disk_scan *scan);
/* The latest time that any of the entries gets, in seconds; at least 0. */
int64_t scan_newest_time(const struct disk_scan *scan);

/* Makes the writer's options fit what was found. Call it before making the writer. */
pps_status scan_prepare(struct disk_scan *scan, pps_options *options);
/* Adds the entries to a writer that has none yet, identical files as duplicates, and leaves it to
 * be finished. */
pps_status scan_write(struct disk_scan *scan, pps_writer *writer);
/* Removes what scan_write stored whole, unless it has changed since. The archive must be safe. */
pps_status scan_remove(struct disk_scan *scan);

#endif
