#include "archive/write/history.h"

#include "util/large_memory.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

/* A block, or a part of one. */
struct kept_block {
    uint64_t position;
    size_t size;
    uint8_t *bytes; /* or else it is in `io` */
    struct io *io;
    uint64_t offset;
};

static struct kept_block *block_at(const struct history *history, size_t number)
{
    return (struct kept_block *)history->blocks.data + number;
}

static size_t block_count(const struct history *history)
{
    return history->blocks.size / sizeof(struct kept_block);
}

void pps_history_free(struct history *history)
{
    for (size_t number = history->forgotten; number < block_count(history); number++)
        free(block_at(history, number)->bytes);
    pps_buffer_free(&history->blocks);
    pps_spill_free(&history->spill);
}

static void note(struct history *history, struct kept_block block)
{
    pps_buffer_append(&history->blocks, &block, sizeof block);
    history->spare_memory -= block.bytes ? block.size : 0;
}

void pps_history_keep(struct history *history, uint64_t position, const uint8_t *data, size_t size)
{
    if (size == 0 || !pps_buffer_reserve(&history->blocks, sizeof(struct kept_block)))
        return;
    uint8_t *bytes = size <= history->spare_memory ? pps_allocate_large(size) : NULL;
    const uint64_t offset = bytes ? 0 : pps_spill_put(&history->spill, data, size);
    if (bytes)
        note(history, (struct kept_block){position, size, .bytes = memcpy(bytes, data, size)});
    else if (offset > 0)
        note(history, (struct kept_block){position, size, NULL, &history->spill.file, offset});
}

void pps_history_point(struct history *history, uint64_t position, const struct buffer *data,
                       const struct verbatim_list *verbatim, struct io *io, uint64_t offset)
{
    size_t done = 0;
    for (size_t i = 0; i < verbatim->count; i++) {
        const struct verbatim *range = &verbatim->ranges[i];
        pps_history_keep(history, position + done, data->data + done, range->start - done);
        note(history, (struct kept_block){position + range->start, range->size, NULL, io,
                                          offset + range->offset});
        done = range->start + range->size;
    }
    pps_history_keep(history, position + done, data->data + done, data->size - done);
}

void pps_history_forget(struct history *history, uint64_t position)
{
    for (; history->forgotten < block_count(history); history->forgotten++) {
        struct kept_block *block = block_at(history, history->forgotten);
        if (block->position + block->size > position)
            break;
        if (block->io == &history->spill.file)
            pps_spill_release(&history->spill, block->offset, block->size);
        history->spare_memory += block->bytes ? block->size : 0;
        free(block->bytes);
    }
    if (history->forgotten > block_count(history) / 2) {
        pps_buffer_remove(&history->blocks, 0, history->forgotten * sizeof(struct kept_block));
        history->forgotten = 0;
    }
}

size_t pps_history_read(struct history *history, uint64_t position, uint8_t *data, size_t size)
{
    const size_t count = pps_buffer_rank(&history->blocks, sizeof(struct kept_block), 0, position);
    const struct kept_block *block =
        count > history->forgotten ? block_at(history, count - 1) : NULL;
    if (!block || position - block->position >= block->size)
        return 0;
    const size_t offset = (size_t)(position - block->position);
    size = at_most(size, block->size - offset);
    if (block->bytes)
        memcpy(data, block->bytes + offset, size);
    else if (pps_io_read(block->io, block->offset + offset, data, size, &size) != PPS_OK)
        return 0;
    return size;
}
