/* The copy of a damaged archive that a repair works on, and the steps that fill and patch it. */
#ifndef PPS_ARCHIVE_UPKEEP_MENDED_COPY_H
#define PPS_ARCHIVE_UPKEEP_MENDED_COPY_H

#include "archive/base/progress.h"
#include "archive/records/parity.h"

enum {
    POUR_STEP = 1 << 20
};

struct mended_copy {
    /* Offset 0 of these two is at the archive being repaired. */
    struct storage *source, *copy;
    struct progress *progress;
    struct failure *failure;
    uint64_t memory; /* the limit */
    uint64_t size;   /* of the copy */
    uint64_t mended; /* bytes that patches have changed */
    uint8_t step[POUR_STEP];
};

/* Copies up to `limit` bytes from `at` in one storage to `*offset` in the other, which it moves on.
 */
pps_status pps_mended_pour(struct mended_copy *mended, struct storage *from, uint64_t at,
                           struct storage *to, uint64_t *offset, uint64_t limit);
/* Adds zeros to the copy until it has this size. */
pps_status pps_mended_pad(struct mended_copy *mended, uint64_t size);
/* Writes bytes to the copy, and counts those that differ. It suits a `patch_sink`. */
pps_status pps_mended_patch(void *context, uint64_t offset, const uint8_t *data, size_t size);
/* Patches in a record's header, where the record says that it was found. */
pps_status pps_mended_patch_header(struct mended_copy *mended, const struct record *record);

#endif
