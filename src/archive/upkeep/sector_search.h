/* Finds data sectors that have moved, by their CRCs. This tells where within a payload bytes were
 * inserted or dropped, which the headers around it cannot. */
#ifndef PPS_ARCHIVE_UPKEEP_SECTOR_SEARCH_H
#define PPS_ARCHIVE_UPKEEP_SECTOR_SEARCH_H

#include "archive/records/parity.h"

/* Where in a damaged storage the bytes that a plan protects must lie. */
struct search_range {
    struct recovery_plan plan;
    uint64_t from, to; /* in the storage */
    uint64_t shift;    /* at `from` */
};

/* Hands the sink each sector that is wrong in `copy` and lies whole somewhere in `source`. */
pps_status pps_search_sectors(const struct search_range *part, struct storage *source,
                              struct storage *copy, struct patch_sink sink,
                              struct failure *failure);

#endif
