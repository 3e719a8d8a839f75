/* What a block's planner needs to know of the blocks before it. */
#ifndef PPS_CODEC_PLAN_ARRAY_CARRY_H
#define PPS_CODEC_PLAN_ARRAY_CARRY_H

#include "codec/plan/array_headers.h"
#include "pps.h"

/* An array that runs on from one block into the next. All zeros is none. */
struct array_carry {
    struct array_hint hint; /* whose size is what is left */
    uint32_t skip;          /* bytes of the next block before its first whole frame or row */
    /* Of filtered rows: the last whole one, unfiltered, and the start of the next. */
    struct buffer lead;
};

/* Both keep the lead's buffer. The second returns false when out of memory. */
void pps_array_carry_clear(struct array_carry *carry);
bool pps_array_carry_copy(struct array_carry *carry, const struct array_carry *original);

/* Moves the carry from the start of a block to its end. Takes a few nanoseconds a byte. */
pps_status pps_array_carry_advance(struct array_carry *carry, const uint8_t *data, size_t size);

/* Sets the carry for bytes that are taken out of a block of `samples` from `offset` on, and so have
 * lost their header. `part` is the method's own part of that block, which has `size` bytes, and is
 * untrusted. Filtered rows can be taken up only at the block's start. */
pps_status pps_array_carry_recover(struct array_carry *carry, struct cursor part, size_t size,
                                   size_t offset);

#endif
