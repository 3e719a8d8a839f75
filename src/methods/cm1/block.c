/* Blocks of `bounded` and `star`: a list of pieces, then the modelled ones in one range code. */
#include <string.h>

#include "codec/plan/classify.h"
#include "codec/plan/plan.h"
#include "methods/cm1/bcj.h"
#include "methods/family.h"
#include "methods/packed.h"
#include "methods/trie/trie.h"
#include "util/numbers.h"

/* Records and samples are told by their own contexts, and a deep trie only dilutes the counts. */
enum {
    NUMERIC_DEPTH = 2
};

enum {
    PROSE_DEPTH = 5,
    USUAL_DEPTH = 4,
    SHALLOW_DEPTH = 3,
    PROSE_BYTES_PER_ECHO = 1100,
    MARKUP_BYTES_PER_ECHO = 250
};

/* Below these lengths the model codes a repeat in fewer bytes, or in little more time. */
static const uint32_t shortest_repeats[] = {
    [EFFORT_FAST] = 512, [EFFORT_DEFAULT] = 1024, [EFFORT_BEST] = 4096};

struct job {
    struct piece_reader pieces; /* at the first */
    struct learned_model *model;
    uint8_t *modelled; /* the modelled pieces, filtered and joined */
    struct range_coder coder;
    struct watch *watch;
};

static struct learned_settings settings_of(const struct coding *coding)
{
    return (struct learned_settings){.effort = (enum effort)coding->effort,
                                     .depth = coding->order ? coding->order : TRIE_UNBOUNDED,
                                     .trie_limit = (uint32_t)coding->memory * TRIE_MEMORY_UNIT};
}

static uint64_t memory(const struct coding *coding, size_t size)
{
    const struct learned_settings settings = settings_of(coding);
    return max_u64(pps_plan_memory(size), arena_room(size) + pps_learned_memory(&settings, size));
}

/* Checks the list that starts `packed` and sets a model up for it. Leaves `packed` at the code. */
static pps_status start_job(struct job *job, struct arena *arena, const struct coding *coding,
                            struct cursor *packed, size_t size)
{
    struct learned_settings settings = settings_of(coding);
    if (coding->method == METHOD_BOUNDED) {
        settings.depth = pps_cursor_byte(packed);
        if (settings.depth < 1 || settings.depth > coding->order)
            return PPS_ERROR_DAMAGED;
    }
    job->pieces = (struct piece_reader){.cursor = *packed, .block_size = (uint32_t)size};
    struct piece_reader reader = job->pieces;
    size_t modelled = 0;
    for (struct piece piece; pps_piece_read(&reader, &piece);)
        modelled += piece.type == PIECE_MODELLED ? piece.size : 0;
    *packed = reader.cursor;
    if (packed->failed)
        return PPS_ERROR_DAMAGED;
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    job->modelled = pps_arena_take(arena, modelled);
    job->model = pps_learned_new(&settings, job->modelled, modelled, arena);
    return PPS_OK;
}

static pps_status code_piece(struct job *job, const struct piece *piece, enum direction direction)
{
    pps_learned_set_grain(job->model, &piece->grain);
    for (size_t done = 0; done < piece->size;) {
        const size_t count = at_most(piece->size - done, WATCH_INTERVAL);
        pps_learned_code(job->model, &job->coder, direction, count);
        done += count;
        if (direction == ENCODE && range_overflowed(&job->coder))
            return PPS_ERROR_LIMIT;
        if (!watch_report(job->watch, piece->start + done))
            return PPS_ERROR_CANCELLED;
    }
    job->modelled += piece->size;
    return PPS_OK;
}

/* Each level of the trie costs a fifth more time, which the fast effort spends only where it must.
 * Prose needs most, above all at two bytes a letter. Matches do the work of the last levels in text
 * that abounds in them, and the branch filter makes up for them in machine code. */
