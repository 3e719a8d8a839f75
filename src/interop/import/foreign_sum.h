/* The checksums that libarchive leaves unchecked: all those of cpio, some of those of files in RAR
 * and 7z, and those of links, folders and empty files in zip, 7z and RAR. */
#ifndef PPS_INTEROP_IMPORT_FOREIGN_SUM_H
#define PPS_INTEROP_IMPORT_FOREIGN_SUM_H

#include "interop/import/foreign_state.h"

/* Starts on the member that was just described from `from`. Where that has no contents to read,
 * this is the whole check, and it sets `fails_checksum`. */
void foreign_sum_start(struct foreign *reader, struct archive_entry *from, struct member *member);
void foreign_sum_add(struct foreign *reader, const void *contents, size_t size);
bool foreign_sum_holds(const struct foreign *reader);

#endif
