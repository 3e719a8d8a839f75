#include "codec/plan/array_carry.h"

#include "codec/plan/row_reader.h"
#include "methods/samples/array.h"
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

/* Where an array of a plan lies in its block, and how many bytes of it lie before some offset. */
struct array_place {
    struct array array;
    size_t start, end, size, before;
};

/* Reads the next array of a checked plan. */
static bool next_place(struct cursor *plan, size_t offset, struct array_place *place)
{
    *place = (struct array_place){.end = place->end};
    if (!pps_array_read(plan, &place->array))
        return false;
    for (uint32_t i = 0; i < place->array.extents; i++) {
        const struct array_extent extent = pps_extent_read(plan);
        const size_t start = place->end + extent.gap;
        place->start = i == 0 ? start : place->start;
        place->before += at_most(extent.size, offset - at_most(offset, start));
        place->size += extent.size;
        place->end = start + extent.size;
    }
    return true;
}

/* The lead is the start of the block's range code. */
static pps_status decode_lead(struct buffer *lead, struct cursor code, size_t size,
                              const struct array_place *first)
{
    struct arena arena = {0};
    if (!pps_arena_reset(&arena, pps_array_coder_memory(size)))
        return PPS_ERROR_MEMORY;
    struct array_coder *coder = pps_array_coder_new(&arena, size, DECODE, NULL);
    pps_range_start_decoding(pps_array_coder_range(coder), code.next, code.left);
    const struct array *array = &first->array;
    const pps_status status =
        pps_array_code(coder, &array->layout, array->lead + first->size, array->lead, 0);
    if (status == PPS_OK)
        pps_buffer_append(lead, pps_array_coder_bytes(coder), array->lead);
    pps_arena_free(&arena);
    return lead->failed ? PPS_ERROR_MEMORY : status;
}

/* As extend_lead leaves it: at most one whole row, unfiltered, and the start of the next. */
static bool is_usual_lead(const struct buffer *lead, const struct array_layout *layout)
{
    const size_t pitch = layout->row + 1;
    if (lead->size < pitch)
        return lead->data[0] < ROW_FILTERS;
    return lead->size < 2 * pitch && lead->data[0] == ROW_NONE &&
           (lead->size == pitch || lead->data[pitch] < ROW_FILTERS);
}

pps_status pps_array_carry_recover(struct array_carry *carry, struct cursor part, size_t size,
                                   size_t offset)
{
    struct cursor plan = part;
    struct array_place place = {0};
    size_t leads, count = 0;
    pps_array_carry_clear(carry);
    if (!pps_arrays_check(&part, size, &leads))
        return PPS_OK;
    for (; place.end <= offset; count++)
        if (!next_place(&plan, offset, &place))
            return PPS_OK;
    const struct array_layout *layout = &place.array.layout;
    if (layout->filtered) {
        if (offset > 0 || count > 1 || place.array.lead == 0)
            return PPS_OK;
        const pps_status status = decode_lead(&carry->lead, part, size, &place);
        if (status != PPS_OK || !is_usual_lead(&carry->lead, layout)) {
            pps_array_carry_clear(carry);
            return status == PPS_ERROR_MEMORY ? status : PPS_OK;
        }
    } else {
        const size_t unit = layout->row ? layout->row : frame_size(layout);
        if (place.start >= offset + unit)
            return PPS_OK;
        carry->skip = (uint32_t)(place.start > offset ? place.start - offset
                                                      : (unit - place.before % unit) % unit);
    }
    /* An array that reaches the block's end may go on in the next. */
    carry->hint = (struct array_hint){
        .layout = *layout, .size = place.end == size ? UINT32_MAX : place.size - place.before};
    carry->hint.size -= min_u64(carry->hint.size, place.start > offset ? 0 : carry->skip);
    return PPS_OK;
}
