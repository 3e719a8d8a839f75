/* Blocks of `numbers`: the mark, the segments, and one range code of all numbers. The rest is the
 * skeleton, which the model reads ahead in, so it is whole before the first number is coded. */
#include "methods/numbers/block.h"

#include <string.h>

#include "methods/mixer/cpu.h"
#include "methods/numbers/state.h"
#include "methods/packed.h"

struct block_coder {
    struct cursor segments; /* at the next */
    struct tracker tracker;
    struct numbers_model *model;
    number_coder *code;
    struct watch *watch;
    size_t position, size;       /* in the block */
    const uint8_t *source, *map; /* in encoding */
    uint8_t *target;             /* in decoding */
};

static size_t map_size(size_t size)
{
    return (size + 7) / 8;
}

static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    return pps_numbers_model_memory(size) + arena_room(map_size(size));
}

static struct segment read_segment(struct cursor *cursor, size_t left)
{
    const uint64_t size = pps_cursor_varint(cursor);
    struct segment segment = {.size = (uint32_t)size, .form = pps_cursor_byte(cursor)};
    if (segment.form != FORM_PLAIN) {
        segment.separator = pps_cursor_byte(cursor);
        segment.point = pps_cursor_byte(cursor);
        segment.group = pps_cursor_byte(cursor);
    }
    cursor->failed |= size == 0 || size > left || segment.form >= FORM_COUNT;
    return segment;
}

/* Checks the segments, and leaves `packed` after them. */
static pps_status start_block(struct block_coder *block, struct arena *arena, struct cursor *packed)
{
    block->tracker.mark = pps_cursor_byte(packed);
    block->segments = *packed;
    for (size_t left = block->size; left > 0 && !packed->failed;)
        left -= read_segment(packed, left).size;
    if (packed->failed)
        return PPS_ERROR_DAMAGED;
    if (!pps_arena_reset(arena, memory(NULL, block->size)))
        return PPS_ERROR_MEMORY;
    block->model = pps_numbers_model_new(arena, block->size);
    block->code = VERSION_FOR_CPU(pps_numbers_code);
    return PPS_OK;
}

static bool is_mapped(const uint8_t *map, size_t position)
{
    return map[position / 8] >> position % 8 & 1;
}

static void encode_number(struct block_coder *block, size_t end)
{
    const size_t start = block->position;
    while (block->position < end && is_mapped(block->map, block->position))
        block->position++;
    struct number number = pps_number_parse(block->source + start, block->position - start);
    block->code(block->model, ENCODE, pps_tracker_pass_mark(&block->tracker), &number);
}

static bool decode_number(struct block_coder *block, size_t end)
{
    struct number number = {0};
    uint8_t text[MAX_SPELLING];
    block->code(block->model, DECODE, pps_tracker_pass_mark(&block->tracker), &number);
    const size_t size = pps_number_spell(&number, block->tracker.segment.point, text);
    if (size > end - block->position)
        return false;
    memcpy(block->target + block->position, text, size);
    block->position += size;
    return true;
}

static pps_status code_block(struct block_coder *block, enum direction direction, size_t wanted)
{
    struct tracker *tracker = &block->tracker;
    size_t end = 0, report = WATCH_INTERVAL;
    while (block->position < wanted) {
        if (block->position == end) {
            const struct segment segment = read_segment(&block->segments, block->size - end);
            pps_tracker_start_segment(tracker, &segment);
            end += segment.size;
        }
        const uint8_t *text = tracker->text + tracker->position;
        const size_t size = pps_tracker_pass_text(tracker, end - block->position);
        if (direction == DECODE)
            memcpy(block->target + block->position, text, size);
        block->position += size;
        if (block->position == end)
            continue;
        if (direction == ENCODE)
            encode_number(block, end);
        else if (tracker->position == tracker->size || !decode_number(block, end))
            return PPS_ERROR_DAMAGED;
        if (block->position >= report) {
            report = block->position + WATCH_INTERVAL;
            if (!watch_report(block->watch, block->position))
                return PPS_ERROR_CANCELLED;
        }
    }
    return wanted < block->size || tracker->position == tracker->size ? PPS_OK : PPS_ERROR_DAMAGED;
}

static size_t write_skeleton(const struct block_coder *block, uint8_t *skeleton)
{
    const uint8_t *source = block->source, *map = block->map, mark = block->tracker.mark;
    size_t size = 0;
    bool follows_number = false;
    for (size_t i = 0, end = block->size; i < end; i++) {
        const bool in_number = is_mapped(map, i);
        skeleton[size] = in_number ? mark : source[i];
        size += !(in_number && follows_number);
        follows_number = in_number;
    }
    return size;
}

static pps_status split(struct arena *arena, const struct coding *coding, const uint8_t *data,
                        size_t size, struct buffer *packed, struct buffer *rest,
                        struct watch *watch)
{
    (void)coding;
    struct block_coder block = {.watch = watch, .size = size, .source = data};
    struct cursor plan = {.next = packed->data, .left = packed->size};
    const pps_status status = start_block(&block, arena, &plan);
    if (status != PPS_OK)
        return status;
    PPS_ASSERT(plan.left == map_size(size));
    block.map = memcpy(pps_arena_take(arena, plan.left), plan.next, plan.left);
    packed->size -= plan.left;
    if (packed->size >= size)
        return PPS_ERROR_LIMIT;
    block.tracker.text = rest->data;
    block.tracker.size = rest->size = write_skeleton(&block, rest->data);
    struct range_coder *coder = &block.model->coder;
    pps_range_start_encoding(coder, packed->data + packed->size, size - packed->size);
    const pps_status coded = code_block(&block, ENCODE, size);
    return coded == PPS_OK ? finish_packed(coder, packed) : coded;
}

static pps_status join(struct arena *arena, const struct coding *coding, struct cursor packed,
                       struct cursor rest, uint8_t *data, size_t size, size_t wanted,
                       struct watch *watch)
{
    (void)coding;
    struct block_coder block = {.tracker = {.text = rest.next, .size = rest.left},
                                .watch = watch,
                                .size = size,
                                .target = data};
    const pps_status status = start_block(&block, arena, &packed);
    if (status != PPS_OK)
        return status;
    pps_range_start_decoding(&block.model->coder, packed.next, packed.left);
    return code_block(&block, DECODE, wanted);
}

const struct family pps_numbers_family = {.memory = memory, .split = split, .join = join};
