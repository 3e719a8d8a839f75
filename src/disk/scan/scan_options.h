/* What a scan takes from the disk, and how it stores it. */
#ifndef PPS_DISK_SCAN_SCAN_OPTIONS_H
#define PPS_DISK_SCAN_SCAN_OPTIONS_H

#include "disk/common/age.h"
#include "disk/common/transform.h"
#include "disk/scan/file_cache.h"
#include "disk/scan/overrides.h"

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
    bool trust_mtime;  /* in a snapshot, files whose state the cache knows are not read */
    struct file_cache *cache; /* a snapshot's, or else null */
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

#endif
