/* Works out a set's volume size, which nothing records, by walking it with one size after another.
 */
#ifndef PPS_ARCHIVE_UPKEEP_VOLUME_SURVEY_H
#define PPS_ARCHIVE_UPKEEP_VOLUME_SURVEY_H

#include "archive/base/volume_table.h"

/* Tries the sizes of the files from volume `first` on, and leaves the findings of a quick walk with
 * the best one. False when out of memory. */
bool pps_volumes_survey(struct volume_survey *survey, size_t first);

#endif
