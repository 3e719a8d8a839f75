/* The repair record, which says that repair has seen an archive's damage and can do no more about
 * it.
 *
 * A command that rewrites an archive makes any damage final, since it drops the recovery records
 * that might have mended it. So it goes on around damage only where such a record vouches for all
 * of it. The record holds a digest of the places that fail their checksums, and so does not vouch
 * for damage that comes later. */
#ifndef PPS_ARCHIVE_RECORDS_REPAIR_RECORD_H
#define PPS_ARCHIVE_RECORDS_REPAIR_RECORD_H

#include "archive/base/progress.h"
#include "archive/records/walker.h"

enum {
    REPAIR_PART_SIZE = 3 * RECORD_HEADER_SIZE + 8
};

/* What a walk that checks every record finds. */
struct damage_survey {
    struct walk_totals totals;
    struct record last; /* the last record whose header holds; all zeros if none does */
    uint64_t digest;    /* 0 where every checksum holds */
    bool is_vouched_for;
};

/* The storage must be seekable. `progress` is only asked whether to go on. */
pps_status pps_survey_damage(struct storage *storage, struct progress *progress,
                             struct damage_survey *survey, struct failure *failure);
/* Whether a repair record vouches for all the damage. An archive that has no such record costs only
 * a look at its headers. One in a pipe never is. */
pps_status pps_is_repaired(struct storage *storage, struct progress *progress, bool *is,
                           struct failure *failure);

/* What stands in place of an archive's end, at this offset: a joint, the record and a new end. */
void pps_repair_part_store(uint8_t bytes[REPAIR_PART_SIZE], uint64_t offset, uint64_t digest);

#endif
