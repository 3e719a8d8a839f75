/* Making an entry of the node at hand. */
#ifndef PPS_DISK_SCAN_SCAN_ENTRY_H
#define PPS_DISK_SCAN_SCAN_ENTRY_H

#include "disk/scan/scan_context.h"

/* Fills the scan's entry with the stored path and with what `status` tells. */
pps_status scan_describe(struct scan_context *scan, const struct stat *status);
/* Gives the entry the target of the symbolic link. Returns 0 or an errno value. */
int scan_read_target(struct scan_context *scan, const struct file_ref *place);
/* Tells the observer that work on the entry starts. */
pps_status scan_announce(struct scan_context *scan);

#endif
