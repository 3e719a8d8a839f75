/* A trial spares most candidates the whole block. Coding it with each would be the sure way to the
 * smallest result, and would double the time at the default level.
 *
 * 1. The block is planned, as `bounded` and `star` would plan it. If nearly all of it is noise or
 *    long repeats, one of those two is enough, and nothing more is tried.
 * 2. Where the level is free to choose the order of `bounded`, orders.c does that from probes of
 *    the block. At the quick paces this is all, and so it is for ordinary data at the usual pace.
 *    Records and samples always go on, since there the two methods differ in more than depth.
 * 3. Each candidate codes a sample of a 48th. Where all of them follow plans, the sample holds only
 *    modelled bytes, with the layouts that they have in the block. Noise would dilute the result,
 *    and samples of sound that are cut anywhere and joined would lose their alignment.
 * 4. A candidate is dropped if another beats it. Between a bounded and an unbounded trie, duel.c
 *    decides, since a sample treats the two unequally. Any other pair needs a clear lead.
 * 5. `bounded` at a high order lies between the two that met in the duel, and often beats both. At
 *    the usual pace it takes their place where the duel is open or `star` barely won. At the
 *    thorough pace it does so only for logs whose sample leans one way. A log that is full of far
 *    phrases is left to both.
 *
 * The caller codes the whole block with those that are left, so doubt that remains costs time.
 * The fast levels cannot afford that, and sorting.c always names one of their two methods.
 *
 * Every choice follows from the block's bytes and the candidates alone, in integer arithmetic, so
 * an archive does not depend on the machine or on the number of threads. No choice is format: a
 * block names its method, and the reader makes no trial. A sample's coding reports no progress. */
#include "codec/select/trial.h"

#include <stdlib.h>

#include "codec/codec.h"
#include "codec/plan/planner.h"
#include "codec/select/duel.h"
#include "codec/select/orders.h"
#include "codec/select/sample.h"
#include "codec/select/sorting.h"
#include "methods/cm1/effort.h"
#include "util/numbers.h"

enum {
    SAMPLE_FRACTION = 48,
    SORTING_FRACTION = 96,
    /* In percent. Any two methods may change places within this lead. */
    CLEAR_LEAD = 15,
    NOISE_PER_MODELLED_BYTE = 64,
    /* `star` barely wins if it gains less than this fraction of a sample, and fewer than so many
     * of 1,000 bytes lie in far passages. */
    SLIGHT_GAIN_FRACTION = 100,
    FEW_PASSAGES = 80,
    MANY_PHRASES = 400, /* of 1,000 bytes */
    /* From this fraction on, the lead of `bounded` on a sample of a log is too large for `star` to
     * pass a high order. */
    SAFE_LEAD_FRACTION = 64,
    /* For a log or generated code on whose sample `star` is already ahead. */
    LONG_ORDER = 32,
    LONG_ORDER_AT_BEST = 48,
    /* An unbounded trie takes about so many bytes for each coded one, going by a sample. */
    TRIE_BYTES_PER_CODED_BYTE = 88
};

struct entrant {
    struct coding coding;
    size_t size; /* of its coded sample */
};

struct trial {
    struct codec *codec;
    const uint8_t *data;
    size_t size;
    struct watch *watch;
    struct entrant entrants[METHOD_COUNT];
    size_t count;
    struct outline plan;
    struct redundancy redundancy;
    struct sample sample;
};

static const struct method_row *row_of(const struct entrant *entrant)
{
    return pps_method_row(entrant->coding.method);
}

static bool plan_block(struct trial *trial)
{
    const struct plan_options options = {SHORTEST_COPIED, .numeric = true};
    struct arena *scratch = pps_codec_arena(trial->codec);
    trial->plan.pieces = malloc(pps_outline_capacity(trial->size, &options) * sizeof(struct piece));
    if (!trial->plan.pieces || !pps_arena_reset(scratch, pps_plan_memory(trial->size)))
        return false;
    pps_plan_outline(trial->data, trial->size, &options, *scratch, &trial->plan);
    return true;
}

/* Taking the block's memory at once lets it reuse the pages that the samples have touched. */
static bool reserve_memory(const struct trial *trial)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < trial->count; i++)
        largest = max_u64(largest, pps_codec_memory(&trial->entrants[i].coding, trial->size));
    return pps_arena_reset(pps_codec_arena(trial->codec), largest);
}

static pps_status code_sample(struct trial *trial)
{
    const struct buffer *bytes = &trial->sample.bytes;
    const struct outline *outline = trial->sample.outline.pieces ? &trial->sample.outline : NULL;
    struct buffer packed = {0};
    struct watch lender = {.spare_threads = trial->watch ? trial->watch->spare_threads : NULL};
    pps_status status = reserve_memory(trial) ? PPS_OK : PPS_ERROR_MEMORY;
    for (size_t i = 0; i < trial->count && status == PPS_OK; i++) {
        struct entrant *entrant = &trial->entrants[i];
        status = pps_codec_encode_sample(trial->codec, &entrant->coding, bytes->data, bytes->size,
                                         outline, &packed, &lender);
        entrant->size = status == PPS_OK ? packed.size : bytes->size;
        if (status == PPS_OK || status == PPS_ERROR_LIMIT)
            status = watch_report(trial->watch, 0) ? PPS_OK : PPS_ERROR_CANCELLED;
    }
    pps_buffer_free(&packed);
    return status;
}

