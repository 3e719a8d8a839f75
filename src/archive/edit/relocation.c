#include "archive/edit/relocation.h"

#include "util/numbers.h"

struct move {
    uint64_t from, size, to;
};

static struct buffer *moves_of(const struct relocation *relocation, size_t block)
{
    return block < relocation->blocks.size / sizeof(struct buffer)
               ? (struct buffer *)relocation->blocks.data + block
               : NULL;
}

void pps_relocation_free(struct relocation *relocation)
{
    for (size_t block = 0; moves_of(relocation, block); block++)
        pps_buffer_free(moves_of(relocation, block));
    pps_buffer_free(&relocation->blocks);
}

bool pps_relocation_add(struct relocation *relocation, const struct slice *slice, uint64_t position)
{
    if (!pps_buffer_pad(&relocation->blocks, (slice->block + 1) * sizeof(struct buffer)))
        return false;
    struct buffer *moves = (struct buffer *)relocation->blocks.data + slice->block;
    const struct move move = {slice->extent.position, slice->extent.size, position};
    const size_t before = pps_buffer_rank(moves, sizeof move, 0, move.from);
    struct move *last = before > 0 ? (struct move *)moves->data + before - 1 : NULL;
    if (last && last->from + last->size == move.from && last->to + last->size == move.to)
        last->size += move.size;
    else
        pps_buffer_insert(moves, before * sizeof move, &move, sizeof move);
    return !moves->failed;
}

struct moved pps_relocation_find(const struct relocation *relocation, const struct slice *slice)
{
    const struct extent *extent = &slice->extent;
    const struct buffer *moves = slice->found ? moves_of(relocation, slice->block) : NULL;
    if (!moves || moves->size == 0)
        return (struct moved){.size = extent->size};
    const size_t before = pps_buffer_rank(moves, sizeof(struct move), 0, extent->position);
    const struct move *next = (const struct move *)moves->data + before;
    if (before > 0 && extent->position - next[-1].from < next[-1].size) {
        const uint64_t offset = extent->position - next[-1].from;
        return (struct moved){next[-1].to + offset, min_u64(extent->size, next[-1].size - offset),
                              true};
    }
    const bool is_last = before == moves->size / sizeof *next;
    return (struct moved){.size = is_last ? extent->size
                                          : min_u64(extent->size, next->from - extent->position)};
}
