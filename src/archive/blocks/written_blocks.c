#include "archive/blocks/written_blocks.h"

#include "archive/storage/spill.h"
#include "util/large_memory.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

/* A block, or a part of one. */
struct kept_block {
    uint64_t position;
    size_t size;
    uint8_t *bytes; /* or else it is in `storage` */
    struct storage *storage;
    uint64_t offset;
};

struct written_blocks {
    uint64_t spare_memory;
    ARRAY(struct kept_block) blocks;
    size_t forgotten; /* how many of them */
    struct spill spill;
};

struct written_blocks *pps_written_blocks_new(uint64_t memory, uint64_t limit, bool is_plain)
{
    struct written_blocks *written = malloc(sizeof *written);
    if (written)
        *written = (struct written_blocks){
            .spare_memory = memory, .spill = {is_plain, .is_optional = true, .memory = limit}};
    return written;
}

void pps_written_blocks_free(struct written_blocks *written)
{
    if (!written)
        return;
    for (size_t number = written->forgotten; number < written->blocks.count; number++)
        free(written->blocks.items[number].bytes);
    ARRAY_FREE(&written->blocks);
    pps_spill_free(&written->spill);
    free(written);
}

/* Only a block that is not in memory may lack room here. */
static void note(struct written_blocks *written, struct kept_block block)
{
    (void)ARRAY_PUSH(&written->blocks, block);
    written->spare_memory -= block.bytes ? block.size : 0;
}

void pps_written_blocks_keep(struct written_blocks *written, uint64_t position, const uint8_t *data,
                             size_t size)
{
    /* Here too, since blocks that lie in the archive as they are fill the disk without a put. */
    pps_spill_holds(&written->spill);
    if (size == 0 || !ARRAY_RESERVE(&written->blocks, 1))
        return;
    uint8_t *bytes = size <= written->spare_memory ? pps_allocate_large(size) : NULL;
    const uint64_t offset = bytes ? 0 : pps_spill_put(&written->spill, data, size);
    if (bytes)
        note(written, (struct kept_block){position, size, .bytes = memcpy(bytes, data, size)});
    else if (offset > 0)
        note(written, (struct kept_block){position, size, NULL, written->spill.file, offset});
}

void pps_written_blocks_point(struct written_blocks *written, uint64_t position,
                              const struct buffer *data, const struct verbatim_list *verbatim,
                              struct storage *storage, uint64_t offset)
{
    size_t done = 0;
    for (size_t i = 0; i < verbatim->count; i++) {
        const struct verbatim *range = &verbatim->ranges[i];
        pps_written_blocks_keep(written, position + done, data->data + done, range->start - done);
        note(written, (struct kept_block){position + range->start, range->size, NULL, storage,
                                          offset + range->offset});
        done = range->start + range->size;
    }
    pps_written_blocks_keep(written, position + done, data->data + done, data->size - done);
}

void pps_written_blocks_forget(struct written_blocks *written, uint64_t position)
{
    for (; written->forgotten < written->blocks.count; written->forgotten++) {
        struct kept_block *block = &written->blocks.items[written->forgotten];
        if (block->position + block->size > position)
            break;
        if (block->storage && block->storage == written->spill.file)
            pps_spill_release(&written->spill, block->offset, block->size);
        written->spare_memory += block->bytes ? block->size : 0;
        free(block->bytes);
    }
    if (written->forgotten > written->blocks.count / 2) {
        ARRAY_REMOVE(&written->blocks, 0, written->forgotten);
        written->forgotten = 0;
    }
}

size_t pps_written_blocks_read(struct written_blocks *written, uint64_t position, uint8_t *data,
                               size_t size)
{
    const size_t count = ARRAY_RANK(&written->blocks, position, position);
    struct failure ignored;
    const struct kept_block *block =
        count > written->forgotten ? &written->blocks.items[count - 1] : NULL;
    if (!block || position - block->position >= block->size)
        return 0;
    const size_t offset = (size_t)(position - block->position);
    size = at_most(size, block->size - offset);
    if (block->storage && block->storage == written->spill.file &&
        !pps_spill_holds(&written->spill))
        return 0;
    if (block->bytes)
        memcpy(data, block->bytes + offset, size);
    else if (pps_storage_read(block->storage, block->offset + offset, data, size, &size,
                              &ignored) != PPS_OK)
        return 0;
    return size;
}
