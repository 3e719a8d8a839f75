/* Between libarchive's entries and ours. Both directions need the locale of library.h. */
#ifndef PPS_INTEROP_CONVERT_H
#define PPS_INTEROP_CONVERT_H

#include "interop/library.h"

/* Fills `to` as a file of `type` called `path`, and warns of what it cannot hold. Hard links are
 * left to the caller. Reports its failure. */
pps_status convert_from_library(struct archive_entry *from, const char *path, pps_type type,
                                pps_entry *to, const struct observer *observer);

/* What goes into an entry besides the fields that every format has. */
struct extras {
    bool holes;
    bool attributes; /* and ACLs */
};

/* Hard links, and a size that is not known yet, are left to the caller. False means that an ACL is
 * malformed, and was left out. */
bool convert_to_library(const pps_entry *from, struct archive_entry *to, struct extras extras);

#endif
