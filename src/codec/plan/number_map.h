/* Decides, slot by slot, which numbers come out of the text. */
#ifndef PPS_CODEC_PLAN_NUMBER_MAP_H
#define PPS_CODEC_PLAN_NUMBER_MAP_H

#include "methods/numbers/segment.h"
#include "util/arena.h"

uint64_t pps_map_numbers_memory(size_t size);

/* Sets the bits of those numbers in `map`, which methods/numbers/block.h describes. The segments
 * fill `size`. Returns false where there are none. */
bool pps_map_numbers(const uint8_t *data, size_t size, const struct segment *segments, uint8_t mark,
                     struct arena scratch, uint8_t *map);

#endif
