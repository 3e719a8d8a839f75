/* The method `numbers`: decimal numbers come out of text, and are coded against their slot. */
#ifndef PPS_METHODS_NUMBERS_BLOCK_H
#define PPS_METHODS_NUMBERS_BLOCK_H

#include "methods/family.h"

/* Its plan is the mark and the segments, as the block states them. Then comes a map that the block
 * does not keep, since the marks say the same. It has a bit for each byte of the block, from the
 * lowest, and each run of ones is a number as pps_number_parse takes it, with its segment's point
 * and inside that segment. Only plain segments may hold the mark, and they hold no ones. */
extern const struct family pps_numbers_family;

#endif
