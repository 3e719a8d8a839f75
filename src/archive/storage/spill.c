#include "archive/storage/spill.h"

#include "archive/storage/temporary.h"
#include "util/numbers.h"

enum {
    MEMORY_SHARE = 8,
    AMPLE_SPACE = 256 << 20 /* more than a command writes between two looks at the disk */
};

void pps_spill_free(struct spill *spill)
{
    pps_storage_free(spill->file);
    ARRAY_FREE(&spill->free_ranges);
}

bool pps_spill_holds(struct spill *spill)
{
    if (spill->is_optional && spill->file && !spill->has_given_way &&
        pps_temporary_storage_space(spill->file).bytes < min_u64(spill->size / 2, AMPLE_SPACE)) {
        pps_temporary_storage_discard(spill->file);
        spill->has_given_way = spill->is_full = true;
    }
    return !spill->has_given_way;
}

static bool may_grow(const struct spill *spill, size_t size)
{
    if (!spill->is_optional)
        return true;
    const struct free_space space = pps_temporary_storage_space(spill->file);
    const uint64_t grown = spill->size + size;
    return grown + size <= space.bytes &&
           !(space.is_memory && spill->memory > 0 && grown > spill->memory / MEMORY_SHARE);
}

/* Gives 0 where there is no room. */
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
    if (!may_grow(spill, size)) {
        spill->is_full = true;
        return 0;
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
    const uint64_t offset = pps_spill_holds(spill) ? allocate(spill, size) : 0;
    return offset > 0 && pps_storage_write(spill->file, offset, data, size, failure) == PPS_OK
               ? offset
               : 0;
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
