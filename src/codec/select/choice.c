#include "codec/select/choice.h"

#include "codec/plan/noise.h"
#include "codec/plan/samples_planner.h"
#include "codec/select/fallback.h"
#include "codec/select/jpeg_prospect.h"
#include "codec/select/numbers_trial.h"
#include "codec/select/sorting.h"
#include "codec/select/split_coder.h"
#include "codec/select/trial.h"

enum {
    NOISE_PROBES = 64,
    /* Arrays that cover less than this fraction of a block are not worth a method that older
     * releases lack. */
    LEAST_ARRAY_SHARE = 256,
    /* Doubt about less than this fraction is not worth a second coding. */
    DOUBTFUL_SHARE = 8,
    /* Up to this size a model has little time to learn, and a second coding costs little. */
    SMALL_BLOCK = 32 << 10
};

/* The specialists that will code a block. */
struct picks {
    struct coding codings[MAX_SPECIALISTS];
    size_t count;
    bool is_sure; /* one of them will beat the general methods */
};

void pps_choice_free(struct choice *choice)
{
    pps_buffer_free(&choice->carry.lead);
    pps_buffer_free(&choice->array_plan);
}

static const struct coding *find(const struct coding *codings, size_t count, enum method method)
{
    for (size_t i = 0; i < count; i++)
        if (codings[i].method == method)
            return &codings[i];
    return NULL;
}

/* Null unless the method may be picked. */
static const struct coding *specialist(const struct choice *choice, enum method method)
{
    return find(choice->candidates.specialists, choice->candidates.specialist_count, method);
}

/* Noise is stored so quickly that even a search for headers would show in the time. */
static bool looks_like_noise(const struct buffer *block)
{
    if (block->size < NOISE_PROBES * NOISE_TILE)
        return false;
    const size_t step = (block->size - NOISE_TILE) / (NOISE_PROBES - 1);
    for (size_t i = 0; i < NOISE_PROBES; i++)
        if (!pps_is_noise(block->data + i * step, NOISE_TILE))
            return false;
    return true;
}

/* Null where no arrays are sought in the block. */
static const struct coding *array_coding(const struct choice *choice, const struct buffer *block)
{
    const struct coding *named =
        find(choice->candidates.codings, choice->candidates.count, METHOD_SAMPLES);
    const struct coding *offered = specialist(choice, METHOD_SAMPLES);
    return named ? named : offered && !looks_like_noise(block) ? offered : NULL;
}

pps_status pps_choice_follow_arrays(struct choice *choice, struct array_carry *carry,
                                    const struct buffer *block)
{
    pps_array_carry_clear(&choice->carry);
    if (!array_coding(choice, block)) {
        pps_array_carry_clear(carry);
        return PPS_OK;
    }
    return pps_array_carry_copy(&choice->carry, carry)
               ? pps_array_carry_advance(carry, block->data, block->size)
               : PPS_ERROR_MEMORY;
}

/* Under a tight limit a specialist's buffers take the place of part of the trie, which an earlier
 * coding may have left in the arena. */
static void make_room(const struct choice *choice, struct codec *codec)
{
    if (choice->candidates.is_tight)
        pps_arena_free(pps_codec_arena(codec));
}

static pps_status plan_arrays(struct choice *choice, struct codec *codec,
                              const struct buffer *block, struct array_totals *totals)
{
    const struct coding *coding = array_coding(choice, block);
    buffer_clear(&choice->array_plan);
    if (!coding)
        return PPS_OK;
    const pps_status status =
        pps_samples_plan(pps_codec_arena(codec), coding, &choice->carry, block->data, block->size,
                         &choice->array_plan, totals);
    if (status != PPS_OK)
        buffer_clear(&choice->array_plan);
    return status == PPS_ERROR_LIMIT ? PPS_OK : status;
}

static void pick(struct picks *picks, const struct coding *coding, bool is_sure)
{
    picks->codings[picks->count++] = *coding;
    picks->is_sure |= is_sure;
}

/* Where a block holds several kinds of data, each kind's specialist codes it. */
static pps_status pick_specialists(const struct choice *choice, struct codec *codec,
                                   const struct buffer *block, struct array_totals arrays,
                                   struct picks *picks)
{
    const struct coding *samples = specialist(choice, METHOD_SAMPLES);
    const bool has_arrays = samples && arrays.bytes > block->size / LEAST_ARRAY_SHARE;
    const struct coding *jpeg = specialist(choice, METHOD_JPEG);
    struct jpeg_prospect pictures = {0};
    if (jpeg && !pps_jpeg_prospect(codec, jpeg, block, has_arrays, &pictures))
        return PPS_ERROR_MEMORY;
    if (pictures.scan_bytes > 0)
        pick(picks, &pictures.coding, pictures.is_sure);

