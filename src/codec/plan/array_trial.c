#include "codec/plan/array_trial.h"

#include "codec/plan/planner.h"
#include "methods/cm1/block.h"
#include "methods/samples/arithmetic.h"
#include "methods/samples/array.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    MIN_SLICE = 8 << 10,
    MAX_SLICE = 96 << 10,
    SLICE_SHARE = 24,
    MAX_LONG_SLICE = 1 << 20,
    LONG_SLICE_SHARE = 6,
    FEARED_RISES = 4,
    SLICE_ROWS = 8,
    TOP_ROWS = 3,
    SLICE_CHOICES = 5,
    MAX_LAYOUTS = 5,
    /* Repeats are sought at one place in 2^ANCHOR_BITS. */
    REPEAT_LENGTH = 32,
    ANCHOR_BITS = 7,
    ANCHOR_SLOT_BITS = 16,
    /* Shares and ratios. */
    WHOLE = 1024,
    CLEAR_WIN = WHOLE * 4 / 5,
    SURE_AFTER_ONE = WHOLE * 9 / 10,
    SURE_AFTER_TWO = WHOLE * 49 / 50,
    HOPELESS = WHOLE * 3 / 2
};

struct slice {
    const uint8_t *data;
    size_t size;
};

static size_t count_changes(struct slice slice, size_t frame)
{
    size_t changes = 0;
    for (size_t i = frame; i < slice.size; i += 7)
        changes += slice.data[i] != slice.data[i - frame];
    return changes;
}

/* Takes a busy slice, since most of the coded bytes come from such. */
static struct slice choose_slice(const uint8_t *data, const struct array_span *span, size_t wanted)
{
    const size_t total = span->end - span->start, frame = frame_size(&span->layout);
    const size_t size = at_most(
        total, max_u64(wanted, min_u64(total / 8, (uint64_t)SLICE_ROWS * span->layout.row)));
    const size_t unit = span->layout.row ? span->layout.row : frame;
    struct slice best = {data + span->start, size};
    size_t most = 0;
    for (size_t i = 0; i < SLICE_CHOICES; i++) {
        /* From the middle outwards. */
        const size_t tenth = i % 2 ? 4 - i : 5 + i;
        const struct slice slice = {data + span->start + (total - size) / 10 * tenth / unit * unit,
                                    size};
        const size_t changes = count_changes(slice, frame);
        if (changes > most + most / 4) {
            most = changes;
            best = slice;
        }
    }
    return best;
}

static pps_status measure_samples(struct arena *arena, struct slice slice,
                                  const struct array_layout *layout, size_t *coded)
{
    if (!pps_arena_reset(arena, pps_array_coder_memory(slice.size)))
        return PPS_ERROR_MEMORY;
    struct array_coder *coder = pps_array_coder_new(arena, slice.size, ENCODE, NULL);
    uint8_t dropped;
    pps_range_start_encoding(pps_array_coder_range(coder), &dropped, 0);
    memcpy(pps_array_coder_bytes(coder), slice.data, slice.size);
    const pps_status status = pps_array_code(coder, layout, slice.size, slice.size, 0);
    *coded = pps_range_finish(pps_array_coder_range(coder));
    return status;
}

/* The first rows have none above them. They are a far larger part of the slice than of the array,
 * which has `total` bytes, so the others stand in for them. */
static pps_status measure_layout(struct arena *arena, struct slice slice,
                                 const struct array_layout *layout, size_t total, size_t *coded)
{
    const struct slice top = {slice.data, (size_t)TOP_ROWS * layout->row};
    pps_status status = measure_samples(arena, slice, layout, coded);
    if (status != PPS_OK || total < 2 * slice.size || top.size > slice.size / 2 ||
        top.size < slice.size / 64)
        return status;
    size_t top_coded = 0;
    status = measure_samples(arena, top, layout, &top_coded);
    *coded = (size_t)((uint64_t)(*coded - at_most(*coded, top_coded)) * slice.size /
                      (slice.size - top.size));
    return status;
}

static pps_status measure_bounded(struct arena *arena, const struct coding *coding,
                                  struct slice slice, size_t *coded)
{
    const struct coding bounded = {METHOD_BOUNDED, coding->order, coding->effort, coding->memory};
    struct buffer packed = {0};
    pps_status status = pps_buffer_reserve(&packed, slice.size)
                            ? pps_cm1_planner.plan(arena, &bounded, slice.data, slice.size, &packed)
                            : PPS_ERROR_MEMORY;
    if (status == PPS_OK)
        status = pps_cm1_family.encode(arena, &bounded, slice.data, slice.size, &packed, NULL);
    *coded = status == PPS_OK ? packed.size : slice.size;
    pps_buffer_free(&packed);
    return status == PPS_ERROR_LIMIT ? PPS_OK : status;
}

/* The share of the span that repeats bytes further back than a slice can see. Those cost `bounded`
 * next to nothing, and `samples` as much as any. */
static pps_status measure_repeats(struct arena *arena, struct slice whole, size_t near,
                                  size_t *share)
{
    const size_t slots_size = sizeof(uint32_t) << ANCHOR_SLOT_BITS;
    if (!pps_arena_reset(arena, slots_size))
        return PPS_ERROR_MEMORY;
    uint32_t *slots = memset(pps_arena_take(arena, slots_size), 0, slots_size);
    const int bits = larger(ANCHOR_BITS, bit_length(whole.size) - ANCHOR_SLOT_BITS);
    size_t anchors = 1, repeats = 0;
    for (size_t at = 1; at + REPEAT_LENGTH <= whole.size; at++) {
        const uint64_t hash = (load_le64(whole.data + at) + 1) * UINT64_C(0x9E3779B97F4A7C15);
        if (hash >> (64 - bits) != 0)
            continue;
        uint32_t *slot = &slots[low_bits(hash >> (64 - bits - ANCHOR_SLOT_BITS), ANCHOR_SLOT_BITS)];
        const bool same = *slot && memcmp(whole.data + *slot, whole.data + at, REPEAT_LENGTH) == 0;
        anchors += !same || at - *slot > near;
        repeats += same && at - *slot > near;
        *slot = (uint32_t)at;
    }
    *share = (size_t)((uint64_t)WHOLE * repeats / anchors);
    return PPS_OK;
}

