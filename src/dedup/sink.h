/* Where a deduplicator sends an entry's contents. */
#ifndef PPS_DEDUP_SINK_H
#define PPS_DEDUP_SINK_H

#include "pps.h"

struct dedup_sink {
    /* New bytes, which take the next positions among the stored ones. */
    pps_status (*store)(void *context, const uint8_t *data, size_t size);
    /* Bytes that equal those stored at `source`. */
    pps_status (*copy)(void *context, uint64_t source, uint64_t size);
    void *context;
};

#endif
