/* Chooses the trie's depth and the pieces for a block of `bounded` or `star`. */
#include "codec/plan/classify.h"
#include "codec/plan/plan.h"
#include "codec/plan/planner.h"
#include "methods/cm1/effort.h"
#include "util/numbers.h"

/* Records and samples are predicted by their hashed contexts, and a deep trie only dilutes the
 * counts. */
enum {
    NUMERIC_DEPTH = 2
};

enum {
    PROSE_DEPTH = 5,
    USUAL_DEPTH = 4,
    SHALLOW_DEPTH = 3,
    PROSE_BYTES_PER_SHORT_REPEAT = 1100,
    MARKUP_BYTES_PER_SHORT_REPEAT = 250
};

/* Below these lengths the model codes a repeat in fewer bytes, or in little more time. */
static const uint32_t shortest_repeats[] = {
    [EFFORT_FAST] = 512, [EFFORT_DEFAULT] = 1024, [EFFORT_BEST] = 4096};

/* Without its numbers, record follows record alike, and the model takes fewer bytes for a long run
 * of them than a copy does. */
enum {
    SHORTEST_IN_SKELETON = 8192
};

/* Each order of the trie costs a fifth more time, which the fast effort spends only where it must.
 * Prose needs most, above all at two bytes a letter. Matches do the work of the highest orders in
 * text that abounds in them, and the BCJ filter makes up for them in machine code. */
static uint8_t fast_depth(const uint8_t *data, size_t size, const struct plan_totals *totals)
{
    if (totals->text <= totals->modelled / 2)
        return totals->machine_code > totals->modelled / 2 ? SHALLOW_DEPTH : USUAL_DEPTH;
    if (pps_is_wide_text(data, size))
        return BOUNDED_DEFAULT_ORDER;
    if (totals->short_repeats <= totals->modelled / PROSE_BYTES_PER_SHORT_REPEAT)
        return PROSE_DEPTH;
    return totals->short_repeats > totals->modelled / MARKUP_BYTES_PER_SHORT_REPEAT ? SHALLOW_DEPTH
                                                                                    : USUAL_DEPTH;
}

static uint8_t depth_for(const struct coding *coding, const uint8_t *data, size_t size,
                         const struct plan_totals *totals)
{
    if (is_mostly_numeric(totals))
        return (uint8_t)at_most(coding->order, NUMERIC_DEPTH);
    const bool is_fast = coding->effort == EFFORT_FAST && coding->order == BOUNDED_DEFAULT_ORDER;
    return is_fast ? fast_depth(data, size, totals) : coding->order;
}

/* Of a block that is mostly records or samples the two methods take
 * opposite views, so that the choice between them is worth making: `bounded` relies on those
 * contexts and a shallow trie, and `star` on its trie alone. */
static bool ignores_numbers(const struct coding *coding, const struct plan_totals *totals)
{
    return coding->method == METHOD_STAR && is_mostly_numeric(totals);
}

/* Writes what precedes the code. */
static pps_status plan_with(struct plan_options options, struct arena *arena,
                            const struct coding *coding, const uint8_t *data, size_t size,
                            struct buffer *packed)
{
    if (!pps_arena_reset(arena, pps_plan_memory(size)))
        return PPS_ERROR_MEMORY;
    if (coding->method == METHOD_BOUNDED)
        pps_buffer_append_byte(packed, 0);
    const struct plan_totals totals = pps_plan(data, size, &options, *arena, packed);
    if (ignores_numbers(coding, &totals)) {
        options.numeric = false;
        buffer_clear(packed);
        pps_plan(data, size, &options, *arena, packed);
    }
    if (packed->failed)
        return PPS_ERROR_MEMORY;
    if (coding->method == METHOD_BOUNDED)
        packed->data[0] = depth_for(coding, data, size, &totals);
    return totals.stored == size || packed->size >= size ? PPS_ERROR_LIMIT : PPS_OK;
}

static pps_status plan(struct arena *arena, const struct coding *coding, const uint8_t *data,
                       size_t size, struct buffer *packed)
{
    const struct plan_options options = {shortest_repeats[coding->effort], .numeric = true};
    return plan_with(options, arena, coding, data, size, packed);
}

static pps_status plan_skeleton(struct arena *arena, const struct coding *coding,
                                const uint8_t *data, size_t size, struct buffer *packed)
{
    const struct plan_options options = {SHORTEST_IN_SKELETON, .numeric = true};
    return plan_with(options, arena, coding, data, size, packed);
}

static pps_status plan_sample(const struct coding *coding, const uint8_t *data, size_t size,
                              const struct outline *outline, struct buffer *packed)
{
    if (coding->method == METHOD_BOUNDED)
        pps_buffer_append_byte(packed, depth_for(coding, data, size, &outline->totals));
    for (size_t i = 0; i < outline->count; i++) {
        struct piece piece = outline->pieces[i];
        if (ignores_numbers(coding, &outline->totals) && piece.layout.data_type >= DATA_RECORDS)
            piece.layout = (struct data_layout){.data_type = DATA_BINARY, .stride = 1};
        pps_piece_write(packed, &piece, size);
    }
    if (packed->failed)
        return PPS_ERROR_MEMORY;
    return packed->size >= size ? PPS_ERROR_LIMIT : PPS_OK;
}

const struct planner pps_cm1_planner = {pps_plan_memory, plan, plan_sample};
const struct planner pps_skeleton_planner = {.memory = pps_plan_memory, .plan = plan_skeleton};
