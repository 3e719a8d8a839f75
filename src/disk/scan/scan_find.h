/* Finding the files: a depth-first walk, with a stack in place of recursion, that adds a node to
 * the tree for each name. The functions are those of scan.h. */
#ifndef PPS_DISK_SCAN_SCAN_FIND_H
#define PPS_DISK_SCAN_SCAN_FIND_H

#include "disk/scan/scan_avoid.h"
#include "disk/scan/scan_context.h"
#include "disk/scan/tag.h"

/* What the nodes that were not declined come to. */
struct found_totals {
    uint32_t entry_count;
    int64_t newest_time;
    bool has_links;
};

struct finder;

/* Null when memory runs out. The arguments must outlive the result. */
struct finder *finder_new(struct scan_context *scan, const struct avoided *avoided,
                          struct found_totals *totals);
void finder_free(struct finder *self);

pps_status finder_change_folder(struct finder *self, const char *folder);
void finder_stop_recursion(struct finder *self);
void finder_add_tag(struct finder *self, struct exclusion_tag tag);
pps_status finder_add(struct finder *self, const char *path);

#endif
