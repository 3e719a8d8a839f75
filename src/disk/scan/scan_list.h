/* Looking into the folder at hand. */
#ifndef PPS_DISK_SCAN_SCAN_LIST_H
#define PPS_DISK_SCAN_SCAN_LIST_H

#include "disk/scan/scan_context.h"
#include "disk/scan/tag.h"
#include "util/array.h"

/* A name that was listed and is yet to be looked at. */
struct pending {
    size_t name;
    uint64_t inode;
    uint32_t parent;
    bool is_tag;            /* stored even where it is excluded */
    bool is_future_archive; /* the new archive, which is not on disk yet */
};

typedef ARRAY(struct pending) pending_stack;

/* False means that memory ran out. */
bool scan_push(struct scan_context *scan, pending_stack *stack, const char *name,
               struct pending pending);
/* Pushes the names in the folder, and `future_archive` unless that is null. */
pps_status scan_list(struct scan_context *scan, pending_stack *stack, uint32_t node,
                     const char *future_archive);
/* The last of the `count` tags that the folder has, or null. */
const struct exclusion_tag *scan_find_tag(struct scan_context *scan,
                                          const struct exclusion_tag *tags, size_t count);

#endif
