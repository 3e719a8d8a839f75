/* The vector code's constants. They are defined out of its sight, because compilers otherwise
 * rebuild each from a scalar at every use, which takes three instructions in place of none. */
#ifndef PPS_METHODS_MIXER_X86_CONSTANTS_H
#define PPS_METHODS_MIXER_X86_CONSTANTS_H

#include <stdint.h>

struct vector_constants {
    _Alignas(32) uint16_t ramps[4][16];
    uint16_t ends[2][16]; /* a counter's goal after no and after yes */
    uint16_t dithers[8][16];
    uint16_t age_mask[16];
    uint16_t ones[16];
    uint16_t clear_low_byte[16]; /* as a shuffle's index */
    uint8_t counter_rates[32];
    uint8_t low_3_bits[32];
    uint8_t low_4_bits[32];
    uint8_t powers_of_two[32];
    uint8_t first_bytes[64]; /* the 32 bytes from 32 - n on select the first n */
};

extern const struct vector_constants pps_vector_constants __attribute__((visibility("hidden")));

#endif
