/* The second half of `bw-cm`: a model of the sorted column. */
#ifndef PPS_METHODS_BWCM_COLUMN_H
#define PPS_METHODS_BWCM_COLUMN_H

#include "pps.h"
#include "rangecoder/range.h"
#include "util/arena.h"
#include "util/watch.h"

/* What either direction takes from its arena. */
uint64_t pps_column_memory(void);

/* Stops early once the output has overflowed. */
pps_status pps_column_encode(struct range_coder *coder, const uint8_t *column, size_t size,
                             struct arena *arena, struct watch *watch);
pps_status pps_column_decode(struct range_coder *coder, uint8_t *column, size_t size,
                             struct arena *arena, struct watch *watch);

#endif
