#include "archive/snapshots/relocation.h"

#include "util/numbers.h"

void pps_relocation_free(struct relocation *relocation)
{
    for (size_t block = 0; block < relocation->blocks.count; block++)
        ARRAY_FREE(&relocation->blocks.items[block]);
    ARRAY_FREE(&relocation->blocks);
}

static bool continues(const struct move *last, const struct move *next)
{
    return last->from + last->size == next->from && last->to + last->size == next->to;
}

bool pps_relocation_add(struct relocation *relocation, const struct slice *slice, uint64_t position)
{
    if (!ARRAY_PAD(&relocation->blocks, slice->block + 1))
        return false;
    move_array *moves = &relocation->blocks.items[slice->block];
    const struct move move = {slice->extent.position, slice->extent.size, position};
    const size_t before = ARRAY_RANK(moves, from, move.from);
    if (before == 0 || !continues(&moves->items[before - 1], &move))
        return ARRAY_INSERT(moves, before, move);
    moves->items[before - 1].size += move.size;
    return true;
}

struct moved pps_relocation_find(const struct relocation *relocation, const struct slice *slice)
{
    const struct extent *extent = &slice->extent;
    if (!slice->found || slice->block >= relocation->blocks.count)
        return (struct moved){.size = extent->size};
    const move_array *moves = &relocation->blocks.items[slice->block];
    const size_t before = ARRAY_RANK(moves, from, extent->position);
    const struct move last = before > 0 ? moves->items[before - 1] : (struct move){0};
    if (extent->position - last.from < last.size) {
        const uint64_t offset = extent->position - last.from;
        return (struct moved){last.to + offset, min_u64(extent->size, last.size - offset), true};
    }
    const uint64_t next = before < moves->count ? moves->items[before].from : UINT64_MAX;
    return (struct moved){.size = min_u64(extent->size, next - extent->position)};
}
