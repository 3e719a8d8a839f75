/* What all steps of a scan work on: the names found, and the node at hand with its entry. */
#ifndef PPS_DISK_SCAN_SCAN_CONTEXT_H
#define PPS_DISK_SCAN_SCAN_CONTEXT_H

#include "disk/scan/digest.h"
#include "disk/scan/kept_names.h"
#include "disk/scan/scan_options.h"
#include "disk/scan/tree.h"

struct scan_context {
    struct scan_options options;
    const struct observer *observer;
    struct tree tree;
    struct node_path path; /* of the node at hand */
    pps_entry *entry;
    struct digest_secret secret;
    char *renamed; /* the last result of scan_rename */
    struct kept_names *unread;
};

/* `scan` starts as all zeros, and must be freed even after a failure. */
bool scan_context_init(struct scan_context *scan, const struct scan_options *options,
                       const struct observer *observer);
void scan_context_free(struct scan_context *scan);

/* Reports it, and returns its status. */
pps_status scan_out_of_memory(const struct scan_context *scan);
/* `text` as it is stored, valid until the next call. Null where memory has run out. */
const char *scan_rename(struct scan_context *scan, enum transform_scope scope, const char *text);

/* Where links are followed, any file can be met twice. */
static inline bool scan_may_be_linked(const struct scan_context *scan, const struct stat *status)
{
    return !S_ISDIR(status->st_mode) && (status->st_nlink > 1 || scan->options.follow_links);
}

#endif
