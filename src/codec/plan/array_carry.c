#include "codec/plan/array_carry.h"

#include "codec/plan/row_reader.h"
#include "methods/samples/filters.h"
#include "util/numbers.h"

void pps_array_carry_clear(struct array_carry *carry)
{
    buffer_clear(&carry->lead);
    *carry = (struct array_carry){.lead = carry->lead};
}

bool pps_array_carry_copy(struct array_carry *carry, const struct array_carry *original)
{
    carry->hint = original->hint;
    carry->skip = original->skip;
    buffer_clear(&carry->lead);
    pps_buffer_append(&carry->lead, original->lead.data, original->lead.size);
    return !carry->lead.failed;
}

/* Adds plain bytes to a lead, in which each row that becomes whole replaces the one before. */
static void extend_lead(struct buffer *lead, const struct array_layout *layout,
                        const uint8_t *bytes, size_t size)
{
    const size_t pitch = layout->row + 1;
    while (size > 0 && !lead->failed) {
        const size_t part = at_most(size, pitch - lead->size % pitch);
        pps_buffer_append(lead, bytes, part);
        bytes += part;
        size -= part;
        if (lead->failed || lead->size % pitch != 0)
            continue;
        uint8_t *row = lead->data + lead->size - pitch;
        const struct filter_step step = {*row, lead->size > pitch ? lead->data + 1 : NULL,
                                         frame_size(layout), layout->row};
        pps_row_unfilter(step, row + 1, row + 1);
        *row = ROW_NONE;
        pps_buffer_remove(lead, 0, lead->size - pitch);
    }
}

/* Follows the carry's array from `start`, and returns where to look for the next header. A claim
 * that is not checked may be false, so it hides none. */
static size_t follow(struct array_carry *carry, const uint8_t *data, size_t size, size_t start)
{
    struct array_hint *hint = &carry->hint;
    if (!hint->layout.filtered) {
        const size_t unit = hint->layout.row ? hint->layout.row : frame_size(&hint->layout);
        const uint64_t taken =
            min_u64(hint->size, divide_up(size - at_most(size, start), unit) * unit);
        hint->size -= taken;
        carry->skip = (uint32_t)(max_u64(start + taken, size) - size);
        return at_most(size, start);
    }
    struct row_reader reader = {.data = data, .size = size, .position = start};
    do {
        pps_rows_start(&reader, hint, carry->lead.size);
        /* Only rows that pass the block's end need to be unfiltered. */
        struct row_reader ahead = reader;
        while (pps_rows_read(&ahead) > 0)
            continue;
        if (ahead.left > 0 && ahead.position == size) {
            for (size_t part; (part = pps_rows_read(&reader)) > 0;)
                extend_lead(&carry->lead, &hint->layout, data + reader.position - part, part);
            hint->size = reader.left;
            return size;
        }
        reader = ahead;
        buffer_clear(&carry->lead);
    } while (reader.left == 0 && pps_next_pass(hint));
    hint->size = 0;
    return reader.position;
}

pps_status pps_array_carry_advance(struct array_carry *carry, const uint8_t *data, size_t size)
{
    size_t position = carry->hint.size > 0 ? follow(carry, data, size, carry->skip) : 0;
    for (struct array_hint hint; pps_find_array_header(data, size, &position, &hint);) {
        carry->hint = hint;
        carry->skip = 0;
        position = follow(carry, data, size, position);
    }
    return carry->lead.failed ? PPS_ERROR_MEMORY : PPS_OK;
}
