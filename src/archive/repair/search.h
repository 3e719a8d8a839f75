/* Finds data sectors that have moved, by their CRCs. This tells where within a payload bytes were
 * inserted or dropped, which the headers around it cannot. */
#ifndef PPS_ARCHIVE_REPAIR_SEARCH_H
#define PPS_ARCHIVE_REPAIR_SEARCH_H

#include "archive/recovery/recovery.h"

/* Where in a damaged stream the bytes that a plan protects must lie. */
struct search_range {
    struct recovery_plan plan;
    uint64_t from, to; /* positions */
    uint64_t shift;    /* at `from` */
};

/* Hands the sink each sector that is wrong in `copy` and lies whole somewhere in `source`. */
pps_status pps_search_sectors(const struct search_range *part, struct io *source, struct io *copy,
                              recovery_sink sink, void *context);

#endif
