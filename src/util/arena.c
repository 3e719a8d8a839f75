#include "util/arena.h"

#include <stdlib.h>

bool pps_arena_reset(struct arena *arena, uint64_t size)
{
    arena->used = 0;
    if (arena->base && size <= arena->capacity)
        return true;
    pps_arena_free(arena);
    arena->base = size <= PTRDIFF_MAX ? pps_allocate_large((size_t)size) : NULL;
    arena->capacity = arena->base ? (size_t)size : 0;
    return arena->base != NULL;
}

void *pps_arena_take(struct arena *arena, size_t size)
{
    uint8_t *piece = arena->base + arena->used;
    arena->used += (size_t)arena_room(size);
    return piece;
}

void pps_arena_free(struct arena *arena)
{
    pps_free_large(arena->base, arena->capacity);
    *arena = (struct arena){0};
}
