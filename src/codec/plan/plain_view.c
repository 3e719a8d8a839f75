#include "codec/plan/plain_view.h"

#include "codec/plan/form_commands.h"
#include "util/numbers.h"

/* How many of the first `limit` bytes come before an interruption, whose size is set, or 0. */
static size_t measure_part(const uint8_t *data, size_t size, size_t limit, size_t *skipped)
{
    *skipped = 0;
    for (const uint8_t *at = data; (at = memchr(at, form_marker[0], limit - (size_t)(at - data)));
         at++) {
        const size_t before = (size_t)(at - data);
        const struct form_step step = read_form_command(at, size - before);
        const size_t kept = step.kind == FORM_STEP_MARKER ? MARKER_SIZE : 0;
        if ((kept || step.kind == FORM_STEP_PASSES) && before + kept <= limit) {
            *skipped = step.size - kept;
            return before + kept;
        }
    }
    return limit;
}

bool pps_plain_view_open(struct plain_view *view, const uint8_t *block, size_t start, size_t end,
                         uint64_t limit)
{
    buffer_clear(&view->copy);
    view->parts.count = 0;
    view->data = block + start;
    view->size = 0;
    const size_t most = at_most(end - start, limit);
    size_t skipped;
    do {
        const size_t size = measure_part(block + start, end - start,
                                         at_most(end - start, most - view->size), &skipped);
        if (!ARRAY_PUSH(&view->parts, (struct plain_part){view->size, start}))
            return false;
        if ((skipped || view->parts.count > 1) && pps_buffer_reserve(&view->copy, size)) {
            pps_buffer_append(&view->copy, block + start, size);
            view->data = view->copy.data;
        }
        view->size += size;
        start += size + skipped;
    } while (skipped);
    return !view->copy.failed;
}

size_t pps_plain_view_locate(const struct plain_view *view, size_t offset, size_t *together)
{
    const struct plain_part *parts = view->parts.items;
    const size_t next = ARRAY_RANK(&view->parts, offset, offset);
    *together = (next < view->parts.count ? (size_t)parts[next].offset : view->size) - offset;
    return (size_t)(parts[next - 1].position + offset - parts[next - 1].offset);
}

void pps_plain_view_free(struct plain_view *view)
{
    pps_buffer_free(&view->copy);
    ARRAY_FREE(&view->parts);
}
