/* Tells the form of text from its content: a table and its separator, JSON or SQL, or a log. */
#ifndef PPS_CODEC_PLAN_FORMS_H
#define PPS_CODEC_PLAN_FORMS_H

#include <stdbool.h>
#include <stddef.h>

#include "methods/numbers/segment.h"

/* Whether text does without this byte. Hive's tables have 0x01 between their fields. */
static inline bool is_binary(uint8_t byte)
{
    return byte < '\b' && byte != 0x01;
}

/* The segment that suits a few kilobytes, which may start and end anywhere. Where the evidence is
 * weak, the form of the segment `before` goes on. */
struct segment pps_find_form(const uint8_t *text, size_t size, const struct segment *before);

#endif