    /* `jpeg` passes arrays on in its rest, but not one that began in the block before. */
    const bool passes_arrays = pictures.scan_bytes > 0 && rest_may_have_samples(&pictures.coding) &&
                               choice->carry.hint.size == 0;
    if (has_arrays && !passes_arrays)
        pick(picks, samples, arrays.doubtful <= block->size / DOUBTFUL_SHARE);

    /* `samples` passes numbers on in its rest. */
    const struct coding *numbers = has_arrays || pictures.scan_bytes > block->size / 2
                                       ? NULL
                                       : specialist(choice, METHOD_NUMBERS);
    enum prospect prospect = PROSPECT_LOSES;
    const pps_status status =
        numbers ? pps_numbers_prospect(codec, numbers, block->data, block->size, &prospect)
                : PPS_OK;
    if (status == PPS_OK && prospect != PROSPECT_LOSES)
        pick(picks, numbers, prospect == PROSPECT_WINS);
    picks->is_sure &= block->size > SMALL_BLOCK;
    return status;
}

/* Specialists that were asked for by name face no trial. */
static void move_named_specialists(struct candidates *candidates, struct picks *picks)
{
    const struct candidates all = *candidates;
    candidates->count = 0;
    for (size_t i = 0; i < all.count; i++) {
        if (pps_method_splits(all.codings[i].method))
            pick(picks, &all.codings[i], false);
        else
            candidates->codings[candidates->count++] = all.codings[i];
    }
}

pps_status pps_choice_narrow(struct choice *choice, struct codec *codec, const struct buffer *block,
                             struct watch *watch)
{
    struct candidates candidates = choice->candidates;
    struct picks picks = {0};
    struct array_totals arrays = {0};
    move_named_specialists(&candidates, &picks);
    make_room(choice, codec);
    pps_status status = plan_arrays(choice, codec, block, &arrays);
    if (status == PPS_OK)
        status = pick_specialists(choice, codec, block, arrays, &picks);
    if (status != PPS_OK)
        return status;
    if (picks.is_sure)
        candidates.count = 0;
    const bool wants_trial = choice->shortlist || candidates.pace >= PACE_QUICK;
    if ((wants_trial && candidates.count > 1) || pps_is_sorting_choice(&candidates))
        status = pps_codec_shortlist(codec, &candidates, block->data, block->size, watch);
    choice->turns.count = 0;
    if (candidates.count > 1 && candidates.specialist_count > 0 && picks.count == 1 &&
        picks.codings[0].method == METHOD_NUMBERS) {
        choice->turns = candidates;
        pps_lead_with(&choice->turns, &picks.codings[0]);
        candidates.count = 0;
    }
    for (size_t i = 0; i < picks.count; i++)
        candidates.codings[candidates.count++] = picks.codings[i];
    if (status == PPS_OK)
        choice->candidates = candidates;
    return status;
}

/* The general methods come first among the candidates. Without any, a specialist that finds nothing
 * must code the whole block as its rest. */
static pps_status encode_split(const struct choice *choice, struct codec *codec,
                               const struct buffer *block, struct coding *coding,
                               struct buffer *packed, struct watch *watch)
{
    const struct buffer *plan = coding->method == METHOD_SAMPLES ? &choice->array_plan : NULL;
    const enum pace pace = choice->candidates.pace;
    make_room(choice, codec);
    if (choice->turns.count > 0)
        return pps_encode_in_turn(codec, &choice->turns, block, coding, packed, watch);
    const pps_status status =
        plan && plan->size == 0 ? PPS_ERROR_LIMIT
                                : pps_encode_split(codec, coding, pace, block, plan, packed, watch);
    return status == PPS_ERROR_LIMIT && pps_method_splits(choice->candidates.codings[0].method)
               ? pps_encode_as_rest(codec, coding, pace, block, packed, watch)
               : status;
}

pps_status pps_choice_encode(const struct choice *choice, struct codec *codec,
                             const struct buffer *block, struct coding *coding,
                             struct buffer *packed, struct watch *watch)
{
    const pps_status status =
        pps_method_splits(coding->method)
            ? encode_split(choice, codec, block, coding, packed, watch)
            : pps_codec_encode(codec, coding, block->data, block->size, packed, watch);
    return choice->candidates.falls_back
               ? pps_codec_fall_back(codec, coding, block->data, block->size, packed, status)
               : status;
}
