/* How a block's header names its method and that method's parameters. */
#ifndef PPS_METHODS_CODING_H
#define PPS_METHODS_CODING_H

#include <stdint.h>

/* The values are the format's. A new method takes the next one. */
enum method {
    METHOD_STORE = 0,
    METHOD_BOUNDED = 1,
    METHOD_STAR = 2,
    METHOD_PPM_A = 3,
    METHOD_PPM_B = 4,
    METHOD_PPM_C = 5,
    METHOD_PPM_D = 6,
    METHOD_PPM_C_LAZY = 7,
    METHOD_PPM_1 = 8,
    METHOD_PPM_2 = 9,
    METHOD_PPM_3 = 10,
    METHOD_STAR_C = 11,
    METHOD_STAR_1 = 12,
    METHOD_STAR_2 = 13,
    METHOD_STAR_3 = 14,
    METHOD_STAR_4 = 15,
    METHOD_EFFROS = 16,
    METHOD_BW = 17,
    METHOD_ZSTD = 18,
    METHOD_BW_CM = 19,
    METHOD_JPEG = 20,
    METHOD_SAMPLES = 21,
    METHOD_NUMBERS = 22,
    METHOD_COUNT
};

/* Four bytes of a block's header, in this order. Parameters that a method lacks are 0. */
struct coding {
    uint8_t method; /* an enum method */
    uint8_t order;  /* the longest context */
    uint8_t effort; /* how much work the method spends on a byte, from 1 up */
    uint8_t memory; /* the trie's limit, in units of TRIE_MEMORY_UNIT */
};

enum {
    ORDER_MAX = 64,
    TRIE_MEMORY_UNIT = 8 << 20
};

#endif
