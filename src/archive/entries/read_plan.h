/* Looks through an archive of entries beforehand, to tell the block store which blocks the expected
 * entries copy from, and until when. The blocks that it passes stay in the table and the catalog.
 */
#ifndef PPS_ARCHIVE_ENTRIES_READ_PLAN_H
#define PPS_ARCHIVE_ENTRIES_READ_PLAN_H

#include "archive/entries/archive_input.h"

/* Times are numbers of blocks. The input must be seekable, and stand before its first block. A plan
 * only saves work, so damage or a limit merely ends it early. */
pps_status pps_plan_reading(struct archive_input *input, const struct expectation *expectation);

#endif
