/* Looks through an archive beforehand, to learn which blocks the expected entries copy from, and
 * until when. */
#ifndef PPS_ARCHIVE_READ_PLAN_H
#define PPS_ARCHIVE_READ_PLAN_H

#include "archive/read/readahead.h"

/* Plans for the cache, with numbers of blocks as times. The stream must seek, and be at its first
 * block. A plan only saves work, so damage or a lack of memory merely ends it early. */
pps_status pps_plan_copies(struct readahead *readahead);

#endif
