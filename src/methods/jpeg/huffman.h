/* The Huffman codes of a scan, and what their symbols mean (ITU-T T.81, annexes C, F and G). */
#ifndef PPS_METHODS_JPEG_HUFFMAN_H
#define PPS_METHODS_JPEG_HUFFMAN_H

#include "methods/jpeg/headers.h"

/* An AC symbol is a count of zeros times 16, plus the bits of the next magnitude. Where those are
 * 0, it stands for ZERO_RUN zeros, or else ends a run of 2^count blocks or more. */
enum {
    ZERO_RUN = 16,
    ZERO_RUN_SYMBOL = 0xF0,
    MAX_END_RUN = 32767
};

struct huffman_code {
    uint16_t bits;
    uint8_t length; /* 0 for a symbol without a code */
};

/* A symbol that the table lists twice has its first code. */
static inline void assign_codes(struct huffman_code codes[HUFFMAN_SYMBOLS],
                                const struct huffman_table *table)
{
    for (unsigned symbol = 0; symbol < HUFFMAN_SYMBOLS; symbol++)
        codes[symbol] = (struct huffman_code){0};
    const uint8_t *symbol = table->symbols;
    uint32_t bits = 0;
    for (unsigned length = 1; length <= MAX_CODE_LENGTH; length++, bits *= 2) {
        for (unsigned i = 0; i < table->counts[length - 1]; i++, bits++, symbol++) {
            if (codes[*symbol].length == 0)
                codes[*symbol] = (struct huffman_code){(uint16_t)bits, (uint8_t)length};
        }
    }
}

/* The bits that a magnitude below 2^31 takes; 0 for 0. */
static inline unsigned bit_length(uint32_t magnitude)
{
    return 31U - (unsigned)__builtin_clz(2 * magnitude + 1);
}

static inline uint32_t magnitude_of(int32_t value)
{
    return (uint32_t)(value < 0 ? -value : value);
}

#endif
