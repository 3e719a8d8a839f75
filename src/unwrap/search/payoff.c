/* Mostly the tokens show that unwrapping pays: deflate found many matches, and the model codes such
 * data far better. An estimate then does. In three cases it cannot be trusted, and the model itself
 * is run, as a gauge:
 *
 * - Opaque: deflate gained little. The bytes may be sound or floating-point numbers, which the
 *   model predicts and deflate cannot. Samples tell.
 * - Noise: the plain bytes would be stored, as a JPEG's are, which gives up the little that
 *   deflate's Huffman code had gained. The gauge is quick on those, and takes every segment.
 * - Patterned: very regular data deflates to bytes that are regular themselves, and the model may
 *   code those in less than it needs for the plain bytes. Both forms are gauged. So they are where
 *   the blocks are too small for the model to learn much.
 *
 * Pictures have models of their own, which gain on nearly every one. So a JPEG's bytes and a PNG's
 * rows are credited with a share of their size, unless the rows are noise or a pattern.
 *
 * A stream cannot be entered in the middle, so declining its first segment is final. Where there is
 * doubt that segment says too little, as repeats and patterns may be long. The verdict is then on a
 * preview, of as much of the stream as an analyser may have in hand. */
#include "unwrap/search/payoff.h"

#include <string.h>

#include "codec/plan/jpeg.h"
#include "codec/plan/noise.h"
#include "unwrap/search/scanner.h"
#include "util/numbers.h"

/* Fractions of a segment's wrapped size. */
enum {
    /* A stream must promise to save this much, since it costs the model's time. */
    LEAST_ESTIMATED_SAVING = 24,
    LEAST_MEASURED_SAVING = 64,
    /* An estimate from here on is beyond doubt. */
    CLEAR_SAVING = 12,
    /* A stream that has started may lose this much, in the hope of better. */
    TOLERATED_LOSS = 256,
    /* What the models for pictures save, at a low guess. */
    JPEG_SAVING = 6,
    ROWS_SAVING = 6,
    /* Rows on which deflate gained no more may be noise. */
    NOISY_ROWS_GAIN = 32
};

enum {
    /* About what the model pays for a stream's commands. */
    COMMAND_COST = 4,
    /* What a tar archive may lose besides, since its later members may be anything. */
    TAR_CREDIT = 2 << 10,
    TAR_MAGIC_OFFSET = 257,
    /* Noise now and then passes for a bare zlib stream, so one counts only this near the start. */
    LATEST_BARE_ZLIB = 8 << 10,

    /* The regularity of wrapped bytes that are gauged. */
    SOME_REGULARITY = 8,

    /* Of opaque bytes, on which the model is slowest. */
    SAMPLE_SIZE = 32 << 10,
    BYTES_PER_SAMPLE = 128 << 10,
    MAX_SAMPLES = 3,
    /* On few bytes the gauge mostly measures how the model learns, which in a block it does once
     * for many streams. So there it can only raise the estimate, and on fewer it is not asked. */
    SMALLEST_FAIR_SAMPLE = 8 << 10,
    SMALLEST_SAMPLE = 512,
    SMALLEST_AMPLE_BLOCK = 256 << 10,
    /* In segments, between two measurements. It grows with the stream. */
    SHORTEST_INTERVAL = 4,
    LONGEST_INTERVAL = 32
};

enum doubt {
    DOUBT_NONE,
    DOUBT_OPAQUE,
    DOUBT_NOISE,
    DOUBT_PATTERNED,
    DOUBT_FLAT /* a picture starts with rows that say nothing of the rest */
};

enum promise {
    PROMISE_NONE,
    PROMISE_TAR,
    PROMISE_STREAMS
};

/* What is known of a segment before the gauge is asked. */
struct outlook {
    struct stream_start bytes;
    int64_t estimate;
    bool is_pattern;
    enum doubt doubt;
};

static bool is_mostly_noise(const uint8_t *plain, size_t size)
{
    enum tile_kind kinds[SEGMENT_SIZE / NOISE_TILE];
    size = at_most(size, SEGMENT_SIZE);
    pps_map_noise(plain, size, kinds);
    size_t noise = 0;
    for (size_t i = 0; i < noise_tiles(size); i++)
        noise += kinds[i] != TILE_MODELLED;
    return noise * 2 > noise_tiles(size);
}

