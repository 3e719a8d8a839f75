#include "codec/plan/plan.h"

#include "codec/plan/classify.h"
#include "codec/plan/noise.h"
#include "codec/plan/repeats.h"
#include "util/numbers.h"

/* Layouts are found for windows of this size; the last also takes what is left over. */
enum {
    WINDOW = CLASSIFY_SAMPLE_SIZE / 2
};

enum {
    PATIENT_WINDOWS = 8
};

struct cutter {
    const uint8_t *data;
    uint32_t size;
    bool numeric;
    const bool *stored; /* by chunk */
    uint32_t window_end;
    struct data_layout window_layout; /* with the column that the block's first byte would have */
    uint32_t likely_stride;
    uint32_t plain_windows; /* in a row, of binary data with no stride */
    struct piece open;      /* not yet written, as it may still grow */
    struct plan_totals totals;
    struct buffer *list;
};

uint64_t pps_plan_memory(size_t size)
{
    return arena_room(noise_chunks(size)) + pps_repeats_memory(size);
}

static struct data_layout advanced(struct data_layout layout, uint32_t bytes)
{
    layout.column = (layout.column + bytes) % layout.stride;
    return layout;
}

static void enter_window(struct cutter *cutter, uint32_t at)
{
    const uint32_t last = cutter->size < WINDOW ? 0 : cutter->size / WINDOW - 1;
    const uint32_t index = min_u32(at / WINDOW, last);
    const uint32_t start = index * WINDOW;
    cutter->window_end = index == last ? cutter->size : start + WINDOW;
    /* The search for a stride is dear, so it grows rare while it finds none. */
    const uint32_t plain = cutter->plain_windows;
    const bool search =
        cutter->numeric && (plain < PATIENT_WINDOWS || plain % PATIENT_WINDOWS == 0);
    const struct data_layout layout = pps_find_layout(
        cutter->data + start, cutter->window_end - start, search, cutter->likely_stride);
    cutter->plain_windows = layout.data_type == DATA_BINARY ? plain + 1 : 0;
    if (layout.data_type >= DATA_RECORDS && layout.stride != MONO_STRIDE)
        cutter->likely_stride = layout.stride;
    /* A window starts on a multiple of 4, so the column within an instruction or a sample also
     * holds at the block's start. Records and rows have no known start, and any will do. */
    cutter->window_layout = layout;
}

static bool continues(const struct piece *open, const struct piece *next)
{
    if (open->type != next->type || open->type == PIECE_REPEAT)
        return false;
    return open->type == PIECE_STORED ||
           (open->layout.data_type == next->layout.data_type &&
            open->layout.stride == next->layout.stride &&
            advanced(open->layout, open->size).column == next->layout.column);
}

static void add_piece(struct cutter *cutter, const struct piece *piece)
{
    if (piece->type == PIECE_STORED)
        cutter->totals.stored += piece->size;
    if (piece->type == PIECE_MODELLED) {
        const enum data_type data_type = piece->layout.data_type;
        cutter->totals.modelled += piece->size;
        if (data_type == DATA_TEXT)
            cutter->totals.text += piece->size;
        else if (data_type == DATA_X86 || data_type == DATA_ARM64)
            cutter->totals.machine_code += piece->size;
        else if (data_type >= DATA_RECORDS)
            cutter->totals.numeric += piece->size;
    }
    if (cutter->open.size > 0 && continues(&cutter->open, piece)) {
        cutter->open.size += piece->size;
        return;
    }
    if (cutter->list && cutter->open.size > 0)
        pps_piece_write(cutter->list, &cutter->open, cutter->size);
    cutter->open = *piece;
}

/* Plans bytes that repeat nothing, a chunk at a time. */
static void plan_fresh_bytes(struct cutter *cutter, uint32_t at, uint32_t end)
{
    while (at < end) {
        const uint32_t chunk_left = NOISE_CHUNK - at % NOISE_CHUNK;
        struct piece piece = {.start = at, .size = min_u32(end - at, chunk_left)};
        if (cutter->stored[at / NOISE_CHUNK]) {
            piece.type = PIECE_STORED;
            piece.bytes = cutter->data + at;
        } else {
            if (at >= cutter->window_end)
                enter_window(cutter, at);
            piece.layout = advanced(cutter->window_layout, at);
        }
        add_piece(cutter, &piece);
        at += piece.size;
    }
}

/* The model sees the pieces joined, so only whole records or rows may be taken from among them. */
static uint32_t removable_size(const struct cutter *cutter, const struct repeat *repeat)
{
    const struct piece *open = &cutter->open;
    if (open->size == 0 || open->type != PIECE_MODELLED ||
        repeat->start + repeat->size == cutter->size)
        return repeat->size;
    return repeat->size - repeat->size % open->layout.stride;
}

struct plan_totals pps_plan(const uint8_t *data, size_t size, const struct plan_options *options,
                            struct arena scratch, struct buffer *list)
{
    bool *stored = pps_arena_take(&scratch, noise_chunks(size));
    pps_map_noise(data, size, stored);
    struct repeat_finder finder;
    pps_repeats_init(&finder, data, size, options->shortest_repeat, &scratch);
    struct cutter cutter = {.data = data,
                            .size = (uint32_t)size,
                            .numeric = options->numeric,
                            .stored = stored,
                            .list = list};
    for (uint32_t at = 0; at < size;) {
        struct repeat repeat = pps_repeats_next(&finder);
        plan_fresh_bytes(&cutter, at, repeat.start);
        repeat.size = removable_size(&cutter, &repeat);
        if (repeat.size > 0)
            add_piece(&cutter, &(struct piece){.type = PIECE_REPEAT,
                                               .start = repeat.start,
                                               .size = repeat.size,
                                               .distance = repeat.distance});
        at = repeat.start + repeat.size;
    }
    if (list && cutter.totals.stored < size)
        pps_piece_write(list, &cutter.open, size);
    cutter.totals.short_repeats = finder.short_repeats;
    return cutter.totals;
}
