#include "methods/samples/plan.h"

#include "util/numbers.h"

/* The two bytes of a layout. */
enum {
    TYPE_MASK = 7,
    FLAG_BIG_ENDIAN = 8,
    FLAG_FILTERED = 16,
    CHANNELS_SHIFT = 3,
    WIDTH_MASK = 7
};

static bool has_valid_frame(const struct array_layout *layout)
{
    switch (layout->type) {
    case ELEMENT_UNSIGNED:
    case ELEMENT_SIGNED:
        return layout->width <= 4;
    case ELEMENT_FLOAT:
        return layout->width == 4 || layout->width == 8;
    case ELEMENT_COLOUR:
        return layout->width == 1 && layout->channels <= MAX_COLOURS;
    case ELEMENT_INDEX:
        return layout->width == 1 && layout->channels == 1;
    default:
        return false;
    }
}

bool pps_layout_is_valid(const struct array_layout *layout, uint64_t size)
{
    return frame_size(layout) > 0 && layout->channels <= MAX_CHANNELS && has_valid_frame(layout) &&
           size >= (uint64_t)MIN_CHANNEL_SIZE * layout->channels &&
           layout->row <= min_u64(size, MAX_ROW) && layout->row % layout->width == 0 &&
           (layout->row > 0 || !(layout->filtered || holds_pixels(layout)));
}

void pps_array_write(struct buffer *plan, const struct array *array)
{
    const struct array_layout *layout = &array->layout;
    pps_buffer_append_varint(plan, array->extents);
    pps_buffer_append_byte(plan,
                           (uint8_t)(layout->type | (layout->big_endian ? FLAG_BIG_ENDIAN : 0) |
                                     (layout->filtered ? FLAG_FILTERED : 0)));
    pps_buffer_append_byte(
        plan, (uint8_t)((layout->channels - 1) << CHANNELS_SHIFT | (layout->width - 1)));
    pps_buffer_append_varint(plan, layout->row);
    pps_buffer_append_varint(plan, array->lead);
}

void pps_extent_write(struct buffer *plan, struct array_extent extent)
{
    pps_buffer_append_varint(plan, extent.gap);
    pps_buffer_append_varint(plan, extent.size);
}

void pps_arrays_end(struct buffer *plan)
{
    pps_buffer_append_varint(plan, 0);
}

static uint32_t read_number(struct cursor *plan)
{
    const uint64_t number = pps_cursor_varint(plan);
    plan->failed |= number > UINT32_MAX;
    return (uint32_t)number;
}

bool pps_array_read(struct cursor *plan, struct array *array)
{
    array->extents = read_number(plan);
    if (array->extents == 0)
        return false;
    const uint8_t flags = pps_cursor_byte(plan);
    const uint8_t frame = pps_cursor_byte(plan);
    plan->failed |= flags >= 2 * FLAG_FILTERED;
    array->layout = (struct array_layout){.type = (enum element_type)(flags & TYPE_MASK),
                                          .width = (uint8_t)((frame & WIDTH_MASK) + 1),
                                          .channels = (uint8_t)((frame >> CHANNELS_SHIFT) + 1),
                                          .big_endian = flags & FLAG_BIG_ENDIAN,
                                          .filtered = flags & FLAG_FILTERED,
                                          .row = read_number(plan)};
    array->lead = read_number(plan);
    return !plan->failed;
}

struct array_extent pps_extent_read(struct cursor *plan)
{
    const uint32_t gap = read_number(plan);
    return (struct array_extent){gap, read_number(plan)};
}

bool pps_arrays_check(struct cursor *plan, size_t size, size_t *leads)
{
    uint64_t end = 0;
    *leads = 0;
    for (struct array array; pps_array_read(plan, &array);) {
        uint64_t total = array.lead;
        for (uint32_t i = 0; i < array.extents; i++) {
            const struct array_extent extent = pps_extent_read(plan);
            end += (uint64_t)extent.gap + extent.size;
            total += extent.size;
            if (plan->failed || extent.size == 0 || end > size)
                return false;
        }
        if (array.lead > min_u64(size, MAX_LEAD) - *leads ||
            !pps_layout_is_valid(&array.layout, total))
            return false;
        *leads += array.lead;
    }
    return !plan->failed;
}
