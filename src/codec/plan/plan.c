/* The planner cuts a block of `bounded` or `star` into pieces, so that the model sees only the
 * bytes that are worth its time, and knows what kind they are. Modelling is a hundred times slower
 * than copying, and makes noise a few percent larger.
 *
 * 1. noise.c judges each tile of 4 KiB by its bytes' statistics. Noise and JPEG files are stored.
 * 2. Statistics do not show repeats, so noise_repeats.c tests the noise for those. If they are
 *    short and many, as in a column of recurring ids, the noise is modelled after all. If there are
 *    some, they are copied out of the stored bytes, from 8 bytes up. True noise is not searched.
 * 3. repeats.c finds the long repeats in the whole block, with a sparse index. Each becomes a copy.
 * 4. The bytes between them are stored or modelled, as their tile says. classify.c finds a layout
 *    for each window of 32 KiB: text, machine code, records, samples or other binary data.
 * 5. Neighbouring pieces are joined where the second continues the first.
 *
 * What must hold:
 *
 * - The pieces cover the block in order, none is empty, and a repeat's source lies before it.
 * - The model sees the modelled pieces joined, and none of the others. So a repeat that it is to
 *   predict needs a modelled source, and a copy takes only whole records from among modelled ones.
 * - The plan depends on the block's bytes and the options alone. It is written into the block, so
 *   the reader needs none of this, and any threshold here may be tuned.
 * - The time is linear in the block's size, whatever the bytes are. */
#include "codec/plan/plan.h"

#include "codec/plan/classify.h"
#include "codec/plan/noise.h"
#include "codec/plan/noise_repeats.h"
#include "codec/plan/repeats.h"
#include "util/numbers.h"

/* Layouts are found for windows of this size; the last also takes what is left over. */
enum {
    WINDOW = CLASSIFY_SAMPLE_SIZE / 2
};

enum {
    PATIENT_WINDOWS = 8
};

enum {
    /* A copy amid stored bytes costs two pieces' heads and a distance. */
    SHORTEST_COPY = 8,
    COPY_COST = 6,
    /* The model codes a repeat in about so many bytes, or fewer, and adds this fraction to the
     * noise between them. */
    MODELLED_REPEAT_COST = 3,
    SHORTEST_MODELLED_REPEAT = 4,
    MODELLED_NOISE_FRACTION = 20,
    /* Below this fraction of repeats it cannot do better, and a quick search for them will do. */
    MANY_REPEATS_FRACTION = 32,
    /* From this size on, a repeat that a sparse search may miss is under 1% of the block. */
    LARGE_NOISE = 4 << 20
};

struct cutter {
    const uint8_t *data;
    uint32_t size;
    bool numeric;
    const enum tile_kind *tiles;
    struct noise_matcher matcher; /* without a table, noise is not searched */
    uint32_t window_end;
    struct data_layout window_layout; /* with the column that the block's first byte would have */
    uint32_t likely_stride;
    uint32_t plain_windows; /* in a row, of binary data with no stride */
    struct piece open;      /* not yet written, as it may still grow */
    struct plan_totals totals;
    struct buffer *list;     /* either this is null, */
    struct outline *outline; /* or this is */
};

uint64_t pps_plan_memory(size_t size)
{
    return arena_room(noise_tiles(size) * sizeof(enum tile_kind)) + pps_repeats_memory(size) +
           pps_noise_repeats_memory(size);
}

