/* Big-endian fields, as xar and RPM have them. */
#ifndef PPS_INTEROP_COMMON_BIG_ENDIAN_H
#define PPS_INTEROP_COMMON_BIG_ENDIAN_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t load_big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

#endif
