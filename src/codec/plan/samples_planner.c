/* Headers are followed in order, and the bytes between their arrays are searched by content. A
 * header's claim holds only as long as the content agrees, since a block may lack parts of a file.
 * Filtered rows are taken on trust while their filters are valid. Other arrays must win a trial. */
#include "codec/plan/samples_planner.h"

#include "codec/plan/array_parts.h"
#include "codec/plan/array_trial.h"
#include "codec/plan/plain_view.h"
#include "codec/plan/row_reader.h"
#include "methods/samples/array.h"
#include "util/numbers.h"

enum {
    MIN_ARRAY = 128 /* a shorter one does not pay for its place in the plan */
};

struct planning {
    struct arena *arena;
    const struct coding *coding;
    const uint8_t *data;
    size_t size;
    struct buffer *packed;
    size_t covered; /* the end of the last extent in the plan */
    struct plain_view view;
    /* The next array, its extents so far, and the end of the last of them. */
    struct array next;
    struct buffer extents;
    size_t reached, next_bytes;
    struct array_totals totals; /* in the plan so far */
    pps_status status;
};

/* Adds an extent to the next array. */
static void add_extent(struct planning *planning, size_t start, size_t size)
{
    const size_t after = planning->next.extents++ ? planning->reached : planning->covered;
    pps_extent_write(&planning->extents,
                     (struct array_extent){(uint32_t)(start - after), (uint32_t)size});
    planning->reached = start + size;
    planning->next_bytes += size;
}

static void start_array(struct planning *planning, const struct array_layout *layout, size_t lead)
{
    planning->next = (struct array){.layout = *layout, .lead = (uint32_t)lead};
    buffer_clear(&planning->extents);
    planning->next_bytes = 0;
}

static void keep_array(struct planning *planning)
{
    if (planning->extents.failed)
        planning->status = PPS_ERROR_MEMORY;
    pps_array_write(planning->packed, &planning->next);
    pps_buffer_append(planning->packed, planning->extents.data, planning->extents.size);
    planning->covered = planning->reached;
    planning->totals.bytes += planning->next_bytes;
}

/* Returns whether the rows have become an array. */
static bool plan_rows(struct planning *planning, struct row_reader *reader,
                      const struct array_hint *hint, size_t lead)
{
    const bool grey = hint->layout.type == ELEMENT_COLOUR && hint->layout.channels == 1;
    size_t total = 0, equal = 0;
    pps_rows_start(reader, hint, lead);
    start_array(planning, &hint->layout, lead);
    for (size_t size; (size = pps_rows_read(reader)) > 0; total += size) {
        add_extent(planning, reader->position - size, size);
        for (size_t at = reader->position - size + 1; grey && at < reader->position; at++)
            equal += planning->data[at] == planning->data[at - 1];
    }
    /* A grey photo, unlike a drawing, is better off with the model of numbers. */
    if (grey && equal < total / 3)
        planning->next.layout.type = ELEMENT_UNSIGNED;
    if (total < max_u64(MIN_ARRAY, lead) || !pps_layout_is_valid(&hint->layout, total + lead))
        return false;
    keep_array(planning);
    return true;
}

/* The span lies in the view. */
static void plan_part(struct planning *planning, struct array_span span, bool guessed)
{
    const size_t size = span.end - span.start;
    if (planning->status != PPS_OK || size < MIN_ARRAY || !pps_layout_is_valid(&span.layout, size))
        return;
    bool is_doubtful = false;
    const pps_status status = pps_array_trial(planning->arena, planning->coding,
                                              planning->view.data, &span, guessed, &is_doubtful);
    if (status != PPS_OK) {
        planning->status = status == PPS_ERROR_LIMIT ? PPS_OK : status;
        return;
    }
    start_array(planning, &span.layout, 0);
    for (size_t at = span.start, together; at < span.end; at += together) {
        const size_t position = pps_plain_view_locate(&planning->view, at, &together);
        add_extent(planning, position, at_most(together, span.end - at));
    }
    keep_array(planning);
    planning->totals.doubtful += is_doubtful ? size : 0;
}

