#include "util/arena.h"

#include "sys/huge_pages.h"

#include <stdlib.h>

/* Below HUGE_FROM a job touches so little of each huge page that clearing it would not pay. */
enum {
    HUGE_PAGE = 2 << 20,
    HUGE_FROM = 32 << 20
};

bool pps_arena_reset(struct arena *arena, uint64_t size)
{
    arena->used = 0;
    if (arena->base && size <= arena->capacity)
        return true;
    pps_arena_free(arena);
    const bool huge = size >= HUGE_FROM;
    void *base = NULL;
    if (size > PTRDIFF_MAX || posix_memalign(&base, huge ? HUGE_PAGE : CACHE_LINE, (size_t)size))
        return false;
    if (huge)
        sys_advise_huge_pages(base, (size_t)size);
    arena->base = base;
    arena->capacity = (size_t)size;
    return true;
}

void *pps_arena_take(struct arena *arena, size_t size)
{
    uint8_t *piece = arena->base + arena->used;
    arena->used += (size_t)arena_room(size);
    return piece;
}

void pps_arena_free(struct arena *arena)
{
    free(arena->base);
    *arena = (struct arena){0};
}
