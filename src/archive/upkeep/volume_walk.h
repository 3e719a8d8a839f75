/* Follows the records through a set whose volume size is given, and finds the volumes at fault.
 *
 * The walker follows each run of records, and where a run breaks off, a search finds the next. A
 * checksum that fails over bytes that are all there makes a doubt about the volumes that hold them.
 * A volume is foreign if its records cannot be of one archive with those around it. It then reads
 * as zeros, lest another archive's entries be delivered, and the set is walked anew.
 *
 * An archive that repair could not make whole keeps its gaps, and may have a loss mark after one.
 * Where its repair record vouches for all of that, the volumes are as they were written, so none is
 * doubted or withheld. */
#ifndef PPS_ARCHIVE_UPKEEP_VOLUME_WALK_H
#define PPS_ARCHIVE_UPKEEP_VOLUME_WALK_H

#include "archive/base/volume_table.h"

/* Replaces the survey's findings, but keeps earlier verdicts on volumes. Only a `deep` walk checks
 * every payload. False when out of memory. */
bool pps_volumes_walk(struct volume_survey *survey, bool deep);
/* Makes the misplaced and foreign volumes present again. */
void pps_volumes_acquit(struct volume_table *table);
/* Frees and clears the findings. */
void pps_volumes_forget_walk(struct volume_survey *survey);

#endif
