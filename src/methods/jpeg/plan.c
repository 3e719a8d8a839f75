#include "methods/jpeg/plan.h"

void pps_jpeg_append_plan(struct buffer *plan, const struct planned_picture *picture)
{
    pps_buffer_append_varint(plan, picture->scan_count);
    if (picture->scan_count > 0)
        pps_buffer_append_varint(plan, picture->bands);
    for (unsigned i = 0; i < picture->scan_count; i++) {
        pps_buffer_append_varint(plan, picture->scans[i].gap);
        pps_buffer_append_varint(plan, picture->scans[i].mcus);
        pps_buffer_append_varint(plan, picture->scans[i].size);
    }
}

static uint32_t take_number(struct cursor *plan, uint64_t max)
{
    const uint64_t number = pps_cursor_varint(plan);
    plan->failed |= number > min_u64(max, UINT32_MAX);
    return plan->failed ? 0 : (uint32_t)number;
}

bool pps_jpeg_take_plan(struct cursor *plan, struct planned_picture *picture, size_t max_size)
{
    picture->scan_count = take_number(plan, MAX_SCANS);
    picture->bands = picture->scan_count > 0 ? take_number(plan, UINT32_MAX) : 0;
    for (unsigned i = 0; i < picture->scan_count; i++) {
        struct planned_scan *scan = &picture->scans[i];
        scan->gap = take_number(plan, UINT32_MAX);
        scan->mcus = take_number(plan, UINT32_MAX);
        scan->size = take_number(plan, max_size);
        max_size -= scan->size;
    }
    return !plan->failed;
}
