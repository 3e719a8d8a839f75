/* What recovery and cover records show in a set of volumes. A record's checksum may span many
 * volumes, but these have one for every sector, and they tell where their part ends. */
#ifndef PPS_ARCHIVE_UPKEEP_VOLUME_PARITY_H
#define PPS_ARCHIVE_UPKEEP_VOLUME_PARITY_H

#include "archive/format/record.h"
#include "archive/storage/volumes.h"

/* Sets `has_wrong_sector` for each doubted volume that wholly holds a sector whose CRC fails. */
void pps_volumes_mark_wrong_sectors(const struct volume_survey *survey, const struct doubt *doubt);
/* Whether both protect bytes from the same start, but do not agree on where those end. */
bool pps_parity_records_disagree(const struct volume_table *table, const struct record *a,
                                 const struct record *b);
/* The offset after the end or joint that follows this record and the rest of its plan. 0 where the
 * record is not sound. */
uint64_t pps_parity_part_end(const struct volume_table *table, const struct record *record);

#endif
