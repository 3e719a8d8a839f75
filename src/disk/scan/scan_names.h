/* Finding the names that cannot all be extracted, before anything is written.
 *
 * Paths from several folders, or changed by --transform, can meet in one name. Names are compared
 * as extraction places them, so "./a" is "a". There are two kinds of clash:
 *
 * - Different files have one name. The last one counts. A snapshot has one entry for each name, so
 *   it leaves the others out; a plain archive stores them all, as tar does. Two folders merge, and
 *   a file that is named twice is no clash.
 * - Something that is no folder has a name with other entries below it. It is left out, since
 *   extraction could make only one of the two.
 *
 * Either is reported, and a file that extraction would not give back is never removed. */
#ifndef PPS_DISK_SCAN_SCAN_NAMES_H
#define PPS_DISK_SCAN_SCAN_NAMES_H

#include "disk/scan/scan_context.h"
#include "disk/scan/write_slot.h"

/* `slots` are in the user's order. Marks the nodes that are left out as declined, and those whose
 * name came before as repeated. */
pps_status scan_settle_names(struct scan_context *scan, const struct write_slot *slots,
                             uint32_t count);

#endif
