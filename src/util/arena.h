/* One large allocation that is carved up anew for each job, because the first touch of a page
 * costs more than modelling the bytes that fill it. */
#ifndef PPS_UTIL_ARENA_H
#define PPS_UTIL_ARENA_H

#include "util/large_memory.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty arena. */
struct arena {
    uint8_t *base;
    size_t capacity;
    size_t used;
};

/* The room that a piece of `size` bytes takes. */
static inline uint64_t arena_room(uint64_t size)
{
    return (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

/* Gives up all pieces, and makes room for new ones whose arena_room sums to `size`. */
bool pps_arena_reset(struct arena *arena, uint64_t size);
/* Returns an uninitialised piece that starts on a cache line. */
void *pps_arena_take(struct arena *arena, size_t size);
void pps_arena_free(struct arena *arena);

#endif