/* The model starts afresh in each block, where deflate keeps its window. */
static bool spans_small_blocks(const struct payoff *payoff, size_t plain_size)
{
    const struct gauge *gauge = payoff->gauge;
    return gauge && gauge->block_size < SMALLEST_AMPLE_BLOCK && plain_size > gauge->block_size / 4;
}

/* Returns false where the segment is to be judged as any other. It moves `payoff` on. */
static bool judge_picture(struct payoff *payoff, const struct segment_view *segment,
                          struct outlook *outlook)
{
    const struct stream_start *bytes = &outlook->bytes;
    const int64_t plain_size = (int64_t)bytes->plain_size, wrapped = (int64_t)bytes->wrapped_size;
    if (!payoff->holds_rows) {
        const size_t inside = pps_jpeg_count_inside(&payoff->jpeg, bytes->plain,
                                                    at_most(bytes->plain_size, SEGMENT_SIZE));
        if (inside * 2 <= bytes->plain_size || plain_size > 2 * wrapped)
            return false;
        /* What deflate gained on a JPEG, its model gains too. */
        outlook->estimate = wrapped / JPEG_SAVING;
        return true;
    }
    if (plain_size - wrapped < plain_size / NOISY_ROWS_GAIN &&
        is_mostly_noise(bytes->plain, bytes->plain_size))
        return false;
    if (segment->number == 0 && pps_is_flat(bytes)) {
        if (segment->is_last || !payoff->gauge)
            return false;
        outlook->doubt = DOUBT_FLAT;
    }
    outlook->estimate = wrapped / ROWS_SAVING;
    return true;
}

static struct outlook outlook_of(struct payoff *payoff, const struct segment_view *segment)
{
    const struct inflater *inflater = segment->inflater;
    const struct bit_shares *shares = &inflater->shares;
    const uint64_t start = (inflater->bit_position - shares->total) / 8;
    const struct stream_start bytes = {
        inflater->text + SEGMENT_START,
        segment->stream->input.bytes + (start - segment->stream->offset),
        inflater->text_end - SEGMENT_START, (size_t)(shares->total / 8)};
    struct outlook picture = {.bytes = bytes};
    if (payoff->repertoire >= UNWRAP_JPEG && judge_picture(payoff, segment, &picture))
        return picture;
    const bool is_stored = shares->stored > shares->total / 2;
    const uint32_t regularity =
        is_stored ? 0 : pps_estimate_regularity(bytes.wrapped, bytes.wrapped_size);
    struct outlook outlook = {.bytes = bytes,
                              .is_pattern =
                                  regularity > PATTERN_REGULARITY &&
                                  bytes.plain_size > PATTERN_EXPANSION * bytes.wrapped_size};
    outlook.estimate = outlook.is_pattern ? 0 : (int64_t)pps_estimate_saving(inflater);
    if (bytes.plain_size < SMALLEST_SAMPLE)
        return outlook;
    const bool is_regular =
        regularity > SOME_REGULARITY && bytes.plain_size >= SMALLEST_FAIR_SAMPLE;
    if (!is_regular && is_mostly_noise(bytes.plain, bytes.plain_size))
        outlook.doubt = DOUBT_NOISE;
    else if (is_regular || spans_small_blocks(payoff, bytes.plain_size))
        outlook.doubt = DOUBT_PATTERNED;
    else if (!is_stored && outlook.estimate < (int64_t)bytes.wrapped_size / CLEAR_SAVING)
        outlook.doubt = DOUBT_OPAQUE;
    return outlook;
}

static bool looks_ahead(const struct payoff *payoff, const struct segment_view *segment,
                        enum doubt doubt)
{
    return payoff->gauge && segment->number == 0 && !segment->is_last && doubt != DOUBT_NONE;
}

bool pps_payoff_looks_ahead(const struct payoff *payoff, const struct segment_view *segment)
{
    struct payoff trial = *payoff;
    return payoff->gauge && looks_ahead(payoff, segment, outlook_of(&trial, segment).doubt);
}

/* Why a first segment that saves nothing itself may be worth going on with. A photo's metadata
 * often has a little base64, which is no reason. */
