/* A record's checksum may cover many volumes. Recovery records have one for every sector. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_SECTORS_H
#define PPS_CLI_ARCHIVES_VOLUME_SECTORS_H

#include "cli/archives/volume_records.h"
#include "cli/archives/volume_survey.h"

/* Sets `has_wrong_sector` for each doubted volume that wholly holds a sector whose CRC fails. */
void mark_wrong_sectors(struct survey *survey, const struct doubt *doubt);
/* Whether both are recovery records for one part, but do not agree on where it ends. */
bool recovery_records_disagree(struct volume_set *set, const struct frame *a,
                               const struct frame *b);
/* The offset after the end or joint that follows the part of this recovery record, or 0. */
uint64_t recovery_part_end(struct volume_set *set, const struct frame *frame);

#endif
