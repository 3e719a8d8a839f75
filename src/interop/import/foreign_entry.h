/* Converts libarchive's entries to members. */
#ifndef PPS_INTEROP_IMPORT_FOREIGN_ENTRY_H
#define PPS_INTEROP_IMPORT_FOREIGN_ENTRY_H

#include "interop/import/foreign_state.h"

/* Needs the reader's locale. PPS_END means that the entry is left out. Reports its failure. */
pps_status foreign_entry_describe(struct foreign *reader, struct archive_entry *from,
                                  struct member *member);

#endif
