/* Files on disk as a source of entries.
 *
 * A scan has four steps, each in its own file:
 *
 * 1. Finding (scan_add, scan_find.c) walks the user's paths, and keeps a small node for each name.
 * 2. Ordering (scan_prepare, scan_order.c) settles clashes between names, and puts similar files
 *    together, since they compress better so.
 * 3. Writing (scan_write, scan_write.c) opens each file again, and adds it as itself, as a
 *    duplicate or as a hard link.
 * 4. Removing (scan_remove, scan_remove.c) serves --remove-files, once the archive is safe.
 *
 * The disk may change between the steps, so a node is only a hint. What must hold:
 *
 * - An entry describes the file as it was opened for writing. A file that has changed its type by
 *   then is left out, and one that changes while it is read is reported.
 * - Below a path that the user gave, no symbolic link is followed unless that was asked for.
 * - Two entries share contents only where the stored bytes are known to be equal. An inode number
 *   or a size alone never proves that.
 * - Whatever is stored can be extracted, or the observer is told. In a snapshot, what cannot be
 * read keeps its last version.
 * - A file is removed only if extraction gives it back, and it still equals what was stored.
 *
 * Call scan_new, any scan_change_folder and scan_add in the user's order, then scan_prepare and
 * scan_write. */
#ifndef PPS_DISK_SCAN_SCAN_H
#define PPS_DISK_SCAN_SCAN_H

#include "disk/common/observer.h"
#include "disk/scan/scan_options.h"
#include "disk/scan/tag.h"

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

/* These three hold after scan_prepare. */
uint64_t scan_entry_count(const struct disk_scan *scan);
/* The bytes of contents, each hard-linked file counted once. */
uint64_t scan_total_size(const struct disk_scan *scan);
/* The latest time that any of the entries gets, in seconds; at least 0. */
int64_t scan_newest_time(const struct disk_scan *scan);

/* After scan_prepare: shows each entry's stored name, with its status as it would be stored. That
 * is null where the file cannot be reached now. */
typedef void (*scan_preview_fn)(void *context, const char *name, const struct stat *status);
pps_status scan_preview(struct disk_scan *scan, scan_preview_fn show, void *context);

/* Makes the writer's options fit what was found. Call it before making the writer. */
pps_status scan_prepare(struct disk_scan *scan, pps_options *options);
/* Adds the entries to a writer that has none yet, identical files as duplicates, and leaves it to
 * be finished. */
pps_status scan_write(struct disk_scan *scan, pps_writer *writer);
/* Removes what scan_write stored whole, unless it has changed since. The archive must be safe. */
pps_status scan_remove(struct disk_scan *scan);

#endif
