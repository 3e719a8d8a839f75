/* Makes a header anew, where damage has taken nothing else of its record. */
#ifndef PPS_ARCHIVE_RECORDS_REBUILD_HEADER_H
#define PPS_ARCHIVE_RECORDS_REBUILD_HEADER_H

#include "archive/format/record.h"
#include "archive/storage/lookback.h"

struct rebuild_request {
    struct record last;     /* the record before the damage */
    const uint8_t *remains; /* the bytes where the next header was due, or null */
    bool is_contents;       /* a contents record is expected, and not any other */
    uint32_t limit;         /* on the payload's size */
};

/* `*place` is the first record after the damage. If the bytes before it are one whole record but
 * for its header, it becomes that record. */
pps_status pps_rebuild_header(struct lookback *input, const struct rebuild_request *request,
                              struct record *place);

#endif
