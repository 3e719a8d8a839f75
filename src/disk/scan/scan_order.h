/* Putting what was found into the order of writing. */
#ifndef PPS_DISK_SCAN_SCAN_ORDER_H
#define PPS_DISK_SCAN_SCAN_ORDER_H

#include "disk/scan/scan_context.h"
#include "disk/scan/write_slot.h"

/* Starts as all zeros. */
struct write_order {
    struct write_slot *slots; /* one for each entry */
    uint32_t count;
    uint64_t total_size;  /* each hard-linked file counted once */
    bool has_equal_sizes; /* so that some files may be duplicates */
    const pps_options *writer_options;
};

/* Orders the `count` nodes that are not declined. */
pps_status write_order_make(struct write_order *self, struct scan_context *scan, uint32_t count,
                            const pps_options *writer_options);
/* Puts similar files together, if the options ask for that. write_order_make does so too, except
 * with trust_mtime: grouping opens the files, so it must wait until the unchanged ones
 * are known. */
pps_status write_order_group(struct write_order *self, struct scan_context *scan);
void write_order_free(struct write_order *self);

#endif
