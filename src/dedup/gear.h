/* The table of a gear hash, the rolling hash that shifts and adds one table entry for each byte. */
#ifndef PPS_DEDUP_GEAR_H
#define PPS_DEDUP_GEAR_H

#include <stdint.h>

struct gear {
    uint64_t values[UINT8_MAX + 1];
};

/* Other values would break no archive, but a snapshot would no longer recognise the chunks of the
 * snapshots before it. They come from the SplitMix64 generator. */
static inline void gear_init(struct gear *gear)
{
    uint64_t state = 0;
    for (unsigned i = 0; i <= UINT8_MAX; i++) {
        uint64_t value = state += UINT64_C(0x9E3779B97F4A7C15);
        value = (value ^ value >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
        value = (value ^ value >> 27) * UINT64_C(0x94D049BB133111EB);
        gear->values[i] = value ^ value >> 31;
    }
}

#endif
