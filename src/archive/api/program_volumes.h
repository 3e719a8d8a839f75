/* What the program pps uses of the library for sets of volumes. This header is not installed, so
 * nothing in it is promised to last. */
#ifndef PPS_ARCHIVE_API_PROGRAM_VOLUMES_H
#define PPS_ARCHIVE_API_PROGRAM_VOLUMES_H

#include "archive/base/volume_table.h"

/* These two are false when out of memory. The first reads the headers and little else, and tries
 * the sizes of the files from volume `first` on. The second reads all the bytes, and so finds every
 * doubt. The table must outlive the survey. */
bool pps_survey_open(struct volume_survey *survey, struct volume_table *table, size_t first);
bool pps_survey_deepen(struct volume_survey *survey);
void pps_survey_close(struct volume_survey *survey);

/* Reads the volumes as one, with zeros for what is not there. Returns 0 or an errno value. */
int pps_survey_read(const struct volume_survey *survey, uint64_t offset, void *data, size_t size);
/* How many bytes there are to read. Without an end, whatever is there may belong to the archive. */
uint64_t pps_survey_extent(const struct volume_survey *survey);

/* False where the first file is a whole archive, or the files show no sign of being one. */
bool pps_survey_found_set(const struct volume_survey *survey);
/* The number of volumes that the archive is known to have had. */
size_t pps_survey_count(const struct volume_survey *survey);
/* The size that a volume should have. Without an end the last one may be shorter. */
uint64_t pps_survey_due_size(const struct volume_survey *survey, size_t number);
/* Whether the file starts as an archive of its own does. */
bool pps_survey_starts_archive(const struct volume_survey *survey, size_t number);
/* After pps_survey_deepen: whether every byte of the volume has passed a checksum. */
bool pps_survey_vouches_for(const struct volume_survey *survey, size_t number);
/* Sets `has_wrong_sector` for each doubted volume that recovery records show to be wrong. */
void pps_survey_narrow_doubt(const struct volume_survey *survey, const struct doubt *doubt);

/* The largest volume for whose loss recovery records are sure to have room. */
uint64_t pps_max_mendable_volume(void);

#endif
