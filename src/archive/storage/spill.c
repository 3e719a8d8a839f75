#include "archive/storage/spill.h"

#include "archive/storage/temporary.h"
#include "util/numbers.h"

void pps_spill_free(struct spill *spill)
{
    pps_storage_free(spill->file);
    ARRAY_FREE(&spill->free_ranges);
}

static uint64_t allocate(struct spill *spill, size_t size)
{
    for (size_t i = 0; i < spill->free_ranges.count; i++) {
        struct free_range *range = &spill->free_ranges.items[i];
        if (range->size < size)
            continue;
        const uint64_t offset = range->offset;
        *range = (struct free_range){offset + size, range->size - size};
        if (range->size == 0)
            ARRAY_REMOVE(&spill->free_ranges, i, 1);
        return offset;
    }
    spill->size = max_u64(spill->size, 1) + size;
    return spill->size - size;
}

uint64_t pps_spill_put(struct spill *spill, const uint8_t *data, size_t size)
{
    struct failure *failure = &spill->failure;
    if (failure->status != PPS_OK ||
        (!spill->file &&
         pps_temporary_storage_new(&spill->file, spill->is_plain, failure) != PPS_OK))
        return 0;
    const uint64_t offset = allocate(spill, size);
    return pps_storage_write(spill->file, offset, data, size, failure) == PPS_OK ? offset : 0;
}

/* Without memory to note the range, its space merely stays taken. */
void pps_spill_release(struct spill *spill, uint64_t offset, size_t size)
{
    struct free_range *ranges = spill->free_ranges.items, freed = {offset, size};
    const size_t next = ARRAY_RANK(&spill->free_ranges, offset, offset);
    if (next < spill->free_ranges.count && ranges[next].offset == offset + size) {
        freed.size += ranges[next].size;
        ARRAY_REMOVE(&spill->free_ranges, next, 1);
    }
    if (next > 0 && ranges[next - 1].offset + ranges[next - 1].size == offset)
        ranges[next - 1].size += freed.size;
    else
        (void)ARRAY_INSERT(&spill->free_ranges, next, freed);
}
