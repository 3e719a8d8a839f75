/* The format's two checksums. */
#ifndef PPS_UTIL_CHECKSUM_H
#define PPS_UTIL_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* zlib's CRC-32, continued from `crc`, which is 0 at the start. */
uint32_t pps_crc32(uint32_t crc, const void *data, size_t size);
/* The CRC of two texts in a row, from that of each and the size of the second. */
uint32_t pps_crc32_combine(uint32_t first, uint32_t second, uint64_t size);
/* What to XOR into the first four bytes of `size`, least significant first, so that their CRC
 * changes by `difference`. */
uint32_t pps_crc32_first_word(uint32_t difference, size_t size);

/* XXH3-64 with seed 0. */
uint64_t pps_hash64(const void *data, size_t size);

#endif
