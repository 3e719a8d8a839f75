/* Removing the files that the archive holds whole, and that are still as it holds them. */
#ifndef PPS_DISK_SCAN_SCAN_REMOVE_H
#define PPS_DISK_SCAN_SCAN_REMOVE_H

#include "disk/scan/scan_context.h"

enum stored_kind {
    STORED_NONE, /* it was not stored whole */
    STORED_FILE, /* of any other type than a folder */
    STORED_FOLDER
};

/* What a node was when it was stored. */
struct stored_state {
    struct key identity;
    struct key contents;
    enum stored_kind kind;
    bool has_other_names;
};

/* All of the state but the contents, for the file that the scan's entry describes. */
struct stored_state scan_stored_state(const struct scan_context *scan, const struct file_ref *place,
                                      const struct stat *status);
/* `states` has one for each node. */
pps_status scan_remove_stored(struct scan_context *scan, const struct stored_state *states);

#endif