static uint8_t fast_depth(const uint8_t *data, size_t size, const struct plan_totals *totals)
{
    if (totals->text <= totals->modelled / 2)
        return totals->machine_code > totals->modelled / 2 ? SHALLOW_DEPTH : USUAL_DEPTH;
    if (pps_is_wide_text(data, size))
        return PRESET_ORDER;
    if (totals->echoes <= totals->modelled / PROSE_BYTES_PER_ECHO)
        return PROSE_DEPTH;
    return totals->echoes > totals->modelled / MARKUP_BYTES_PER_ECHO ? SHALLOW_DEPTH : USUAL_DEPTH;
}

static uint8_t depth_for(const struct coding *coding, const uint8_t *data, size_t size,
                         const struct plan_totals *totals)
{
    if (is_mostly_numeric(totals))
        return (uint8_t)at_most(coding->order, NUMERIC_DEPTH);
    const bool hurried = coding->effort == EFFORT_FAST && coding->order == PRESET_ORDER;
    return hurried ? fast_depth(data, size, totals) : coding->order;
}

/* Writes what precedes the code. Of a block that is mostly records or samples the two methods take
 * opposite views, so that the choice between them is worth making: `bounded` relies on those
 * contexts and a shallow trie, and `star` on its trie alone. */
static pps_status plan(struct arena *arena, const struct coding *coding, const uint8_t *data,
                       size_t size, struct buffer *packed)
{
    struct plan_options options = {shortest_repeats[coding->effort], .numeric = true};
    if (!pps_arena_reset(arena, pps_plan_memory(size)))
        return PPS_ERROR_MEMORY;
    if (coding->method == METHOD_BOUNDED)
        pps_buffer_append_byte(packed, 0);
    const struct plan_totals totals = pps_plan(data, size, &options, *arena, packed);
    if (coding->method == METHOD_STAR && is_mostly_numeric(&totals)) {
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

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    struct job job = {.watch = watch};
    pps_status status = plan(arena, coding, data, size, packed);
    if (status == PPS_OK)
        status = start_job(&job, arena, coding,
                           &(struct cursor){.next = packed->data, .left = packed->size}, size);
    if (status != PPS_OK)
        return status;
    pps_range_start_encoding(&job.coder, packed->data + packed->size, size - packed->size);
    for (struct piece piece; status == PPS_OK && pps_piece_read(&job.pieces, &piece);) {
        if (piece.type != PIECE_MODELLED)
            continue;
        memcpy(job.modelled, data + piece.start, piece.size);
        pps_filter_branches(job.modelled, piece.size, piece.start, &piece.grain, ENCODE);
        status = code_piece(&job, &piece, ENCODE);
    }
    return status == PPS_OK ? finish_packed(&job.coder, packed) : status;
}

/* The source may overlap what is written, so each copy doubles what can be copied next. */
static void copy_repeat(uint8_t *target, size_t size, size_t distance)
{
    const uint8_t *source = target - distance;
    while (size > 0) {
        const size_t count = at_most(size, (size_t)(target - source));
        memcpy(target, source, count);
        target += count;
        size -= count;
    }
}

static pps_status decode_piece(struct job *job, const struct piece *piece, uint8_t *target)
{
    if (piece->type == PIECE_STORED) {
        memcpy(target, piece->bytes, piece->size);
    } else if (piece->type == PIECE_REPEAT) {
        copy_repeat(target, piece->size, piece->distance);
    } else {
        const uint8_t *modelled = job->modelled;
        const pps_status status = code_piece(job, piece, DECODE);
        if (status != PPS_OK)
            return status;
        memcpy(target, modelled, piece->size);
        pps_filter_branches(target, piece->size, piece->start, &piece->grain, DECODE);
    }
    return PPS_OK;
}

static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    struct job job = {.watch = watch};
    struct cursor cursor = {.next = packed, .left = packed_size};
    pps_status status = start_job(&job, arena, coding, &cursor, size);
    if (status != PPS_OK)
        return status;
    pps_range_start_decoding(&job.coder, cursor.next, cursor.left);
    struct piece piece;
    while (status == PPS_OK && job.pieces.position < wanted &&
           pps_piece_read(&job.pieces, &piece)) {
        piece.size = (uint32_t)at_most(piece.size, wanted + BRANCH_REACH - piece.start);
        status = decode_piece(&job, &piece, data + piece.start);
    }
    return status;
}

const struct family pps_learned_family = {memory, encode, decode};