static enum promise promise_of(const struct payoff *payoff, const struct segment_view *segment,
                               const struct stream_start *bytes)
{
    struct stream_scanner scanner = {segment->filter, payoff->repertoire, .at_boundary = true};
    struct candidate candidate;
    bool found;
    if (pps_jpeg_header_size(bytes->plain, bytes->plain_size) > 0)
        return PROMISE_NONE;
    const size_t offset =
        pps_scanner_run(&scanner, (struct search_input){bytes->plain, bytes->plain_size, false},
                        &found, &candidate);
    if (found && (candidate.container.wrapper != PPS_WRAPPER_ZLIB || offset < LATEST_BARE_ZLIB))
        return PROMISE_STREAMS;
    return !segment->is_last && memcmp(bytes->plain + TAR_MAGIC_OFFSET, "ustar", 5) == 0
               ? PROMISE_TAR
               : PROMISE_NONE;
}

/* What the two forms of some bytes cost. */
struct costs {
    int64_t plain, wrapped;
};

/* Each sample ends a share of the bytes, since a header may come first. */
static int64_t sampled_cost(struct gauge *gauge, const uint8_t *plain, size_t size)
{
    const size_t count = at_most(size / BYTES_PER_SAMPLE + 1, MAX_SAMPLES), share = size / count;
    const size_t sample_size = at_most(share, SAMPLE_SIZE);
    uint64_t cost = 0;
    for (size_t i = 1; i <= count; i++)
        cost += pps_gauge_cost(gauge, METHOD_BOUNDED, plain + i * share - sample_size, sample_size);
    return (int64_t)(cost * size / (count * sample_size));
}

static struct costs gauge_forms(struct gauge *gauge, enum doubt doubt,
                                const struct stream_start *bytes)
{
    if (doubt == DOUBT_OPAQUE)
        return (struct costs){sampled_cost(gauge, bytes->plain, bytes->plain_size),
                              (int64_t)bytes->wrapped_size};
    /* A pattern suits `star`, and so may the plain bytes where `bounded` cannot beat that. */
    const enum method method = doubt == DOUBT_PATTERNED ? METHOD_STAR : METHOD_BOUNDED;
    const size_t wrapped = pps_gauge_cost(gauge, method, bytes->wrapped, bytes->wrapped_size);
    size_t plain = pps_gauge_cost(gauge, METHOD_BOUNDED, bytes->plain, bytes->plain_size);
    if (doubt == DOUBT_PATTERNED && plain >= wrapped && plain < 2 * wrapped)
        plain = at_most(plain, pps_gauge_cost(gauge, method, bytes->plain, bytes->plain_size));
    return (struct costs){(int64_t)plain, (int64_t)wrapped};
}

static struct measured_rate *rate_for(struct payoff *payoff, enum doubt doubt)
{
    return doubt == DOUBT_OPAQUE ? &payoff->opaque : &payoff->patterned;
}

static void note_rate(struct payoff *payoff, enum doubt doubt, uint64_t number, int64_t saving,
                      size_t wrapped_size)
{
    if (doubt != DOUBT_NOISE)
        *rate_for(payoff, doubt) =
            (struct measured_rate){saving, (int64_t)max_u64(wrapped_size, 1),
                                   number + min_u64(SHORTEST_INTERVAL + number, LONGEST_INTERVAL)};
}

/* Without a gauge, all that is sure is that noise will be stored. */
static int64_t estimated_saving(const struct outlook *outlook)
{
    const struct stream_start *bytes = &outlook->bytes;
    return outlook->doubt == DOUBT_NOISE ? (int64_t)bytes->wrapped_size - (int64_t)bytes->plain_size
                                         : outlook->estimate;
}

static int64_t later_saving(struct payoff *payoff, const struct outlook *outlook, uint64_t number)
{
    if (number * SEGMENT_SIZE < payoff->previewed)
        return 0;
    if (outlook->doubt == DOUBT_NONE || payoff->holds_streams)
        return outlook->estimate;
    if (!payoff->gauge)
        return estimated_saving(outlook);
    const struct measured_rate *rate = rate_for(payoff, outlook->doubt);
    if (outlook->doubt != DOUBT_NOISE && number < rate->due)
        return rate->saving * (int64_t)outlook->bytes.wrapped_size / rate->wrapped_size;
    const struct costs costs = gauge_forms(payoff->gauge, outlook->doubt, &outlook->bytes);
    note_rate(payoff, outlook->doubt, number, costs.wrapped - costs.plain,
              outlook->bytes.wrapped_size);
    return costs.wrapped - costs.plain;
}