/* The span's own layout, and those that are easily mistaken for it. */
static size_t list_layouts(struct array_layout layout, bool guessed, struct array_layout *layouts)
{
    size_t count = 0;
    layouts[count++] = layout;
    if (layout.width == 1 && layout.row && layout.channels <= MAX_COLOURS) {
        layouts[count] = layout;
        layouts[count++].type = layout.type == ELEMENT_COLOUR ? ELEMENT_UNSIGNED : ELEMENT_COLOUR;
    }
    if (!guessed)
        return count;
    if (layout.width == 1 && layout.channels == 1 && layout.row % 3 == 0)
        layouts[count++] = (struct array_layout){ELEMENT_COLOUR, 1, 3, false, false, layout.row};
    if (layout.row) {
        layout.row = 0;
        layout.type = holds_pixels(&layout) ? ELEMENT_UNSIGNED : layout.type;
        layouts[count++] = layout;
    }
    if (layout.channels == 1) {
        layout.channels = 2;
        layouts[count++] = layout;
    }
    return count;
}

/* Sets the span's layout to the best of those that are tried, and `ratio` to its coded size over
 * that of `bounded`. */
static pps_status compare(struct arena *arena, const struct coding *coding, struct slice slice,
                          const struct array_layout *layouts, size_t count, struct array_span *span,
                          uint64_t *ratio)
{
    size_t theirs, ours = SIZE_MAX;
    pps_status status = measure_bounded(arena, coding, slice, &theirs);
    *ratio = HOPELESS;
    /* Nothing is left to gain on such data. */
    if (theirs <= slice.size / 128)
        return status;
    for (size_t i = 0; i < count && status == PPS_OK; i++) {
        size_t coded = SIZE_MAX;
        if (pps_layout_is_valid(&layouts[i], slice.size))
            status = measure_layout(arena, slice, &layouts[i], span->end - span->start, &coded);
        /* A short slice favours the models that learn fast, so another layout must win clearly. */
        if (coded < ours - ours / (layouts[i].row == layouts[0].row ? 16 : 64)) {
            ours = coded;
            span->layout = layouts[i];
            *ratio = (uint64_t)WHOLE * ours / theirs;
        }
        if (*ratio >= HOPELESS)
            break;
    }
    return status;
}

/* Where samples of two bytes move fast, their differences do not tell on which side of a high byte
 * its low byte lies, but a good predictor does. */
static pps_status settle_byte_order(struct arena *arena, const uint8_t *data,
                                    struct array_span *span)
{
    const struct slice slice = choose_slice(data, span, MIN_SLICE);
    struct array_layout other = span->layout;
    other.big_endian = !other.big_endian;
    size_t as_found = 0, swapped = 0;
    pps_status status = measure_samples(arena, (struct slice){slice.data, slice.size - 2},
                                        &span->layout, &as_found);
    if (status == PPS_OK)
        status = measure_samples(arena, (struct slice){slice.data + 1, slice.size - 2}, &other,
                                 &swapped);
    if (swapped < as_found)
        *span = (struct array_span){span->start + 1, span->end - 1, other};
    return status;
}

pps_status pps_array_trial(struct arena *arena, const struct coding *coding, const uint8_t *data,
                           struct array_span *span, bool guessed, bool *is_doubtful)
{
    if (guessed && span->layout.width == 2 && span->end - span->start >= MIN_SLICE) {
        const pps_status status = settle_byte_order(arena, data, span);
        if (status != PPS_OK)
            return status;
    }
    const struct slice whole = {data + span->start, span->end - span->start};
    const struct slice slice =
        choose_slice(data, span, at_most(MAX_SLICE, max_u64(whole.size / SLICE_SHARE, MIN_SLICE)));
    struct array_layout layouts[MAX_LAYOUTS];
    const size_t count = list_layouts(span->layout, guessed, layouts);
    uint64_t ratio;
    size_t repeats = 0;
    pps_status status = compare(arena, coding, slice, layouts, count, span, &ratio);
    if (status == PPS_OK && ratio < WHOLE)
        status = measure_repeats(arena, whole, slice.size, &repeats);

    *is_doubtful = ratio + repeats > SURE_AFTER_ONE;

    /* `bounded` learns the values that recur, and so catches up as the data grows. A longer slice
     * shows how fast. As much again is expected of the whole, and several times that is feared. */
    const size_t longer = at_most(MAX_LONG_SLICE, whole.size / LONG_SLICE_SHARE);
    if (status == PPS_OK && ratio + repeats < WHOLE && ratio > CLEAR_WIN &&
        longer >= 2 * slice.size) {
        const uint64_t before = ratio;
        layouts[0] = span->layout;
        status = compare(arena, coding, choose_slice(data, span, longer), layouts, 1, span, &ratio);
        const uint64_t rise = ratio - min_u64(ratio, before);
        *is_doubtful = ratio + repeats + FEARED_RISES * rise > SURE_AFTER_TWO;
        ratio += rise;
    }
    return status == PPS_OK && ratio + repeats >= WHOLE ? PPS_ERROR_LIMIT : status;
}
