/* `bounded` and `star` as a family of the codec. */
#ifndef PPS_METHODS_CM1_BLOCK_H
#define PPS_METHODS_CM1_BLOCK_H

#include "methods/family.h"

/* Its encoder takes a buffer that already holds the block's plan: the trie's depth, for `bounded`,
 * and the list of pieces. It reads that plan as a decoder does, so any valid plan gives a valid
 * block. */
extern const struct family pps_cm1_family;

#endif
