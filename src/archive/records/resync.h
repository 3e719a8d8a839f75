/* Finds an archive's records again after damage, wherever inserted or dropped bytes have put them,
 * and tells them from the records of other archives that are stored inside it or lie around it. */
#ifndef PPS_ARCHIVE_RECORDS_RESYNC_H
#define PPS_ARCHIVE_RECORDS_RESYNC_H

#include "archive/format/record.h"
#include "archive/storage/lookback.h"
#include "util/array.h"

/* The places where reading resumes. It is kept, so that nothing is searched again after a seek.
 * All zeros is an empty one. */
struct route {
    ARRAY(struct record) places; /* in the order in which they lie */
    bool complete;               /* there are no further places */
    uint64_t hashed;             /* bytes spent on checking doubtful headers */
};

struct resync_request {
    struct record last; /* the last known to be the archive's, or what stands for its start */
    bool anchored;      /* false where not even the signature has been seen */
    uint64_t from, to;  /* where in the storage to look for a first header */
    uint64_t hold_to;   /* a pipe's bytes are held at least until the search is here */
};

/* Adds at least one place to the route, or else marks it complete. */
pps_status pps_resync(struct route *route, struct lookback *input,
                      const struct resync_request *request);

/* Sets `*holds`, and if so loads the header at `at` that was written for `offset`. */
pps_status pps_resync_probe(struct lookback *input, uint64_t at, uint64_t offset,
                            struct record *record, bool *holds);

#endif
