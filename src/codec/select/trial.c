#include "codec/select/trial.h"

#include "codec/codec.h"
#include "codec/plan/plan.h"
#include "util/numbers.h"

enum {
    FIRST_FRACTION = 48,
    SECOND_FRACTION = 6, /* for a close race */
    SLICES = 4,
    SMALLEST_SAMPLE = 48 << 10,
    /* Below this, a sample says little and saves little. */
    SMALLEST_RACE = 256 << 10,
    SMALLEST_SECOND_HEAT = 1 << 20,
    /* Leads are in parts per 10,000. Any two methods may change places within this one. */
    CLEAR_LEAD = 1500,
    NOISE_PER_MODELLED_BYTE = 64,
    MODELLED_PER_NOISE_BYTE = 32,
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

struct runner {
    struct coding coding;
    size_t size; /* of its coded sample */
};

struct race {
    struct codec *codec;
    const uint8_t *data;
    size_t size;
    struct watch *watch;
    struct runner runners[METHOD_COUNT];
    size_t count;
    size_t sample_size;
    struct plan_totals totals;
};

static bool is_flattered(const struct runner *runner)
{
    return pps_method_row(runner->coding.method)->sample_bias == SAMPLES_FLATTER;
}

static bool is_underrated(const struct runner *runner)
{
    return pps_method_row(runner->coding.method)->sample_bias == SAMPLES_UNDERRATE;
}

/* If so, a sample's coded size says little of what the models make of the rest. */
static bool has_much_noise(const struct race *race)
{
    return race->totals.stored > race->totals.modelled / MODELLED_PER_NOISE_BYTE;
}

/* A sample hides distant repeats, and has not yet outgrown short contexts,
 * which happens the sooner the less each byte tells. Nor need it have the block's share of records,
 * which decides how both methods see them. */
static struct margins margins_for(const struct race *race)
{
    const struct plan_totals *totals = &race->totals;
    const uint64_t density = (uint64_t)race->runners[0].size * 10000 / race->sample_size;
    if (is_mostly_numeric(totals))
        return (struct margins){-500, -25};
    if (totals->numeric > totals->modelled / 8)
        return (struct margins){25, INT64_MAX};
    if (density >= DENSE_FROM && !has_much_noise(race))
        return (struct margins){10, 10};
    return (struct margins){density < SPARSE_BELOW ? 35 : 10, 500};
}

static bool survey(struct race *race)
{
    struct arena *scratch = pps_codec_arena(race->codec);
    if (!pps_arena_reset(scratch, pps_plan_memory(race->size)))
        return false;
    const struct plan_options options = {SHORTEST_REPEAT, .numeric = true};
    race->totals = pps_plan(race->data, race->size, &options, *scratch, NULL);
    return true;
}

/* Taking the block's memory at once lets it reuse the pages that the samples have touched. */
static bool reserve_memory(const struct race *race)
{
    uint64_t most = 0;
    for (size_t i = 0; i < race->count; i++)
        most = max_u64(most, pps_codec_memory(&race->runners[i].coding, race->size));
    return pps_arena_reset(pps_codec_arena(race->codec), most);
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

static size_t restart_cost(const struct race *race, const struct runner *runner)
{
    const uint64_t coded = (uint64_t)runner->size * race->size / race->sample_size;
    const uint64_t limit = (uint64_t)runner->coding.memory * TRIE_MEMORY_UNIT;
    const bool restarts =
        is_underrated(runner) && !has_much_noise(race) && coded * TRIE_BYTES_PER_CODED_BYTE > limit;
    return restarts ? runner->size / RESTART_FRACTION : 0;
}

/* Reports no progress, since none of it is the block's. */
static pps_status run_heat(struct race *race, size_t fraction)
{
    struct buffer sample = {0};
    struct buffer packed = {0};
    take_sample(&sample, race->data, race->size, fraction);
    race->sample_size = sample.size;
    pps_status status = sample.failed ? PPS_ERROR_MEMORY : PPS_OK;
    for (size_t i = 0; i < race->count && status == PPS_OK; i++) {
        struct runner *runner = &race->runners[i];
        status =
            pps_codec_encode(race->codec, &runner->coding, sample.data, sample.size, &packed, NULL);
        runner->size = status == PPS_OK ? packed.size : sample.size;
        runner->size += restart_cost(race, runner);
        if (status == PPS_OK || status == PPS_ERROR_LIMIT)
            status = watch_report(race->watch, 0) ? PPS_OK : PPS_ERROR_CANCELLED;
    }
    pps_buffer_free(&sample);
    pps_buffer_free(&packed);
    return status;
}

static int64_t lead(const struct runner *runner, const struct runner *rival)
{
    return ((int64_t)rival->size - (int64_t)runner->size) * 10000 /
           (int64_t)max_u64(runner->size, 1);
}

static bool beats(const struct runner *runner, const struct runner *rival,
                  const struct margins *margins)
{
    if (is_flattered(runner) && is_underrated(rival))
        return lead(runner, rival) >= margins->flattered_wins_from;
    if (is_underrated(runner) && is_flattered(rival))
        return lead(rival, runner) < margins->underrated_wins_below;
    return lead(runner, rival) >= CLEAR_LEAD;
}

static void drop_losers(struct race *race, const struct margins *margins)
{
    const struct race before = *race;
    race->count = 0;
    for (size_t i = 0; i < before.count; i++) {
        bool beaten = false;
        for (size_t j = 0; j < before.count; j++)
            beaten |= beats(&before.runners[j], &before.runners[i], margins);
        if (!beaten)
            race->runners[race->count++] = before.runners[i];
    }
}

/* A larger sample shows more of the distant repeats, so a flattered method's lead that does not
 * shrink with it will hold. */
static pps_status settle_close_race(struct race *race, struct margins margins)
{
    if (race->count != 2 || !is_flattered(&race->runners[0]) || !is_underrated(&race->runners[1]) ||
        margins.flattered_wins_from == INT64_MAX || race->size < SMALLEST_SECOND_HEAT)
        return PPS_OK;
    const int64_t first_lead = lead(&race->runners[0], &race->runners[1]);
    if (first_lead > 0)
        margins.flattered_wins_from = first_lead;
    const pps_status status = run_heat(race, SECOND_FRACTION);
    if (status == PPS_OK)
        drop_losers(race, &margins);
    return status;
}

pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch)
{
    if (size < SMALLEST_RACE || candidates->count < 2)
        return PPS_OK;
    struct race race = {codec, data, size, watch, .count = candidates->count};
    for (size_t i = 0; i < race.count; i++)
        race.runners[i].coding = candidates->codings[i];
    if (!survey(&race))
        return PPS_ERROR_MEMORY;
    if (race.totals.modelled <= race.totals.stored / NOISE_PER_MODELLED_BYTE) {
        drop_for_noise(candidates, race.totals.stored < size);
        return PPS_OK;
    }
    pps_status status = reserve_memory(&race) ? run_heat(&race, FIRST_FRACTION) : PPS_ERROR_MEMORY;
    if (status != PPS_OK)
        return status;
    const struct margins margins = margins_for(&race);
    drop_losers(&race, &margins);
    status = settle_close_race(&race, margins);
    candidates->count = race.count;
    for (size_t i = 0; i < race.count; i++)
        candidates->codings[i] = race.runners[i].coding;
    return status;
}
