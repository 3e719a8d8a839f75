/* Compares two versions of a file, from two snapshots of one archive. */
#ifndef PPS_DISK_COMPARE_VERSIONS_H
#define PPS_DISK_COMPARE_VERSIONS_H

#include "disk/common/observer.h"

/* A reader, and the entry that it is at. */
struct open_version {
    pps_reader *reader;
    const pps_entry *entry;
};

/* Sets a bit of `*differences` for each enum difference. As against the disk, only the times of
 * files count. Contents are decoded only where the entries leave a doubt. */
pps_status versions_compare(struct open_version older, struct open_version newer,
                            const struct observer *observer, unsigned *differences);

#endif
