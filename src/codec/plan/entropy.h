/* Integer estimates of what a code spends that knows only how common each byte is. */
#ifndef PPS_CODEC_PLAN_ENTROPY_H
#define PPS_CODEC_PLAN_ENTROPY_H

#include <stdint.h>

enum {
    ENTROPY_UNIT = 256 /* results are in such fractions of a bit */
};

/* A line between the powers of two, bent by a parabola. `value` is from 1 to 2^24 - 1. */
static inline uint32_t scaled_log2(uint32_t value)
{
    const uint32_t whole = 31 - (uint32_t)__builtin_clz(value);
    const uint32_t part = (value * ENTROPY_UNIT >> whole) - ENTROPY_UNIT;
    return whole * ENTROPY_UNIT + part + part * (ENTROPY_UNIT - part) / (3 * ENTROPY_UNIT);
}

/* The order-0 entropy of `total` bytes with these counts, and `per_value` more for each value
 * that occurs. */
static inline uint64_t order0_cost(const uint32_t counts[256], uint32_t total, uint32_t per_value)
{
    uint64_t cost = 0;
    for (unsigned value = 0; value < 256; value++) {
        if (counts[value] > 0)
            cost += (uint64_t)counts[value] * (scaled_log2(total) - scaled_log2(counts[value])) +
                    per_value;
    }
    return cost;
}

#endif
