/* The race between candidates on a sample of a block. Those that it leaves run to the end. */
#include "codec/codec.h"
#include "codec/plan.h"
#include "util/numbers.h"

enum {
    SAMPLE_FRACTION = 32,
    SLICES = 4,
    SMALLEST_SAMPLE = 48 << 10,
    /* Below this, a sample says little and saves little. */
    SMALLEST_RACE = 256 << 10,
    /* Leads are in parts per 10,000. Any two methods may change places within this one. */
    CLEAR_LEAD = 1500,
    /* A block with fewer short repeats than one in so many bytes is like its sample. */
    QUIET_BYTES_PER_ECHO = 8000,
    SHORTEST_REPEAT = 1024
};

/* By the lead of `bounded` over `star` on the sample. Between the two, both run. */
struct margins {
    int64_t star_wins_below;
    int64_t bounded_wins_from;
};

/* Where `bounded` does not lead on the sample, it gains less than half a percent on the block. The
 * reverse does not hold, as a sample hides the distant repeats on which `star` gains. Nor need a
 * sample have the block's share of records, which decides how both methods see them. */
static pps_status find_margins(const uint8_t *data, size_t size, struct margins *margins)
{
    struct arena scratch = {0};
    if (!pps_arena_reset(&scratch, pps_plan_memory(size)))
        return PPS_ERROR_MEMORY;
    const struct plan_options options = {SHORTEST_REPEAT, .numeric = true};
    const struct plan_totals totals = pps_plan(data, size, &options, scratch, NULL);
    pps_arena_free(&scratch);
    if (is_mostly_numeric(&totals))
        *margins = (struct margins){-500, -25};
    else if (totals.numeric > totals.modelled / 8)
        *margins = (struct margins){25, INT64_MAX};
    else if (totals.echoes > totals.modelled / QUIET_BYTES_PER_ECHO)
        *margins = (struct margins){25, 500};
    else
        *margins = (struct margins){25, 25};
    return PPS_OK;
}

static void take_sample(struct buffer *sample, const uint8_t *data, size_t size)
{
    const size_t part = size / SLICES;
    const size_t slice = (size_t)max_u64(size / SAMPLE_FRACTION, SMALLEST_SAMPLE) / SLICES;
    for (size_t i = 0; i < SLICES; i++)
        pps_buffer_append(sample, data + i * part + (part - slice) / 2, slice);
}

struct runner {
    struct coding coding;
    size_t size; /* of its coded sample */
};

/* Reports no progress, since none of it is the block's. `*shrank` says if any did. */
static pps_status run_on_sample(struct codec *codec, struct runner *runners, size_t count,
                                const struct buffer *sample, struct watch *watch, bool *shrank)
{
    struct buffer packed = {0};
    pps_status status = sample->failed ? PPS_ERROR_MEMORY : PPS_OK;
    for (size_t i = 0; i < count && status == PPS_OK; i++) {
        status =
            pps_codec_encode(codec, &runners[i].coding, sample->data, sample->size, &packed, NULL);
        runners[i].size = status == PPS_OK ? packed.size : sample->size;
        *shrank |= status == PPS_OK;
        if (status == PPS_OK || status == PPS_ERROR_LIMIT)
            status = watch_report(watch, 0) ? PPS_OK : PPS_ERROR_CANCELLED;
    }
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
    if (runner->coding.method == METHOD_BOUNDED && rival->coding.method == METHOD_STAR)
        return lead(runner, rival) >= margins->bounded_wins_from;
    if (runner->coding.method == METHOD_STAR && rival->coding.method == METHOD_BOUNDED)
        return lead(rival, runner) < margins->star_wins_below;
    return lead(runner, rival) >= CLEAR_LEAD;
}

pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch)
{
    const size_t count = candidates->count;
    if (size < SMALLEST_RACE || count < 2)
        return PPS_OK;
    struct runner runners[METHOD_COUNT];
    for (size_t i = 0; i < count; i++)
        runners[i] = (struct runner){.coding = candidates->codings[i]};
    struct buffer sample = {0};
    bool shrank = false;
    take_sample(&sample, data, size);
    pps_status status = run_on_sample(codec, runners, count, &sample, watch, &shrank);
    pps_buffer_free(&sample);

    /* Noise must pass quickly, so it is not looked at again. */
    struct margins margins = {1, 1};
    if (status == PPS_OK && shrank)
        status = find_margins(data, size, &margins);
    if (status != PPS_OK)
        return status;
    candidates->count = 0;
    for (size_t i = 0; i < count; i++) {
        bool beaten = false;
        for (size_t j = 0; j < count; j++)
            beaten |= beats(&runners[j], &runners[i], &margins);
        if (!beaten)
            candidates->codings[candidates->count++] = runners[i].coding;
    }
    return PPS_OK;
}
