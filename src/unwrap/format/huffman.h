/* Huffman codes: their lengths from counts, and their bits from lengths. */
#ifndef PPS_UNWRAP_FORMAT_HUFFMAN_H
#define PPS_UNWRAP_FORMAT_HUFFMAN_H

#include <stdbool.h>
#include <stdint.h>

/* Gives the lengths that zlib and gzip would, ties and all. `symbols` is at most LITLEN_SYMBOLS. */
void pps_huffman_lengths(const uint32_t *counts, unsigned symbols, unsigned longest,
                         uint8_t *lengths);

/* Gives the canonical codes, first bit lowest. False where the lengths leave no room for all. */
bool pps_huffman_codes(const uint8_t *lengths, unsigned symbols, uint16_t *codes);

#endif
