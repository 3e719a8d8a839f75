/* The Burrows-Wheeler transform, in four bytes of memory for each of the block's. The rows are the
 * block's suffixes in order, the empty one first. The column holds the byte before each row, except
 * for the primary row, which is the whole block. */
#ifndef PPS_METHODS_BWCM_TRANSFORM_H
#define PPS_METHODS_BWCM_TRANSFORM_H

#include "util/arena.h"

enum {
    MOST_STRANDS = 16
};

/* Each step of the inverse misses the cache and needs the step before it. So the block is divided
 * into strands, which are rebuilt side by side. */
struct strands {
    uint32_t count;
    uint32_t length;             /* the last strand may be shorter */
    uint32_t rows[MOST_STRANDS]; /* of their starts, from 1 to the block's size */
};

/* The count and the length for a block of `size` bytes. */
struct strands pps_strands_of(size_t size);

/* What either direction takes from its arena. */
uint64_t pps_transform_memory(size_t size);

/* Sets the strands' rows and returns the column, which lies in the arena. Null when out of memory.
 */
const uint8_t *pps_transform(const uint8_t *data, size_t size, struct strands *strands,
                             struct arena *arena);

/* Turns the column in `data` into the block. False where no block has that column and those rows.
 */
bool pps_untransform(uint8_t *data, size_t size, const struct strands *strands,
                     struct arena *arena);

#endif
