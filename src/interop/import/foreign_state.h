/* What the reader of foreign formats shares with its parts, foreign_entry.c and foreign_sum.c. */
#ifndef PPS_INTEROP_IMPORT_FOREIGN_STATE_H
#define PPS_INTEROP_IMPORT_FOREIGN_STATE_H

#include "interop/common/library.h"
#include "interop/import/cpio_sum.h"
#include "interop/import/probe.h"

/* Starts as all zeros but for `source` and the probe's kind. */
struct foreign {
    struct import_source *source;
    struct probe probe;
    struct archive *archive; /* null where the probe shows that there is no entry */
    locale_t locale;         /* for reading headers */
    size_t count;            /* of entries so far */
    const pps_entry *entry;  /* the current one */
    struct entry_facts last; /* of the last entry that was no hard link */
    struct buffer name;
    struct cpio_sum sum;
    struct stated_sum stated; /* for the current entry */
    uint32_t crc;             /* of its contents so far */
};

static inline bool foreign_is(const struct foreign *self, int family)
{
    return (archive_format(self->archive) & ARCHIVE_FORMAT_BASE_MASK) == family;
}

#endif
