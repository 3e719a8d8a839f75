#include "codec/select/trial.h"

#include "codec/codec.h"
#include "codec/plan/plan.h"
#include "codec/select/sorting.h"
#include "util/numbers.h"

enum {
    FIRST_FRACTION = 48,
    SECOND_FRACTION = 6, /* for a close result */
    SORTING_FRACTION = 96,
    SLICES = 4,
    SMALLEST_SAMPLE = 48 << 10,
    /* Below this, a sample says little and saves little. */
    SMALLEST_TRIAL = 256 << 10,
    SMALLEST_SECOND_ROUND = 1 << 20,
    /* Leads are in parts per 10,000. Any two methods may change places within this one. */
    CLEAR_LEAD = 1500,
    NOISE_PER_MODELLED_BYTE = 64,
    MODELLED_PER_NOISE_BYTE = 32,
    BYTES_PER_RARE_REPEAT = 5000,
    SHORTEST_REPEAT = 1024
};

/* How much the first candidate leaves of a sample, in parts per 10,000. */
enum {
    DENSE_FROM = 2625,  /* 2.1 bits a byte */
    SPARSE_BELOW = 2000 /* 1.6 */
};

/* An unbounded trie takes about so many bytes for each coded one, going by a sample. Starting
 * afresh once it is full, as no sample does, costs about a hundredth. */
enum {
    TRIE_BYTES_PER_CODED_BYTE = 88,
    RESTART_FRACTION = 100
};

/* For a method that samples flatter against one that they underrate, by the lead of the first on
 * the sample. Between the two margins, both methods code the whole block. */
struct margins {
    int64_t underrated_wins_below;
    int64_t flattered_wins_from;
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
    size_t sample_size;
    struct plan_totals totals;
};

static bool is_flattered(const struct entrant *entrant)
{
    return pps_method_row(entrant->coding.method)->sample_bias == SAMPLES_FLATTER;
}

static bool is_underrated(const struct entrant *entrant)
{
    return pps_method_row(entrant->coding.method)->sample_bias == SAMPLES_UNDERRATE;
}

/* If so, a sample's coded size says little of what the models make of the rest. */
static bool has_much_noise(const struct trial *trial)
{
    return trial->totals.stored > trial->totals.modelled / MODELLED_PER_NOISE_BYTE;
}

/* Unbounded contexts gain on repeats of some dozens of bytes, which the plan has counted. */
static bool has_few_repeats(const struct trial *trial)
{
    return trial->totals.short_repeats < trial->totals.modelled / BYTES_PER_RARE_REPEAT;
}

/* A sample hides distant repeats, and has not yet outgrown short contexts, which happens the sooner
 * the less each byte tells. Nor need it have the block's share of records, which decides how both
 * methods see them. In dense data with few repeats the sample is near the truth, and a near tie
 * goes to the bounded trie, which takes a third less time. */
static struct margins margins_for(const struct trial *trial)
{
    const struct plan_totals *totals = &trial->totals;
    const uint64_t density = (uint64_t)trial->entrants[0].size * 10000 / trial->sample_size;
    const bool dense = density >= DENSE_FROM && !has_much_noise(trial);
    if (is_mostly_numeric(totals))
        return (struct margins){-500, -25};
    if (dense && has_few_repeats(trial))
        return (struct margins){-20, -20};
    if (totals->numeric > totals->modelled / 8)
        return (struct margins){100, INT64_MAX};
    if (dense)
        return (struct margins){0, 0};
    return (struct margins){density >= SPARSE_BELOW && has_few_repeats(trial) ? 10 : 35, 500};
}

static bool plan_block(struct trial *trial)
{
    struct arena *scratch = pps_codec_arena(trial->codec);
    if (!pps_arena_reset(scratch, pps_plan_memory(trial->size)))
        return false;
    const struct plan_options options = {SHORTEST_REPEAT, .numeric = true};
    trial->totals = pps_plan(trial->data, trial->size, &options, *scratch, NULL);
    return true;
}

/* Taking the block's memory at once lets it reuse the pages that the samples have touched. */
static bool reserve_memory(const struct trial *trial)
{
    uint64_t most = 0;
    for (size_t i = 0; i < trial->count; i++)
        most = max_u64(most, pps_codec_memory(&trial->entrants[i].coding, trial->size));
    return pps_arena_reset(pps_codec_arena(trial->codec), most);
}

/* Noise must pass quickly. The methods that store it do so alike, so one of them is enough for what
 * little else there is, and none where there is nothing. */
static void drop_for_noise(struct candidates *candidates, bool keep_one)
{
    const struct candidates before = *candidates;
    candidates->count = 0;
    for (size_t i = 0; i < before.count; i++) {
        const bool stores_noise = pps_method_row(before.codings[i].method)->stores_noise;
        if (!stores_noise || keep_one)
            candidates->codings[candidates->count++] = before.codings[i];
        keep_one &= !stores_noise;
    }
}

static void take_sample(struct buffer *sample, const uint8_t *data, size_t size, size_t fraction)
{
    const size_t part = size / SLICES;
    const size_t slice = (size_t)max_u64(size / fraction, SMALLEST_SAMPLE) / SLICES;
    for (size_t i = 0; i < SLICES; i++)
        pps_buffer_append(sample, data + i * part + (part - slice) / 2, slice);
}

