/* Adding what was found to a writer, each file as itself, as a duplicate or as a hard link. */
#ifndef PPS_DISK_SCAN_SCAN_WRITE_H
#define PPS_DISK_SCAN_SCAN_WRITE_H

#include "disk/scan/scan_order.h"
#include "disk/scan/scan_remove.h"

/* `has_links` says that two nodes may be one file. `stored_states`, unless null, receives the state
 * of each node that is stored whole. */
pps_status scan_write_entries(struct scan_context *scan, struct write_order *order, bool has_links,
                              struct stored_state *stored_states, pps_writer *writer);

#endif
