#include "codec/plan/plan.h"

#include "codec/plan/classify.h"
#include "codec/plan/noise.h"
#include "codec/plan/repeats.h"
#include "util/numbers.h"

/* Grains are found for windows of this size; the last also takes what is left over. */
enum {
    WINDOW = CLASSIFY_SAMPLE_SIZE / 2
};

enum {
    PATIENT_WINDOWS = 8
};

struct planner {
    const uint8_t *data;
    uint32_t size;
    bool numeric;
    const bool *stored; /* by chunk */
    uint32_t window_end;
    struct grain window_grain; /* with the column that the block's first byte would have */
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

static struct grain advanced(struct grain grain, uint32_t bytes)
{
    grain.column = (grain.column + bytes) % grain.stride;
    return grain;
}

static void enter_window(struct planner *planner, uint32_t at)
{
    const uint32_t last = planner->size < WINDOW ? 0 : planner->size / WINDOW - 1;
    const uint32_t index = min_u32(at / WINDOW, last);
    const uint32_t start = index * WINDOW;
    planner->window_end = index == last ? planner->size : start + WINDOW;
    /* The search for a stride is dear, so it grows rare while it finds none. */
    const uint32_t plain = planner->plain_windows;
    const bool search =
        planner->numeric && (plain < PATIENT_WINDOWS || plain % PATIENT_WINDOWS == 0);
    const struct grain grain = pps_find_grain(planner->data + start, planner->window_end - start,
                                              search, planner->likely_stride);
    planner->plain_windows = grain.texture == TEXTURE_BINARY ? plain + 1 : 0;
    if (grain.texture >= TEXTURE_RECORDS && grain.stride != MONO_STRIDE)
        planner->likely_stride = grain.stride;
    /* A window starts on a multiple of 4, so the column within an instruction or a sample also
     * holds at the block's start. Records and rows have no known start, and any will do. */
    planner->window_grain = grain;
}

static bool continues(const struct piece *open, const struct piece *next)
{
    if (open->type != next->type || open->type == PIECE_REPEAT)
        return false;
    return open->type == PIECE_STORED ||
           (open->grain.texture == next->grain.texture &&
            open->grain.stride == next->grain.stride &&
            advanced(open->grain, open->size).column == next->grain.column);
}

static void add_piece(struct planner *planner, const struct piece *piece)
{
    if (piece->type == PIECE_STORED)
        planner->totals.stored += piece->size;
    if (piece->type == PIECE_MODELLED) {
        const enum texture texture = piece->grain.texture;
        planner->totals.modelled += piece->size;
        if (texture == TEXTURE_TEXT)
            planner->totals.text += piece->size;
        else if (texture == TEXTURE_X86 || texture == TEXTURE_ARM64)
            planner->totals.machine_code += piece->size;
        else if (texture >= TEXTURE_RECORDS)
            planner->totals.numeric += piece->size;
    }
    if (planner->open.size > 0 && continues(&planner->open, piece)) {
        planner->open.size += piece->size;
        return;
    }
    if (planner->list && planner->open.size > 0)
        pps_piece_write(planner->list, &planner->open, planner->size);
    planner->open = *piece;
}

/* Plans bytes that repeat nothing, a chunk at a time. */
static void plan_fresh_bytes(struct planner *planner, uint32_t at, uint32_t end)
{
    while (at < end) {
        const uint32_t chunk_left = NOISE_CHUNK - at % NOISE_CHUNK;
        struct piece piece = {.start = at, .size = min_u32(end - at, chunk_left)};
        if (planner->stored[at / NOISE_CHUNK]) {
            piece.type = PIECE_STORED;
            piece.bytes = planner->data + at;
        } else {
            if (at >= planner->window_end)
                enter_window(planner, at);
            piece.grain = advanced(planner->window_grain, at);
        }
        add_piece(planner, &piece);
        at += piece.size;
    }
}

/* The model sees the pieces joined, so only whole records or rows may be taken from among them. */
static uint32_t removable_size(const struct planner *planner, const struct repeat *repeat)
{
    const struct piece *open = &planner->open;
    if (open->size == 0 || open->type != PIECE_MODELLED ||
        repeat->start + repeat->size == planner->size)
        return repeat->size;
    return repeat->size - repeat->size % open->grain.stride;
}

struct plan_totals pps_plan(const uint8_t *data, size_t size, const struct plan_options *options,
                            struct arena scratch, struct buffer *list)
{
    bool *stored = pps_arena_take(&scratch, noise_chunks(size));
    pps_map_noise(data, size, stored);
    struct repeat_finder finder;
    pps_repeats_init(&finder, data, size, options->shortest_repeat, &scratch);
    struct planner planner = {.data = data,
                              .size = (uint32_t)size,
                              .numeric = options->numeric,
                              .stored = stored,
                              .list = list};
    for (uint32_t at = 0; at < size;) {
        struct repeat repeat = pps_repeats_next(&finder);
        plan_fresh_bytes(&planner, at, repeat.start);
        repeat.size = removable_size(&planner, &repeat);
        if (repeat.size > 0)
            add_piece(&planner, &(struct piece){.type = PIECE_REPEAT,
                                                .start = repeat.start,
                                                .size = repeat.size,
                                                .distance = repeat.distance});
        at = repeat.start + repeat.size;
    }
    if (list && planner.totals.stored < size)
        pps_piece_write(list, &planner.open, size);
    planner.totals.echoes = finder.echoes;
    return planner.totals;
}