static enum duel_winner duel(const struct trial *trial, const struct entrant *bounded,
                             const struct entrant *unbounded)
{
    const size_t sample_size = trial->sample.bytes.size;
    const uint64_t coded = (uint64_t)unbounded->size * trial->plan.totals.modelled / sample_size;
    const uint64_t limit = (uint64_t)unbounded->coding.memory * TRIE_MEMORY_UNIT;
    return pps_duel_winner(&(struct duel){
        trial->plan.totals, trial->redundancy, bounded->coding.effort == EFFORT_BEST, sample_size,
        bounded->size, unbounded->size, .restarts = coded * TRIE_BYTES_PER_CODED_BYTE / limit});
}

static bool beats(const struct trial *trial, const struct entrant *entrant,
                  const struct entrant *other)
{
    const enum sample_bias bias = row_of(entrant)->sample_bias;
    const enum sample_bias other_bias = row_of(other)->sample_bias;
    if (bias == SAMPLES_FLATTER && other_bias == SAMPLES_UNDERRATE)
        return duel(trial, entrant, other) == DUEL_BOUNDED;
    if (bias == SAMPLES_UNDERRATE && other_bias == SAMPLES_FLATTER)
        return duel(trial, other, entrant) == DUEL_UNBOUNDED;
    return (uint64_t)other->size * 100 >= max_u64(entrant->size, 1) * (100 + CLEAR_LEAD);
}

static void keep_unbeaten(const struct trial *trial, struct candidates *candidates)
{
    candidates->count = 0;
    for (size_t i = 0; i < trial->count; i++) {
        bool beaten = false;
        for (size_t j = 0; j < trial->count; j++)
            beaten |= beats(trial, &trial->entrants[j], &trial->entrants[i]);
        if (!beaten)
            candidates->codings[candidates->count++] = trial->entrants[i].coding;
    }
}

/* Noise must pass quickly. The methods that store it do so alike, so one of them is enough for what
 * little else there is, and none where there is nothing. */
static void keep_for_noise(const struct trial *trial, struct candidates *candidates)
{
    const struct plan_totals *totals = &trial->plan.totals;
    bool keep_one = totals->stored < trial->size || totals->noise_repeats;
    candidates->count = 0;
    for (size_t i = 0; i < trial->count; i++) {
        const bool stores_noise = row_of(&trial->entrants[i])->stores_noise;
        if (!stores_noise || keep_one)
            candidates->codings[candidates->count++] = trial->entrants[i].coding;
        keep_one &= !stores_noise;
    }
    if (candidates->count == 0 && candidates->falls_back)
        candidates->codings[candidates->count++] = (struct coding){.method = METHOD_STORE};
}

static bool take_sample(struct trial *trial)
{
    bool follows_plan = true;
    for (size_t i = 0; i < trial->count; i++)
        follows_plan &= row_of(&trial->entrants[i])->planner != NULL;
    return follows_plan
               ? pps_sample_plan(&trial->sample, trial->data, &trial->plan, SAMPLE_FRACTION)
               : pps_sample_block(&trial->sample, trial->data, trial->size, SAMPLE_FRACTION);
}

static bool probe(struct trial *trial, enum redundancy_key key)
{
    struct arena *scratch = pps_codec_arena(trial->codec);
    if (!pps_arena_reset(scratch, pps_redundancy_memory()))
        return false;
    trial->redundancy = pps_probe_redundancy(trial->data, trial->size, key, *scratch);
    return true;
}

static bool needs_no_sample(const struct trial *trial, enum pace pace)
{
    return pace >= PACE_QUICK ||
           (pace == PACE_USUAL &&
            pps_is_ordinary(trial->data, trial->size, &trial->plan.totals, &trial->redundancy));
}

/* At any pace but PACE_FIXED the entrants are `bounded` and `star`, in that order. */
static void keep_bounded(const struct trial *trial, struct candidates *candidates, uint8_t order)
{
    candidates->count = 1;
    candidates->codings[0] = trial->entrants[0].coding;
    candidates->codings[0].order = order;
}

/* On prose, `bounded` at the quickest pace would be hardly smaller, in three times the time. As
 * with the fallback, the level must be free to choose, and the memory was granted to `bounded`. */
