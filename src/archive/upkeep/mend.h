/* Fills the copy of one archive, with each record back at its offset, and mends it from what the
 * archive itself holds: its recovery and cover records, and the remains of its headers. */
#ifndef PPS_ARCHIVE_UPKEEP_MEND_H
#define PPS_ARCHIVE_UPKEEP_MEND_H

#include "archive/upkeep/mended_copy.h"
#include "archive/upkeep/realign.h"

/* Afterwards the alignment's last record is the archive's end, if that is known. Then the copy
 * stops there, and otherwise it has all that is left of the source. */
pps_status pps_mend(struct mended_copy *mended, struct alignment *alignment);

#endif
