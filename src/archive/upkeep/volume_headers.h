/* What single headers and signatures show in a set of volumes.
 *
 * A record's `found_at` counts from the start of the set, and its `offset` from the `origin` of its
 * archive, since several may be joined end to end. Unlike resync.h, the search here allows no
 * shift: a volume that is lost or short moves none of the others. */
#ifndef PPS_ARCHIVE_UPKEEP_VOLUME_HEADERS_H
#define PPS_ARCHIVE_UPKEEP_VOLUME_HEADERS_H

#include "archive/format/record.h"
#include "archive/storage/volumes.h"

/* Whether a header holds at `at`. */
bool pps_volumes_load_header(const struct volume_table *table, uint64_t origin, uint64_t at,
                             struct record *record);
/* Finds the first header that holds and starts from `from` up to `to`. With `judges`, a volume on
 * the way whose headers were written for another volume's place is marked as misplaced. */
bool pps_volumes_find_header(struct volume_table *table, uint64_t origin, uint64_t from,
                             uint64_t to, bool judges, struct record *record);

/* Whether an archive begins at the start of this volume. */
bool pps_volume_has_signature(const struct volume_table *table, size_t number);
/* If a later volume closes with an end record: the volume size that this implies. Otherwise 0. */
uint64_t pps_volume_size_from_end(const struct volume_table *table, size_t number);

#endif
