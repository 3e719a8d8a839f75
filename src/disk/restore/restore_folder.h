/* Restoring folders. Their metadata comes last, since filling a folder changes its time and needs
 * the right to write. */
#ifndef PPS_DISK_RESTORE_RESTORE_FOLDER_H
#define PPS_DISK_RESTORE_RESTORE_FOLDER_H

#include "disk/restore/restorer.h"
#include "util/array.h"

/* The folders whose metadata is yet to be set. Starts as all zeros. */
struct late_folders {
    ARRAY(struct late_folder) folders;
    ARRAY(struct late_folder) passed; /* not selected, but what is below them may be */
    struct key_map passed_by_path;
    struct buffer paths;
};

pps_status restore_folder(struct restorer *self, struct late_folders *list);
/* These two return false when out of memory. The first is for a folder that is not selected. The
 * second makes those of them that the entry at hand needs, and leaves any that exist alone. */
bool restore_remember_folder(struct restorer *self, struct late_folders *list);
bool restore_folders_above(struct restorer *self, struct late_folders *list);
/* Sets the metadata, and frees the list. */
void restore_finish_folders(struct restorer *self, struct late_folders *list);

#endif
