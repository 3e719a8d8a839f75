/* Decoding a repeat of a block's earlier bytes. */
#ifndef PPS_METHODS_REPEAT_H
#define PPS_METHODS_REPEAT_H

#include <string.h>

#include "util/numbers.h"

/* The source may overlap what is written, so each copy doubles what can be copied next. */
static inline void copy_repeat(uint8_t *target, size_t size, size_t distance)
{
    const uint8_t *source = target - distance;
    while (size > 0) {
        const size_t count = at_most(size, (size_t)(target - source));
        memcpy(target, source, count);
        target += count;
        size -= count;
    }
}

#endif
