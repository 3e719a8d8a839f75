/* Takes long repeats out of a block before it is sorted, since they make the sort slow. As in
 * Bloom's LZP, a repeat states only its length: its source is where the last four bytes occurred
 * before. */
#ifndef PPS_METHODS_BWCM_LZP_H
#define PPS_METHODS_BWCM_LZP_H

#include "util/arena.h"

enum {
    LZP_CONTEXT = 4 /* bytes, and the least that `shortest` may be */
};

struct lzp_rules {
    uint8_t escape; /* the byte that starts a repeat */
    uint32_t shortest;
};

/* What either direction takes from `scratch`. */
uint64_t pps_lzp_memory(void);

struct lzp_rules pps_lzp_choose_rules(const uint8_t *data, size_t size);

/* Returns the size of the residue, or `size` where it would be no smaller and is of no use.
 * `residue` has room for `size` bytes. */
size_t pps_lzp_reduce(struct lzp_rules rules, const uint8_t *data, size_t size, uint8_t *residue,
                      struct arena scratch);

/* False unless the residue gives exactly `size` bytes. */
bool pps_lzp_expand(struct lzp_rules rules, const uint8_t *residue, size_t residue_size,
                    uint8_t *data, size_t size, struct arena scratch);

#endif
