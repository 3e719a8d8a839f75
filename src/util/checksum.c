#include "util/checksum.h"

#include <xxhash.h>
#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#endif
#include <zlib.h>

#define CRC_POLYNOMIAL UINT32_C(0xEDB88320)

uint32_t pps_crc32(uint32_t crc, const void *data, size_t size)
{
    if (size == 0)
        return crc;
#ifdef HAVE_ISAL
    return crc32_gzip_refl(crc, data, size);
#else
    return (uint32_t)crc32_z(crc, data, size);
#endif
}

uint32_t pps_crc32_combine(uint32_t first, uint32_t second, uint64_t size)
{
    /* In steps that any z_off_t can hold. */
    for (; size > INT32_MAX; size -= INT32_MAX)
        first = (uint32_t)crc32_combine(first, 0, INT32_MAX);
    return (uint32_t)crc32_combine(first, second, (z_off_t)size);
}

/* The CRC is linear, so running its register backwards over the message turns a difference of CRCs
 * into one of the first word that entered it. */
uint32_t pps_crc32_first_word(uint32_t difference, size_t size)
{
    uint32_t word = difference;
    for (size_t bit = 0; bit < 8 * size; bit++)
        word = word >> 31 ? (word ^ CRC_POLYNOMIAL) << 1 | 1 : word << 1;
    return word;
}

uint64_t pps_hash64(const void *data, size_t size)
{
    return XXH3_64bits(data, size);
}
