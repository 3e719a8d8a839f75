/* From our entries to libarchive's. Needs the locale of library.h. */
#ifndef PPS_INTEROP_CONVERT_H
#define PPS_INTEROP_CONVERT_H

#include "interop/common/library.h"

/* What goes into an entry besides the fields that every format has. */
struct extras {
    bool holes;
    bool attributes; /* and ACLs */
};

/* False means that an ACL is malformed or not UTF-8, and was left out. */
bool convert_to_library(const pps_entry *from, struct archive_entry *to, struct extras extras);

#endif
