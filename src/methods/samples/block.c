/* A block is its plan and one range code that holds its arrays. Each array is gathered from its
 * extents and coded in one piece, so the models never see what interrupts it. The bytes between
 * the extents are the block's rest. */
#include "methods/samples/block.h"

#include <string.h>

#include "methods/packed.h"
#include "methods/samples/array.h"
#include "util/numbers.h"

static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    return arena_room(at_most(size, MAX_LEAD)) + pps_array_coder_memory(size);
}

static pps_status split(struct arena *arena, const struct coding *coding, const uint8_t *data,
                        size_t size, struct buffer *packed, struct buffer *rest,
                        struct watch *watch)
{
    struct cursor plan = {.next = packed->data, .left = packed->size}, after = plan;
    size_t leads_size;
    if (!pps_arrays_check(&after, size, &leads_size) || after.left != leads_size ||
        packed->size - leads_size >= size)
        return PPS_ERROR_LIMIT;
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    const uint8_t *lead = memcpy(pps_arena_take(arena, leads_size), after.next, leads_size);
    packed->size -= leads_size;
    struct array_coder *coder = pps_array_coder_new(arena, size, ENCODE, watch);
    struct range_coder *range = pps_array_coder_range(coder);
    pps_range_start_encoding(range, packed->data + packed->size, size - packed->size);

    size_t position = 0;
    for (struct array array; pps_array_read(&plan, &array); lead += array.lead) {
        uint8_t *bytes = memcpy(pps_array_coder_bytes(coder), lead, array.lead);
        size_t total = array.lead;
        for (uint32_t i = 0; i < array.extents; i++) {
            const struct array_extent extent = pps_extent_read(&plan);
            pps_buffer_append(rest, data + position, extent.gap);
            memcpy(bytes + total, data + position + extent.gap, extent.size);
            position += (size_t)extent.gap + extent.size;
            total += extent.size;
        }
        const pps_status status =
            pps_array_code(coder, &array.layout, total, total, position - at_most(position, total));
        if (status != PPS_OK)
            return status;
    }
    pps_buffer_append(rest, data + position, size - position);
    return rest->failed ? PPS_ERROR_MEMORY : finish_packed(range, packed);
}

/* Returns the size of an array whose extents come next in `plan`, and sets how many of its bytes
 * come before the block's byte `*wanted`. */
static size_t measure_array(struct cursor plan, const struct array *array, size_t position,
                            size_t *wanted)
{
    size_t total = array->lead, needed = array->lead;
    for (uint32_t i = 0; i < array->extents; i++) {
        const struct array_extent extent = pps_extent_read(&plan);
        position += extent.gap;
        needed += at_most(extent.size, *wanted - at_most(*wanted, position));
        position += extent.size;
        total += extent.size;
    }
    *wanted = needed;
    return total;
}

static bool copy_rest(struct cursor *rest, uint8_t *data, size_t size)
{
    const uint8_t *bytes = pps_cursor_take(rest, size);
    if (size > 0 && bytes)
        memcpy(data, bytes, size);
    return !rest->failed;
}

static pps_status join(struct arena *arena, const struct coding *coding, struct cursor packed,
                       struct cursor rest, uint8_t *data, size_t size, size_t wanted,
                       struct watch *watch)
{
    struct cursor plan = packed;
    size_t leads_size;
    if (!pps_arrays_check(&packed, size, &leads_size))
        return PPS_ERROR_DAMAGED;
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    struct array_coder *coder = pps_array_coder_new(arena, size, DECODE, watch);
    pps_range_start_decoding(pps_array_coder_range(coder), packed.next, packed.left);

    size_t position = 0;
    for (struct array array; position < wanted && pps_array_read(&plan, &array);) {
        size_t needed = wanted;
        const size_t total = measure_array(plan, &array, position, &needed);
        const pps_status status = pps_array_code(coder, &array.layout, total, needed, position);
        if (status != PPS_OK)
            return status;
        const uint8_t *bytes = pps_array_coder_bytes(coder) + array.lead;
        for (uint32_t i = 0; i < array.extents; i++) {
            const struct array_extent extent = pps_extent_read(&plan);
            if (!copy_rest(&rest, data + position, extent.gap))
                return PPS_ERROR_DAMAGED;
            memcpy(data + position + extent.gap, bytes, extent.size);
            position += (size_t)extent.gap + extent.size;
            bytes += extent.size;
        }
    }
    if (position >= wanted && wanted < size)
        return PPS_OK;
    return copy_rest(&rest, data + position, size - position) && rest.left == 0 ? PPS_OK
                                                                                : PPS_ERROR_DAMAGED;
}

const struct family pps_samples_family = {.memory = memory, .split = split, .join = join};
