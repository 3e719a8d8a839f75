/* A zip entry's own time is local, in a zone that is not stated, and counts in steps of two
 * seconds. Extra fields hold the exact one. libarchive knows only some, and only in the local
 * header. */
#ifndef PPS_INTEROP_IMPORT_ZIP_TIME_H
#define PPS_INTEROP_IMPORT_ZIP_TIME_H

#include "util/buffer.h"

/* From the least to the most trusted. */
enum zip_time_source {
    ZIP_TIME_NONE,
    ZIP_TIME_OLD_UNIX,
    ZIP_TIME_EXTENDED,
    ZIP_TIME_NTFS
};

/* All zeros is no time. */
struct zip_time {
    enum zip_time_source source;
    int64_t seconds, nanoseconds;
};

/* Takes the modification time from the extra field with this id, unless a better one is known.
 * `dos_date` is the entry's own. */
void zip_time_offer(struct zip_time *self, unsigned id, struct cursor field, uint16_t dos_date);

#endif
