/* Small arithmetic that the models share. A right shift of a negative number rounds down. */
#ifndef PPS_METHODS_SAMPLES_ARITHMETIC_H
#define PPS_METHODS_SAMPLES_ARITHMETIC_H

#include <stdbool.h>
#include <stdint.h>

#include "util/compiler.h"

ALWAYS_INLINE int bit_length(uint64_t number)
{
    return number ? 64 - __builtin_clzll(number) : 0;
}

ALWAYS_INLINE uint64_t low_bits(uint64_t number, int count)
{
    return number & ((UINT64_C(1) << count) - 1);
}

ALWAYS_INLINE uint64_t magnitude(int64_t number)
{
    return (uint64_t)(number < 0 ? -number : number);
}

ALWAYS_INLINE int64_t clamp(int64_t number, int64_t low, int64_t high)
{
    return number < low ? low : number > high ? high : number;
}

ALWAYS_INLINE int64_t within(int64_t number, int64_t limit)
{
    return clamp(number, -limit, limit);
}

ALWAYS_INLINE int larger(int a, int b)
{
    return a > b ? a : b;
}

/* Nearly eight times the binary logarithm of one more than a number below 2^60. */
ALWAYS_INLINE int log_eighths(uint64_t number)
{
    const int whole = 63 - __builtin_clzll(number + 1);
    return 8 * whole + (int)((number + 1) << 3 >> whole & 7);
}

/* Hashes two numbers into one. */
ALWAYS_INLINE uint32_t pair(uint32_t a, uint32_t b)
{
    const uint32_t mixed = a * 0x2C1B3C6DU + b * 0x9E3779B1U;
    return mixed ^ mixed >> 15;
}

ALWAYS_INLINE uint64_t load_sample(const uint8_t *bytes, unsigned width, bool big_endian)
{
    uint64_t sample = 0;
    for (unsigned i = 0; i < width; i++)
        sample = sample << 8 | bytes[big_endian ? i : width - 1 - i];
    return sample;
}

ALWAYS_INLINE void store_sample(uint8_t *bytes, unsigned width, bool big_endian, uint64_t sample)
{
    for (unsigned i = 0; i < width; i++, sample >>= 8)
        bytes[big_endian ? width - 1 - i : i] = (uint8_t)sample;
}

#endif
