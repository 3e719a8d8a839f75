/* How far two strings of bytes agree. */
#ifndef PPS_UTIL_PREFIX_H
#define PPS_UTIL_PREFIX_H

#include "util/endian.h"

#include <stddef.h>

/* Reads no more than `size` bytes of either. They may overlap. */
static inline size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t same = 0;
    while (same + sizeof(uint64_t) <= size && load_le64(a + same) == load_le64(b + same))
        same += sizeof(uint64_t);
    while (same < size && a[same] == b[same])
        same++;
    return same;
}

#endif