/* A modelled piece ends with a tile or at a long repeat, and a repeat may lose half its size. */
size_t pps_outline_capacity(size_t size, const struct plan_options *options)
{
    return noise_tiles(size) + size / (options->shortest_repeat / 2) + 1;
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
    /* The search for a stride is slow, so after some failures it skips most windows. */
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

static void close_piece(struct cutter *cutter)
{
    if (cutter->open.size == 0)
        return;
    if (cutter->list)
        pps_piece_write(cutter->list, &cutter->open, cutter->size);
    else if (cutter->open.type == PIECE_MODELLED)
        cutter->outline->pieces[cutter->outline->count++] = cutter->open;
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
    close_piece(cutter);
    cutter->open = *piece;
}

static void add_repeat(struct cutter *cutter, const struct repeat *repeat)
{
    if (repeat->size > 0)
        add_piece(cutter, &(struct piece){.type = PIECE_REPEAT,
                                          .start = repeat->start,
                                          .size = repeat->size,
                                          .distance = repeat->distance});
}

static void plan_noise(struct cutter *cutter, uint32_t at, uint32_t end)
{
    while (at < end) {
        const struct repeat repeat =
            cutter->matcher.table ? pps_noise_matcher_next(&cutter->matcher, at, end, SHORTEST_COPY)
                                  : (struct repeat){.start = end};
        if (repeat.start > at)
            add_piece(cutter, &(struct piece){.type = PIECE_STORED,
                                              .start = at,
                                              .size = repeat.start - at,
                                              .bytes = cutter->data + at});
        add_repeat(cutter, &repeat);
        at = repeat.start + repeat.size;
    }
}

static uint32_t tile_end(uint32_t at, uint32_t end)
{
    return min_u32(at - at % NOISE_TILE + NOISE_TILE, end);
}

/* Where the tiles of noise that start at `at` end, which is `at` if there are none. */
static uint32_t noise_end(const enum tile_kind *tiles, uint32_t at, uint32_t end)
{
    while (at < end && tiles[at / NOISE_TILE] != TILE_MODELLED)
        at = tile_end(at, end);
    return at;
}

/* Plans the bytes between two long repeats. */
static void plan_fresh_bytes(struct cutter *cutter, uint32_t at, uint32_t end)
{
    for (uint32_t next; at < end; at = next) {
        next = noise_end(cutter->tiles, at, end);
        if (next > at) {
            plan_noise(cutter, at, next);
            continue;
        }
        next = tile_end(at, end);
        if (at >= cutter->window_end)
            enter_window(cutter, at);
        add_piece(cutter, &(struct piece){.type = PIECE_MODELLED,
                                          .start = at,
                                          .size = next - at,
                                          .layout = advanced(cutter->window_layout, at)});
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

/* Whether the model would code the noise in fewer bytes than copies do, as it does where the
 * repeats are short and many. It must then see all the noise, since any of it may be a source.
 * Pictures have no say, and keep to copies. */
static bool model_beats_copies(const struct cutter *cutter, struct arena scratch)
{
    const struct noise_matcher matcher =
        pps_noise_matcher(cutter->data, cutter->size, SEARCH_THOROUGH, &scratch);
    uint64_t gain = 0, unmatched = 0;
    for (uint32_t at = 0, end; at < cutter->size; at = end) {
        end = tile_end(at, cutter->size);
        while (at < end && cutter->tiles[at / NOISE_TILE] == TILE_NOISE) {
            const struct repeat repeat =
                pps_noise_matcher_next(&matcher, at, end, SHORTEST_MODELLED_REPEAT);
            unmatched += repeat.start - at;
            if (repeat.size > 0)
                gain += min_u32(repeat.size, COPY_COST) - MODELLED_REPEAT_COST;
            at = repeat.start + repeat.size;
        }
    }
    return gain > unmatched / MODELLED_NOISE_FRACTION;
}

/* Decides which tiles are noise, and what to do about any repeats in them. */
static void map_tiles(struct cutter *cutter, struct arena *scratch)
{
    const size_t size = cutter->size, count = noise_tiles(size);
    enum tile_kind *tiles = pps_arena_take(scratch, count * sizeof *tiles);
    cutter->tiles = tiles;
    if (!pps_map_noise(cutter->data, size, tiles))
        return;
    const size_t repeated = pps_estimate_noise_repeats(cutter->data, size, tiles, *scratch);
    const bool many = repeated > size / MANY_REPEATS_FRACTION;
    if (many && model_beats_copies(cutter, *scratch)) {
        for (size_t i = 0; i < count; i++)
            tiles[i] = tiles[i] == TILE_NOISE ? TILE_MODELLED : tiles[i];
    }
    cutter->totals.noise_repeats = repeated > 0;
    if (repeated > 0 && cutter->list)
        cutter->matcher =
            pps_noise_matcher(cutter->data, size, many ? SEARCH_THOROUGH : SEARCH_QUICK, scratch);
}

/* Whether a large block is all noise, in which the test has found next to no repeats. */
static bool is_true_noise(const struct cutter *cutter)
{
    return cutter->size >= LARGE_NOISE && !cutter->totals.noise_repeats &&
           noise_end(cutter->tiles, 0, cutter->size) == cutter->size;
}

/* Leaves the last piece open. */
static void cut(struct cutter *cutter, uint32_t shortest_repeat, struct arena scratch)
{
    map_tiles(cutter, &scratch);
    struct repeat_finder finder;
    pps_repeats_init(&finder, cutter->data, cutter->size, shortest_repeat, is_true_noise(cutter),
                     &scratch);
    for (uint32_t at = 0; at < cutter->size;) {
        struct repeat repeat = pps_repeats_next(&finder);
        plan_fresh_bytes(cutter, at, repeat.start);
        repeat.size = removable_size(cutter, &repeat);
        add_repeat(cutter, &repeat);
        at = repeat.start + repeat.size;
    }
    cutter->totals.short_repeats = finder.short_repeats;
}

struct plan_totals pps_plan(const uint8_t *data, size_t size, const struct plan_options *options,
                            struct arena scratch, struct buffer *list)
{
    struct cutter cutter = {data, (uint32_t)size, options->numeric, .list = list};
    cut(&cutter, options->shortest_repeat, scratch);
    if (cutter.totals.stored < size)
        close_piece(&cutter);
    return cutter.totals;
}

void pps_plan_outline(const uint8_t *data, size_t size, const struct plan_options *options,
                      struct arena scratch, struct outline *outline)
{
    struct cutter cutter = {data, (uint32_t)size, options->numeric, .outline = outline};
    outline->count = 0;
    cut(&cutter, options->shortest_repeat, scratch);
    close_piece(&cutter);
    outline->totals = cutter.totals;
}
