#include "codec/plan/numbers_planner.h"

#include <string.h>

#include "codec/plan/forms.h"
#include "codec/plan/number_map.h"
#include "util/compiler.h"
#include "util/numbers.h"

enum {
    WINDOW_SIZE = 8 << 10, /* of one form; it goes on to a line's end, if one is within as much */
};

static size_t max_segments(size_t size)
{
    return size / WINDOW_SIZE + 1;
}

static uint64_t memory(size_t size)
{
    return arena_room(max_segments(size) * sizeof(struct segment)) + pps_map_numbers_memory(size);
}

static size_t window_size(const uint8_t *data, size_t size)
{
    if (size <= WINDOW_SIZE)
        return size;
    const uint8_t *end = memchr(data + WINDOW_SIZE, '\n', at_most(size - WINDOW_SIZE, WINDOW_SIZE));
    return end ? (size_t)(end + 1 - data) : WINDOW_SIZE;
}

/* The first of these that the fewest windows hold. They count as text, but not as letters. */
static uint8_t choose_mark(const uint8_t *data, size_t size)
{
    static const uint8_t marks[] = {'`', '^', '~', 0x7F, 0x0B, 0x0C, 0x08};
    uint8_t best = marks[0];
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(marks) && fewest > 0; i++) {
        size_t windows = 0;
        for (size_t start = 0; start < size; start += WINDOW_SIZE)
            windows += memchr(data + start, marks[i], at_most(size - start, WINDOW_SIZE)) != NULL;
        best = windows < fewest ? marks[i] : best;
        fewest = at_most(fewest, windows);
    }
    return best;
}

static bool is_same_form(const struct segment *a, const struct segment *b)
{
    return a->form == b->form && a->separator == b->separator && a->point == b->point &&
           a->group == b->group;
}

/* Returns how many there are. */
static size_t find_segments(const uint8_t *data, size_t size, uint8_t mark,
                            struct segment *segments)
{
    size_t count = 0;
    struct segment before = {0};
    for (size_t start = 0; start < size; start += before.size) {
        const size_t window = window_size(data + start, size - start);
        const struct segment plain = {.size = (uint32_t)window};
        const struct segment segment = memchr(data + start, mark, window)
                                           ? plain
                                           : pps_find_form(data + start, window, &before);
        if (count > 0 && is_same_form(&segment, &before))
            segments[count - 1].size += segment.size;
        else
            segments[count++] = segment;
        before = segment;
    }
    return count;
}

static void write_segment(const struct segment *segment, struct buffer *packed)
{
    const uint8_t fields[] = {segment->form, segment->separator, segment->point, segment->group};
    pps_buffer_append_varint(packed, segment->size);
    pps_buffer_append(packed, fields, segment->form == FORM_PLAIN ? 1 : sizeof fields);
}

static pps_status plan(struct arena *arena, const struct coding *coding, const uint8_t *data,
                       size_t size, struct buffer *packed)
{
    (void)coding;
    if (!pps_arena_reset(arena, memory(size)))
        return PPS_ERROR_MEMORY;
    struct segment *segments = pps_arena_take(arena, max_segments(size) * sizeof *segments);
    const uint8_t mark = choose_mark(data, size);
    const size_t count = find_segments(data, size, mark, segments);
    pps_buffer_append_byte(packed, mark);
    for (size_t i = 0; i < count; i++)
        write_segment(&segments[i], packed);
    const size_t map_start = packed->size;
    if (!pps_buffer_pad(packed, map_start + (size + 7) / 8))
        return PPS_ERROR_MEMORY;
    const bool any = pps_map_numbers(data, size, segments, mark, *arena, packed->data + map_start);
    return any ? PPS_OK : PPS_ERROR_LIMIT;
}

const struct planner pps_numbers_planner = {.memory = memory, .plan = plan};
