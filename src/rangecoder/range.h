/* The range coder, for binary decisions and many-way steps, in either direction.
 *
 * A model passes its direction as a constant, so one walk compiles into both. The interval is
 * 64 bits wide and moves 32 bits at a time, which makes refills rare enough to predict. */
#ifndef PPS_RANGECODER_RANGE_H
#define PPS_RANGECODER_RANGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/assertion.h"
#include "util/compiler.h"

enum direction {
    ENCODE,
    DECODE
};

enum {
    PROBABILITY_BITS = 16,
    PROBABILITY_ONE = 1 << PROBABILITY_BITS
};

struct range_coder {
    uint64_t low;   /* encoding: the interval's start; decoding: the code's offset from it */
    uint64_t range; /* at least 2^32 between steps */
    uint8_t *output;
    const uint8_t *input;
    size_t position; /* may pass `size`: output is then dropped, and input reads as zeros */
    size_t size;
};

void pps_range_start_encoding(struct range_coder *coder, uint8_t *output, size_t capacity);
void pps_range_start_decoding(struct range_coder *coder, const uint8_t *input, size_t size);
/* Returns the size of the output, which is whole only if that is within the capacity. */
size_t pps_range_finish(struct range_coder *coder);

void pps_range_carry(struct range_coder *coder);
void pps_range_write_word(struct range_coder *coder);
void pps_range_read_word(struct range_coder *coder);

static inline bool range_overflowed(const struct range_coder *coder)
{
    return coder->position > coder->size;
}

ALWAYS_INLINE void range_narrow(struct range_coder *coder, enum direction direction,
                                uint64_t offset, uint64_t range)
{
    PPS_ASSERT(range > 0);
    if (direction == DECODE)
        coder->low -= offset;
    else if (UNLIKELY(__builtin_add_overflow(coder->low, offset, &coder->low)))
        pps_range_carry(coder);
    coder->range = range;
    if (UNLIKELY(range <= UINT32_MAX)) {
        if (direction == DECODE)
            pps_range_read_word(coder);
        else
            pps_range_write_word(coder);
    }
}

/* Codes a decision and returns it; `yes` is ignored in decoding. The probability of yes lies
 * strictly between 0 and PROBABILITY_ONE. */
ALWAYS_INLINE bool range_decide(struct range_coder *coder, enum direction direction,
                                uint32_t probability, bool yes)
{
    PPS_ASSERT(coder->range > UINT32_MAX);
    PPS_ASSERT(probability > 0 && probability < PROBABILITY_ONE);
    const uint64_t split = (coder->range >> PROBABILITY_BITS) * probability;
    if (direction == DECODE)
        yes = coder->low < split;
    if (yes)
        range_narrow(coder, direction, 0, split);
    else
        range_narrow(coder, direction, split, coder->range - split);
    return yes;
}

/* The same as range_decide, for answers that a CPU's branch predictor would often get wrong. */
ALWAYS_INLINE bool range_decide_branchless(struct range_coder *coder, enum direction direction,
                                           uint32_t probability, bool yes)
{
    PPS_ASSERT(coder->range > UINT32_MAX);
    PPS_ASSERT(probability > 0 && probability < PROBABILITY_ONE);
    const uint64_t split = (coder->range >> PROBABILITY_BITS) * probability;
    if (direction == DECODE)
        yes = coder->low < split;
    const uint64_t no = (uint64_t)yes - 1;
    range_narrow(coder, direction, split & no, split + ((coder->range - 2 * split) & no));
    return yes;
}

/* Starts a many-way step among `total` units. In decoding, returns the unit that the code names,
 * which is below `total` whatever the input. */
ALWAYS_INLINE uint32_t range_divide(struct range_coder *coder, enum direction direction,
                                    uint32_t total)
{
    PPS_ASSERT(coder->range > UINT32_MAX);
    PPS_ASSERT(total > 0);
    coder->range /= total;
    if (direction == ENCODE)
        return 0;
    const uint64_t unit = coder->low / coder->range;
    return unit < total ? (uint32_t)unit : total - 1;
}

/* Ends a many-way step on the `width` units from `start`. */
ALWAYS_INLINE void range_choose(struct range_coder *coder, enum direction direction, uint32_t start,
                                uint32_t width)
{
    range_narrow(coder, direction, coder->range * start, coder->range * width);
}

#endif
