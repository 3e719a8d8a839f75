/* Decides when a history gets cover records, and for which bytes.
 *
 * Each snapshot is a part with its own recovery records. A small one shares a sector of the disk
 * with them, and with its neighbours, and later snapshots build on all of those. So small parts are
 * covered again, together. A cover costs 5 to 13 KB. It is written with each small snapshot while
 * all covers together stay within the archive's percentage. After that it waits until the uncovered
 * parts pass the end of a sector, so that one lost sector can take only the last snapshots, on
 * which none builds. */
#ifndef PPS_ARCHIVE_RECORDS_COVER_H
#define PPS_ARCHIVE_RECORDS_COVER_H

#include "archive/format/recovery_record.h"

/* All zeros is the state before an archive's first part. */
struct cover_state {
    uint64_t start, end; /* the last small parts in a row, which no cover has yet */
    uint64_t size;       /* of all covers so far */
};

/* Takes note of each protected part, and each cover, in order. */
void pps_cover_note_plan(struct cover_state *state, const struct recovery_plan *plan);
/* Whether a cover of this type is due after the part that `part` protects. If so it sets `*cover`,
 * whose records start after that part's joint. */
bool pps_cover_is_due(struct cover_state state, const struct recovery_plan *part,
                      enum record_type type, struct recovery_plan *cover);

#endif