static void plan_span(struct planning *planning, struct array_span span, bool guessed)
{
    while (span.start < span.end) {
        const struct array_span part = {span.start, pps_array_part_end(planning->view.data, &span),
                                        span.layout};
        plan_part(planning, part, guessed);
        span.start = part.end;
    }
}

static bool open_view(struct planning *planning, size_t start, size_t end, uint64_t limit)
{
    if (!pps_plain_view_open(&planning->view, planning->data, start, end, limit))
        planning->status = PPS_ERROR_MEMORY;
    return planning->status == PPS_OK;
}

static void plan_by_content(struct planning *planning, size_t start, size_t end)
{
    const struct plain_view *view = &planning->view;
    if (!open_view(planning, start, end, UINT64_MAX))
        return;
    for (struct array_span span = {0}; pps_find_array(view->data, span.end, view->size, &span);)
        plan_span(planning, span, true);
}

/* Plans what a hint claims from `start`, and returns where that ends. `lead` becomes 0 where no
 * array takes it. */
static size_t plan_hint(struct planning *planning, struct array_hint hint, size_t start,
                        size_t *lead)
{
    if (hint.layout.filtered) {
        struct row_reader reader = {
            .data = planning->data, .size = planning->size, .position = start};
        if (!plan_rows(planning, &reader, &hint, *lead))
            *lead = 0;
        while (reader.left == 0 && pps_next_pass(&hint))
            plan_rows(planning, &reader, &hint, 0);
        return reader.position;
    }
    if (!open_view(planning, start, planning->size, hint.size))
        return start;
    struct array_span span = {0, planning->view.size, hint.layout};
    span.end = pps_array_end(planning->view.data, &span);
    plan_span(planning, span, false);
    size_t together;
    return pps_plain_view_locate(&planning->view, span.end, &together);
}

pps_status pps_samples_plan(struct arena *arena, const struct coding *coding,
                            const struct array_carry *carry, const uint8_t *data, size_t size,
                            struct buffer *packed, struct array_totals *totals)
{
    struct planning planning = {arena, coding, data, size, packed, .status = PPS_OK};
    size_t position = 0, lead = 0;
    if (carry && carry->hint.size > 0 && carry->skip < size) {
        lead = carry->lead.size;
        position = plan_hint(&planning, carry->hint, carry->skip, &lead);
    }
    struct array_hint hint;
    for (size_t start = position; pps_find_array_header(data, size, &start, &hint);
         position = start) {
        size_t no_lead = 0;
        plan_by_content(&planning, position, start);
        start = plan_hint(&planning, hint, start, &no_lead);
    }
    plan_by_content(&planning, position, size);
    pps_buffer_free(&planning.extents);
    pps_plain_view_free(&planning.view);
    pps_arrays_end(packed);
    if (lead > 0)
        pps_buffer_append(packed, carry->lead.data, lead);
    if (planning.status != PPS_OK || packed->failed)
        return packed->failed ? PPS_ERROR_MEMORY : planning.status;
    if (totals)
        *totals = planning.totals;
    return planning.covered > 0 ? PPS_OK : PPS_ERROR_LIMIT;
}

/* A view's copy may grow to twice the block. The trial of `bounded` needs less than the rest's
 * coding, which the codec counts. */
static uint64_t memory(size_t size)
{
    return 2 * (uint64_t)size + pps_array_coder_memory(size);
}

static pps_status plan(struct arena *arena, const struct coding *coding, const uint8_t *data,
                       size_t size, struct buffer *packed)
{
    return pps_samples_plan(arena, coding, NULL, data, size, packed, NULL);
}

const struct planner pps_samples_planner = {.memory = memory, .plan = plan};
