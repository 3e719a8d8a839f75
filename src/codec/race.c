/* The race between candidates, on samples that grow until the outcome is clear. */
#include <string.h>

#include "codec/codec.h"
#include "util/compiler.h"
#include "util/numbers.h"

enum {
    SLICES = 4,
    SMALLEST_SAMPLE = 32 << 10,
    /* Below this, samples say little and save little. */
    SMALLEST_RACE = 8 * SMALLEST_SAMPLE,
    /* Leads are in parts per 10,000. Any two methods may change places within this one. */
    CLEAR_LEAD = 1500
};

/* A sample hides the long repeats on which `star` gains, so it flatters `bounded`: by several
 * percent at times, while the reverse stays under half of one. A lead of `bounded` must therefore
 * be confirmed, and its absence need not. */
struct heat {
    size_t fraction; /* of the block that is sampled */
    int64_t star_wins_below;
    int64_t bounded_wins_from;
};

static const struct heat heats[] = {{32, 25, 500}, {8, 40, 40}};

static void take_sample(struct buffer *sample, const uint8_t *data, size_t size, size_t fraction)
{
    const size_t part = size / SLICES;
    const size_t slice = (size_t)max_u64(size / fraction, SMALLEST_SAMPLE) / SLICES;
    buffer_clear(sample);
    for (size_t i = 0; i < SLICES; i++)
        pps_buffer_append(sample, data + i * part + (part - slice) / 2, slice);
}

static int64_t lead(size_t size, size_t rival_size)
{
    return ((int64_t)rival_size - (int64_t)size) * 10000 / (int64_t)max_u64(size, 1);
}

static bool beats(const struct heat *heat, enum method method, size_t size, enum method rival,
                  size_t rival_size)
{
    if (method == METHOD_BOUNDED && rival == METHOD_STAR)
        return lead(size, rival_size) >= heat->bounded_wins_from;
    if (method == METHOD_STAR && rival == METHOD_BOUNDED)
        return lead(rival_size, size) < heat->star_wins_below;
    return lead(size, rival_size) >= CLEAR_LEAD;
}

static void drop_losers(struct candidates *candidates, const size_t *sizes, const struct heat *heat)
{
    const struct candidates runners = *candidates;
    candidates->count = 0;
    for (size_t i = 0; i < runners.count; i++) {
        bool beaten = false;
        for (size_t j = 0; j < runners.count; j++)
            beaten |= beats(heat, runners.codings[j].method, sizes[j], runners.codings[i].method,
                            sizes[i]);
        if (!beaten)
            candidates->codings[candidates->count++] = runners.codings[i];
    }
}

/* Codes the sample with each candidate. Reports no progress, since none of it is the block's. */
static pps_status run_heat(struct codec *codec, const struct candidates *candidates,
                           const struct buffer *sample, size_t *sizes, struct watch *watch)
{
    struct buffer packed = {0};
    pps_status status = sample->failed ? PPS_ERROR_MEMORY : PPS_OK;
    for (size_t i = 0; i < candidates->count && status == PPS_OK; i++) {
        status = pps_codec_encode(codec, &candidates->codings[i], sample->data, sample->size,
                                  &packed, NULL);
        sizes[i] = status == PPS_OK ? packed.size : sample->size;
        if (status == PPS_OK || status == PPS_ERROR_LIMIT)
            status = watch_report(watch, 0) ? PPS_OK : PPS_ERROR_CANCELLED;
    }
    pps_buffer_free(&packed);
    return status;
}

pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch)
{
    struct buffer sample = {0};
    pps_status status = PPS_OK;
    for (size_t i = 0; i < COUNT_OF(heats) && size >= SMALLEST_RACE && candidates->count > 1; i++) {
        size_t sizes[METHOD_COUNT];
        take_sample(&sample, data, size, heats[i].fraction);
        status = run_heat(codec, candidates, &sample, sizes, watch);
        if (status != PPS_OK)
            break;
        drop_losers(candidates, sizes, &heats[i]);
    }
    pps_buffer_free(&sample);
    return status;
}
