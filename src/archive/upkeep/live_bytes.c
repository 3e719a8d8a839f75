#include "archive/upkeep/live_bytes.h"

#include "util/numbers.h"

void pps_live_bytes_free(struct live_bytes *live)
{
    ARRAY_FREE(&live->slices);
    ARRAY_FREE(&live->checked);
    pps_buffer_free(&live->packed);
}

static int compare_slices(const void *a, const void *b)
{
    return compare_u64(((const struct slice *)a)->extent.position,
                       ((const struct slice *)b)->extent.position);
}

void pps_live_bytes_merge(struct live_bytes *live)
{
    struct slice *slices = live->slices.items;
    size_t merged = 0;
    ARRAY_SORT(&live->slices, compare_slices);
    for (size_t number = 0; number < live->slices.count; number++) {
        const struct slice next = slices[number];
        struct slice *last = merged > 0 ? &slices[merged - 1] : NULL;
        const uint64_t offset = last ? next.extent.position - last->extent.position : 0;
        if (last && last->block == next.block && offset <= last->extent.size)
            last->extent.size = max_u64(last->extent.size, offset + next.extent.size);
        else
            slices[merged++] = next;
    }
    live->slices.count = merged;
}

/* Returns a loss where the slice cannot be read as a part of this location. */
static pps_status check(struct live_bytes *live, const struct location *location,
                        const struct slice *slice)
{
    struct archive_input *source = live->source;
    if (!ARRAY_PAD(&live->checked, slice->block + 1))
        return fail_plainly(source->failure, PPS_ERROR_MEMORY);
    const pps_status status = live->checked.items[slice->block]
                                  ? PPS_OK
                                  : pps_block_store_take_packed(source->store, slice->block,
                                                                &live->packed, source->failure);
    live->checked.items[slice->block] = true;
    if (pps_block_info(source->table, slice->block)->condition == CONDITION_SOUND)
        return status;
    struct voucher voucher = {.crc = location->crc};
    if (!pps_catalog_sole_extent(source->catalog, location, &voucher.extent) ||
        voucher.extent.size != slice->extent.size)
        return PPS_ERROR_DAMAGED;
    uint8_t byte;
    size_t size = sizeof byte;
    return pps_block_store_read(source->store, slice->extent, &voucher, &byte, &size,
                                source->failure);
}

static bool push(struct live_bytes *live, const struct slice *slice)
{
    /* Versions share most of their bytes, so merging before each growth keeps the list small. */
    if (live->slices.count == live->slices.capacity) {
        pps_live_bytes_merge(live);
        const size_t count = live->slices.count;
        if (!ARRAY_RESERVE(&live->slices, count))
            return false;
    }
    return ARRAY_PUSH(&live->slices, *slice);
}

pps_status pps_live_bytes_add(struct live_bytes *live, const struct location *location)
{
    struct archive_input *source = live->source;
    struct slice_cursor cursor = {0};
    for (struct slice slice; pps_catalog_next_slice(source->catalog, location, &cursor, &slice);) {
        if (slice.extent.size == 0)
            continue;
        const pps_status status = !slice.found         ? PPS_ERROR_DAMAGED
                                  : live->bears_losses ? check(live, location, &slice)
                                                       : PPS_OK;
        if (is_loss(status) && live->bears_losses)
            live->longest_loss = max_u64(live->longest_loss, slice.extent.size);
        else if (is_loss(status))
            return FAIL(source->failure, status, "a snapshot that would stay has a damaged file");
        else if (status != PPS_OK)
            return status;
        else if (!push(live, &slice))
            return fail_plainly(source->failure, PPS_ERROR_MEMORY);
    }
    return PPS_OK;
}

/* A block that has live bytes. Its coded bytes are taken to be live in the same proportion. */
struct block_waste {
    size_t first_slice;
    uint64_t size, unused; /* of the decoded bytes */
    uint64_t packed_unused;
};

static int compare_fullest_first(const void *a, const void *b)
{
    const struct block_waste *left = a, *right = b;
    const int order = compare_u64(left->unused * right->size, right->unused * left->size);
    return order != 0 ? order : compare_u64(left->first_slice, right->first_slice);
}

bool pps_live_bytes_spare_blocks(struct live_bytes *live, unsigned percent)
{
    struct slice *slices = live->slices.items;
    const struct block_table *table = live->source->table;
    ARRAY(struct block_waste) wastes = {0};
    uint64_t packed_live = 0, packed_unused = 0;
    for (size_t first = 0, end = 0; percent > 0 && first < live->slices.count; first = end) {
        const struct block_info *info = pps_block_info(table, slices[first].block);
        struct block_waste waste = {first, info->head.size, .unused = info->head.size};
        for (; end < live->slices.count && slices[end].block == slices[first].block; end++)
            waste.unused -= slices[end].extent.size;
        waste.packed_unused = divide_up(info->packed.size * waste.unused, waste.size);
        packed_live += info->packed.size - waste.packed_unused;
        if (info->condition == CONDITION_SOUND && !ARRAY_PUSH(&wastes, waste)) {
            ARRAY_FREE(&wastes);
            return false;
        }
    }
    ARRAY_SORT(&wastes, compare_fullest_first);
    for (size_t i = 0; i < wastes.count; i++) {
        const uint64_t unused = packed_unused + wastes.items[i].packed_unused;
        if (unused * 100 > (packed_live + unused) * percent)
            continue;
        packed_unused = unused;
        struct slice *slice = &slices[wastes.items[i].first_slice];
        const struct block_head *head = &pps_block_info(table, slice->block)->head;
        slice->extent = (struct extent){head->position, head->size};
    }
    ARRAY_FREE(&wastes);
    pps_live_bytes_merge(live);
    return true;
}