static struct saving first_by_estimate(int64_t estimate, size_t wrapped_size)
{
    return (struct saving){estimate, .allowance = estimate - COMMAND_COST -
                                                  (int64_t)wrapped_size / LEAST_ESTIMATED_SAVING};
}

static struct saving first_by_gauge(struct payoff *payoff, const struct segment_view *segment,
                                    const struct outlook *outlook)
{
    struct stream_start bytes = outlook->bytes;
    const bool previews = looks_ahead(payoff, segment, outlook->doubt);
    if (previews)
        bytes = pps_gauge_preview(payoff->gauge, segment->stream->input);
    if (bytes.plain_size == 0 || bytes.plain_size > MAX_EXPANSION * bytes.wrapped_size)
        return (struct saving){.allowance = -1};
    const struct costs costs = gauge_forms(payoff->gauge, outlook->doubt, &bytes);
    const int64_t total = costs.wrapped - costs.plain;
    payoff->previewed = previews ? bytes.plain_size : 0;
    note_rate(payoff, outlook->doubt, payoff->previewed / SEGMENT_SIZE, total, bytes.wrapped_size);
    /* The other segments of a preview will need recipes too. */
    const int64_t spare = total - costs.wrapped / LEAST_MEASURED_SAVING - COMMAND_COST;
    const int64_t segments = (int64_t)max_u64(payoff->previewed / SEGMENT_SIZE, 1);
    return (struct saving){total, .allowance = spare < 0 ? spare : spare / segments};
}

/* All the input in hand shows whether a picture has more to it than its flat start. */
static struct saving first_by_size(struct payoff *payoff, const struct segment_view *segment)
{
    const struct search_input input = segment->stream->input;
    const struct stream_start bytes =
        pps_gauge_measure(payoff->gauge, input, MAX_EXPANSION * input.size + 1);
    if (bytes.plain_size == 0 || pps_is_flat(&bytes))
        return (struct saving){.allowance = -1};
    payoff->previewed = bytes.plain_size;
    return first_by_estimate((int64_t)bytes.wrapped_size / ROWS_SAVING, bytes.wrapped_size);
}

static struct saving first_saving(struct payoff *payoff, const struct segment_view *segment,
                                  const struct outlook *outlook)
{
    if (outlook->doubt == DOUBT_FLAT)
        return first_by_size(payoff, segment);
    const struct stream_start *bytes = &outlook->bytes;
    const int64_t tolerance = (int64_t)bytes->wrapped_size / TOLERATED_LOSS;
    struct saving saving = first_by_estimate(outlook->estimate, bytes->wrapped_size);
    if (outlook->doubt == DOUBT_NONE && saving.allowance >= tolerance)
        return saving;
    const enum promise promise = promise_of(payoff, segment, bytes);
    if (outlook->doubt != DOUBT_NONE && promise != PROMISE_STREAMS) {
        const struct saving checked =
            payoff->gauge ? first_by_gauge(payoff, segment, outlook)
                          : first_by_estimate(estimated_saving(outlook), bytes->wrapped_size);
        if (outlook->doubt != DOUBT_OPAQUE || bytes->plain_size >= SMALLEST_FAIR_SAMPLE ||
            checked.allowance > saving.allowance)
            saving = checked;
    }
    if (promise == PROMISE_TAR)
        saving.total += TAR_CREDIT;
    if (promise != PROMISE_NONE && saving.allowance < tolerance && saving.total >= 0)
        saving.allowance = (saving.total > tolerance ? saving.total : tolerance) + COMMAND_COST;
    return saving;
}

struct saving pps_payoff_saving(struct payoff *payoff, const struct segment_view *segment)
{
    const struct outlook outlook = outlook_of(payoff, segment);
    struct saving saving = {0};
    if (segment->number == 0)
        saving = first_saving(payoff, segment, &outlook);
    else
        saving.total = later_saving(payoff, &outlook, segment->number);
    saving.total += (int64_t)outlook.bytes.wrapped_size / TOLERATED_LOSS;
    saving.is_pattern = outlook.is_pattern;
    return saving;
}
