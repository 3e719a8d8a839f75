/* Spells a block in symbols of which some stand for two letters. Prose then has about a fifth less
 * to sort and to model, and comes out at nearly the same size. */
#ifndef PPS_METHODS_BWCM_PAIRS_H
#define PPS_METHODS_BWCM_PAIRS_H

#include "util/arena.h"

enum {
    MOST_SYMBOLS = 256,
    NO_SECOND = 256
};

struct symbol {
    uint8_t first;
    uint16_t second; /* a byte, or NO_SECOND */
};

struct alphabet {
    uint32_t count;
    struct symbol symbols[MOST_SYMBOLS];
};

/* What choosing or joining takes from `scratch`. */
uint64_t pps_pairs_memory(void);

/* False where pairs would not pay. */
bool pps_pairs_choose(struct alphabet *alphabet, const uint8_t *data, size_t size,
                      struct arena scratch);

/* Returns the length of the spelling, for which there is room for `size` bytes. The alphabet has a
 * symbol for each byte of the data. */
size_t pps_pairs_join(const struct alphabet *alphabet, const uint8_t *data, size_t size,
                      uint8_t *spelling, struct arena scratch);

/* Works in place, on a spelling that takes the last `length` bytes of `data`. False unless it gives
 * exactly `size` bytes. */
bool pps_pairs_split(const struct alphabet *alphabet, uint8_t *data, size_t size, size_t length);

#endif
