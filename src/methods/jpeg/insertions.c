#include "methods/jpeg/insertions.h"

#include <string.h>

struct insertion {
    uint64_t size, gap;
};

void pps_jpeg_append_insertion(struct buffer *plan, size_t gap, size_t size)
{
    pps_buffer_append_varint(plan, size);
    if (size > 0)
        pps_buffer_append_varint(plan, gap);
}

/* False at the end of the list. */
static bool take_next(struct cursor *list, struct insertion *next)
{
    next->size = pps_cursor_varint(list);
    next->gap = next->size > 0 ? pps_cursor_varint(list) : 0;
    return next->size > 0;
}

bool pps_jpeg_take_insertions(struct cursor *plan, size_t size, struct insertions *insertions)
{
    *insertions = (struct insertions){.list = *plan};
    for (struct insertion next; take_next(plan, &next);) {
        if (next.gap > size || next.size > size - next.gap)
            return false;
        size -= (size_t)(next.gap + next.size);
        insertions->size += (size_t)next.size;
    }
    return !plan->failed;
}

void pps_jpeg_part_insertions(const struct insertions *insertions, const uint8_t *block,
                              size_t size, uint8_t *parted)
{
    const uint8_t *end = block + size;
    uint8_t *others = parted + insertions->size;
    struct cursor list = insertions->list;
    for (struct insertion next; take_next(&list, &next);) {
        memcpy(others, block, (size_t)next.gap);
        memcpy(parted, block + next.gap, (size_t)next.size);
        others += next.gap;
        parted += next.size;
        block += next.gap + next.size;
    }
    memcpy(others, block, (size_t)(end - block));
}

void pps_jpeg_restore_insertions(const struct insertions *insertions, const uint8_t *inserted,
                                 uint8_t *block)
{
    const uint8_t *others = block + insertions->size;
    struct cursor list = insertions->list;
    for (struct insertion next; take_next(&list, &next);) {
        memmove(block, others, (size_t)next.gap);
        memcpy(block + next.gap, inserted, (size_t)next.size);
        others += next.gap;
        inserted += next.size;
        block += next.gap + next.size;
    }
}