static void choose_without_sample(const struct trial *trial, struct candidates *candidates)
{
    const struct coding sorted = {.method = METHOD_BW_CM};
    keep_bounded(trial, candidates, pps_order_for(candidates->pace, &trial->redundancy));
    if (candidates->pace == PACE_QUICKEST && candidates->falls_back &&
        pps_sorting_nears_default(&trial->plan.totals, trial->size, &trial->redundancy) &&
        pps_codec_memory(&sorted, trial->size) <=
            pps_codec_memory(candidates->codings, trial->size))
        candidates->codings[0] = sorted;
}

/* In a log that is full of far phrases, a sample on which `star` is behind tells little. It gains
 * on those where one leads to the next, and loses as much where they come in any order. */
static bool hides_winner(const struct trial *trial)
{
    return pps_is_repetitive(&trial->redundancy) && trial->redundancy.far_phrases >= MANY_PHRASES &&
           trial->entrants[1].size >= trial->entrants[0].size;
}

/* The order at which `bounded` can stand in for those that the duel has left, or 0. */
static uint8_t order_between(const struct trial *trial, const struct candidates *left)
{
    const size_t bounded = trial->entrants[0].size, star = trial->entrants[1].size;
    const uint8_t order =
        (uint8_t)max_u64(pps_order_for(left->pace, &trial->redundancy), BOUNDED_DEFAULT_ORDER);
    const bool is_usual = left->pace == PACE_USUAL;
    if (!pps_is_repetitive(&trial->redundancy)) {
        const bool barely_won = left->codings[0].method == METHOD_STAR &&
                                star + star / SLIGHT_GAIN_FRACTION > bounded &&
                                trial->redundancy.far_passages < FEW_PASSAGES;
        return is_usual && (left->count > 1 || barely_won) ? order : 0;
    }
    if (left->count == 1)
        return 0;
    if (star < bounded)
        return left->codings[0].effort == EFFORT_BEST ? LONG_ORDER_AT_BEST : LONG_ORDER;
    return is_usual || star > bounded + bounded / SAFE_LEAD_FRACTION ? order : 0;
}

static pps_status drop_losers(struct trial *trial, struct candidates *candidates)
{
    const bool is_small = trial->size < SMALLEST_TRIAL;
    if (trial->count < 2 || trial->size == 0 || (is_small && candidates->pace < PACE_QUICK))
        return PPS_OK;
    if (!plan_block(trial))
        return PPS_ERROR_MEMORY;
    const struct plan_totals *totals = &trial->plan.totals;
    if (totals->modelled <= totals->stored / NOISE_PER_MODELLED_BYTE) {
        keep_for_noise(trial, candidates);
        return PPS_OK;
    }
    const bool is_numeric = is_mostly_numeric(totals);
    if (is_numeric && is_small)
        return PPS_OK;
    if (!is_numeric && !probe(trial, KEY_PHRASE))
        return PPS_ERROR_MEMORY;
    if (!is_numeric && needs_no_sample(trial, candidates->pace)) {
        choose_without_sample(trial, candidates);
        return PPS_OK;
    }
    const pps_status status = take_sample(trial) ? code_sample(trial) : PPS_ERROR_MEMORY;
    if (status != PPS_OK)
        return status;
    if (is_numeric &&
        !probe(trial, pps_duel_key(trial->sample.bytes.size, trial->entrants[0].size)))
        return PPS_ERROR_MEMORY;
    const bool chooses_order = !is_numeric && candidates->pace != PACE_FIXED;
    if (chooses_order && hides_winner(trial))
        return PPS_OK;
    keep_unbeaten(trial, candidates);
    const uint8_t order = chooses_order ? order_between(trial, candidates) : 0;
    if (order > 0)
        keep_bounded(trial, candidates, order);
    return PPS_OK;
}

static pps_status choose_sorting(struct trial *trial, struct candidates *candidates)
{
    candidates->count = 1;
    if (trial->size < SMALLEST_SORTED_BLOCK)
        return PPS_OK;
    if (!plan_block(trial))
        return PPS_ERROR_MEMORY;
    if (!pps_sorting_may_suit(&trial->plan.totals, trial->size))
        return PPS_OK;
    if (!pps_sample_block(&trial->sample, trial->data, trial->size, SORTING_FRACTION))
        return PPS_ERROR_MEMORY;
    const pps_status status = code_sample(trial);
    const struct sample_sizes sizes = {trial->sample.bytes.size, trial->entrants[0].size,
                                       trial->entrants[1].size};
    if (status == PPS_OK && pps_sorting_wins(&trial->plan.totals, sizes))
        candidates->codings[0] = trial->entrants[1].coding;
    return status;
}

pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch)
{
    struct trial trial = {codec, data, size, watch, .count = candidates->count};
    for (size_t i = 0; i < trial.count; i++)
        trial.entrants[i].coding = candidates->codings[i];
    const pps_status status = pps_is_sorting_choice(candidates) ? choose_sorting(&trial, candidates)
                                                                : drop_losers(&trial, candidates);
    free(trial.plan.pieces);
    pps_sample_free(&trial.sample);
    return status;
}
