/* Saying that the node at hand cannot be read. Only lack of memory, or an unreadable "/" or ".."
 * in a snapshot, stops the scan. */
#ifndef PPS_DISK_SCAN_SCAN_REPORT_H
#define PPS_DISK_SCAN_SCAN_REPORT_H

#include "disk/scan/scan_context.h"

static inline enum severity scan_read_severity(const struct scan_context *scan)
{
    return scan->options.ignore_failed_read ? SEVERITY_NOTE : SEVERITY_WARNING;
}

void scan_failed_read(const struct scan_context *scan, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* In a snapshot: lets the node at hand, and all below it, keep their last versions. */
pps_status scan_keep(struct scan_context *scan);
/* Does both, for a step that failed with an errno value. */
pps_status scan_warn(struct scan_context *scan, const char *action, int error);

#endif
