/* The second half of block sorting: move-to-front ranks and runs of rank zero, range coded. */
#ifndef PPS_METHODS_BWT_RANKS_H
#define PPS_METHODS_BWT_RANKS_H

#include "pps.h"
#include "rangecoder/range.h"
#include "util/watch.h"

/* Stops early once the output has overflowed. */
pps_status pps_ranks_encode(struct range_coder *coder, const uint8_t *column, size_t size,
                            struct watch *watch);
pps_status pps_ranks_decode(struct range_coder *coder, uint8_t *column, size_t size,
                            struct watch *watch);

#endif