static size_t restart_cost(const struct trial *trial, const struct entrant *entrant)
{
    const uint64_t coded = (uint64_t)entrant->size * trial->size / trial->sample_size;
    const uint64_t limit = (uint64_t)entrant->coding.memory * TRIE_MEMORY_UNIT;
    const bool restarts = is_underrated(entrant) && !has_much_noise(trial) &&
                          coded * TRIE_BYTES_PER_CODED_BYTE > limit;
    return restarts ? entrant->size / RESTART_FRACTION : 0;
}

/* Reports no progress, since none of it is the block's. */
static pps_status run_round(struct trial *trial, size_t fraction)
{
    struct buffer sample = {0};
    struct buffer packed = {0};
    take_sample(&sample, trial->data, trial->size, fraction);
    trial->sample_size = sample.size;
    struct watch lender = {.spare_threads = trial->watch ? trial->watch->spare_threads : NULL};
    pps_status status = sample.failed ? PPS_ERROR_MEMORY : PPS_OK;
    for (size_t i = 0; i < trial->count && status == PPS_OK; i++) {
        struct entrant *entrant = &trial->entrants[i];
        status = pps_codec_encode(trial->codec, &entrant->coding, sample.data, sample.size, &packed,
                                  &lender);
        entrant->size = status == PPS_OK ? packed.size : sample.size;
        entrant->size += restart_cost(trial, entrant);
        if (status == PPS_OK || status == PPS_ERROR_LIMIT)
            status = watch_report(trial->watch, 0) ? PPS_OK : PPS_ERROR_CANCELLED;
    }
    pps_buffer_free(&sample);
    pps_buffer_free(&packed);
    return status;
}

static int64_t lead(const struct entrant *entrant, const struct entrant *other)
{
    return ((int64_t)other->size - (int64_t)entrant->size) * 10000 /
           (int64_t)max_u64(entrant->size, 1);
}

static bool beats(const struct entrant *entrant, const struct entrant *other,
                  const struct margins *margins)
{
    if (is_flattered(entrant) && is_underrated(other))
        return lead(entrant, other) >= margins->flattered_wins_from;
    if (is_underrated(entrant) && is_flattered(other))
        return lead(other, entrant) < margins->underrated_wins_below;
    return lead(entrant, other) >= CLEAR_LEAD;
}

static void drop_losers(struct trial *trial, const struct margins *margins)
{
    const struct trial before = *trial;
    trial->count = 0;
    for (size_t i = 0; i < before.count; i++) {
        bool beaten = false;
        for (size_t j = 0; j < before.count; j++)
            beaten |= beats(&before.entrants[j], &before.entrants[i], margins);
        if (!beaten)
            trial->entrants[trial->count++] = before.entrants[i];
    }
}

/* A larger sample shows more of the distant repeats, so a flattered method's lead that does not
 * shrink with it will hold. */
static pps_status settle_close_trial(struct trial *trial, struct margins margins)
{
    if (trial->count != 2 || !is_flattered(&trial->entrants[0]) ||
        !is_underrated(&trial->entrants[1]) || margins.flattered_wins_from == INT64_MAX ||
        trial->size < SMALLEST_SECOND_ROUND)
        return PPS_OK;
    const int64_t first_lead = lead(&trial->entrants[0], &trial->entrants[1]);
    if (first_lead > 0)
        margins.flattered_wins_from = first_lead;
    const pps_status status = run_round(trial, SECOND_FRACTION);
    if (status == PPS_OK)
        drop_losers(trial, &margins);
    return status;
}

static pps_status choose_sorting(struct trial *trial, struct candidates *candidates)
{
    candidates->count = 1;
    if (trial->size < SMALLEST_SORTED_BLOCK)
        return PPS_OK;
    if (!plan_block(trial))
        return PPS_ERROR_MEMORY;
    if (!pps_sorting_may_suit(&trial->totals, trial->size))
        return PPS_OK;
    const pps_status status =
        reserve_memory(trial) ? run_round(trial, SORTING_FRACTION) : PPS_ERROR_MEMORY;
    const struct sample_sizes sample = {trial->sample_size, trial->entrants[0].size,
                                        trial->entrants[1].size};
    if (status == PPS_OK && pps_sorting_wins(&trial->totals, sample))
        candidates->codings[0] = trial->entrants[1].coding;
    return status;
}

pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch)
{
    struct trial trial = {codec, data, size, watch, .count = candidates->count};
    for (size_t i = 0; i < trial.count; i++)
        trial.entrants[i].coding = candidates->codings[i];
    if (pps_is_sorting_choice(candidates))
        return choose_sorting(&trial, candidates);
    if (size < SMALLEST_TRIAL || candidates->count < 2)
        return PPS_OK;
    if (!plan_block(&trial))
        return PPS_ERROR_MEMORY;
    if (trial.totals.modelled <= trial.totals.stored / NOISE_PER_MODELLED_BYTE) {
        drop_for_noise(candidates, trial.totals.stored < size);
        return PPS_OK;
    }
    pps_status status =
        reserve_memory(&trial) ? run_round(&trial, FIRST_FRACTION) : PPS_ERROR_MEMORY;
    if (status != PPS_OK)
        return status;
    const struct margins margins = margins_for(&trial);
    drop_losers(&trial, &margins);
    status = settle_close_trial(&trial, margins);
    candidates->count = trial.count;
    for (size_t i = 0; i < trial.count; i++)
        candidates->codings[i] = trial.entrants[i].coding;
    return status;
}
