/* Finds the decimal numbers in text. */
#ifndef PPS_CODEC_PLAN_NUMERALS_H
#define PPS_CODEC_PLAN_NUMERALS_H

#include <stdbool.h>
#include <stddef.h>

#include "methods/numbers/segment.h"

struct numeral {
    size_t start, end;
};

/* Moves `numeral`, which starts as zeros, to the next number in the segment's text. No two touch.
 * Digits that are part of a name or of a hexadecimal field are passed over. */
bool pps_next_numeral(const uint8_t *text, const struct segment *segment, struct numeral *numeral);

#endif
