/* The model for sound and measurements.
 *
 * Where samples often repeat a neighbour, that is asked first. Otherwise a regression predicts the
 * value from the samples before, or from those around it in the rows above. In a series, a long
 * LMS filter then takes the echoes out of what is left. The size of the errors nearby sets the
 * width of the buckets (scalar.h), so that a few decisions find the bucket at any loudness. */
#ifndef PPS_METHODS_SAMPLES_NUMBERS_H
#define PPS_METHODS_SAMPLES_NUMBERS_H

#include <string.h>

#include "methods/samples/regression.h"
#include "methods/samples/scalar.h"

enum {
    MIN_COLUMNS = 4, /* shorter rows are a series */
    CROSS_CHANNELS = 3,
    MAX_ECHO_INPUT = 2047,
    MAX_ECHO_ERROR = 256,
    ECHO_RATE = 6,
    ERROR_BITS = 6 /* that a usual error keeps in the regression's terms */
};

#define MAX_VALUE (INT64_C(1) << VALUE_BITS)

/* A feature is the difference of two earlier values, which lie this far back. */
struct tap {
    uint32_t plus, minus;
};

struct number_walk {
    struct scalar scalar;
    uint32_t step, row; /* in samples: to the left, and up, which is 0 in a series */
    unsigned features;
    struct tap taps[MAX_TERMS];
    struct past_number *past;
    size_t mask, position;
    int surprise; /* the last error over what was expected, in bits */
    /* Each input is held twice, so that the last ECHO_TAPS lie together from `echo_start`. */
    int16_t echo_inputs[2 * ECHO_TAPS];
    unsigned echo_start;
};

struct forecast {
    uint64_t near, wide, expected; /* sizes of the error */
    int32_t terms[MAX_TERMS];
    int term_shift;
    uint64_t activity;
    int64_t linear, prediction; /* before and after the echoes */
};

static inline void add_tap(struct number_walk *walk, uint32_t plus, uint32_t minus)
{
    walk->taps[walk->features++] = (struct tap){plus, minus};
}

static inline uint32_t distance_to(const struct number_walk *walk, const int8_t *place)
{
    return (uint32_t)(place[0] * (int32_t)walk->row + place[1] * (int32_t)walk->step);
}

static inline void choose_taps(struct number_walk *walk)
{
    /* Two neighbours, each as rows up and columns to the left. They lie side by side, which keeps
     * the features small where the data is smooth. */
    static const int8_t around[][4] = {
        {1, 1, 0, 1},   {1, 0, 1, 1},   {1, -1, 1, 0},  {0, 2, 0, 1}, {2, 0, 1, 0},  {2, 1, 1, 1},
        {2, -1, 1, -1}, {1, 2, 1, 1},   {1, -2, 1, -1}, {0, 3, 0, 2}, {2, 2, 1, 2},  {2, -2, 1, -2},
        {1, 3, 1, 2},   {1, -3, 1, -2}, {0, 4, 0, 3},   {2, 3, 1, 3}, {2, -3, 1, -3}};
    const uint32_t step = walk->step, row = walk->row;
    const uint32_t others = min_u32(step - 1, CROSS_CHANNELS);
    if (!row) {
        const uint32_t own = others ? 19 : MAX_TERMS - 1;
        for (uint32_t k = 1; k <= own; k++)
            add_tap(walk, k * step, (k + 1) * step);
        for (uint32_t k = 0; k < MAX_TERMS - 1 - own; k++) {
            const uint32_t back = k / others * step + k % others + 1;
            add_tap(walk, back, back + step);
        }
        return;
    }
    for (unsigned k = 0; k < (others ? 12 : COUNT_OF(around)); k++)
        add_tap(walk, distance_to(walk, around[k]), distance_to(walk, around[k] + 2));
    for (uint32_t other = 1; other <= others; other++) {
        add_tap(walk, other, other + step);
        for (unsigned k = 0; k < 3; k++)
            add_tap(walk, other + distance_to(walk, around[k]),
                    other + distance_to(walk, around[k] + 2));
    }
}

ALWAYS_INLINE struct past_number *back(const struct number_walk *walk, size_t distance)
{
    return &walk->past[(walk->position - distance) & walk->mask];
}

ALWAYS_INLINE void expect_error(const struct number_walk *walk, const struct channel *channel,
                                struct forecast *forecast)
{
    const size_t step = walk->step, row = walk->row;
    forecast->near = channel->fast;
    forecast->wide = channel->medium;
    if (row) {
        const uint64_t above = back(walk, row)->error;
        const uint64_t corners = back(walk, row + step)->error + back(walk, row - step)->error;
        const uint64_t further =
            back(walk, row + 2 * step)->error + back(walk, row - 2 * step)->error +
            back(walk, row - 3 * step)->error + back(walk, 2 * row)->error +
            back(walk, 2 * row + step)->error + back(walk, 2 * row - step)->error;
        forecast->near = (3 * (back(walk, step)->error + above) + corners) / 8;
        forecast->wide = (3 * channel->fast + 4 * channel->medium + above + corners + further) / 16;
        forecast->expected = (forecast->near + 3 * forecast->wide) / 4;
    } else {
        forecast->expected = (channel->fast + 5 * channel->medium + 2 * channel->slow) / 8;
    }
}

/* The unit of the echo filter's inputs. */
ALWAYS_INLINE int64_t echo_unit(const struct channel *channel)
{
    return (int64_t)(channel->slow / 128 + 1);
}

ALWAYS_INLINE int64_t predict_echo(const struct number_walk *walk, const struct channel *channel)
{
    const int16_t *inputs = walk->echo_inputs + walk->echo_start;
    uint32_t sum = 0;
    for (unsigned i = 0; i < ECHO_TAPS; i++)
        sum += (uint32_t)((int16_t)(channel->echo_weights[i] >> 16) * inputs[i]);
    return echo_unit(channel) * within((int32_t)sum >> 10, 1 << 14) >> 4;
}

ALWAYS_INLINE void train_echo(struct number_walk *walk, struct channel *channel,
                              const struct forecast *forecast, int64_t value)
{
    const int64_t unit = echo_unit(channel);
    const int16_t *inputs = walk->echo_inputs + walk->echo_start;
    const int16_t gain =
        (int16_t)(within((value - forecast->prediction) / unit, MAX_ECHO_ERROR) * ECHO_RATE);
    for (unsigned i = 0; i < ECHO_TAPS; i++)
        channel->echo_weights[i] += (uint32_t)(gain * inputs[i]);
    walk->echo_start = (walk->echo_start - 1) % ECHO_TAPS;
    walk->echo_inputs[walk->echo_start] = walk->echo_inputs[walk->echo_start + ECHO_TAPS] =
        (int16_t)within((value - forecast->linear) / unit, MAX_ECHO_INPUT);
}

ALWAYS_INLINE void predict_number(const struct number_walk *walk, const struct channel *channel,
                                  struct forecast *forecast)
{
    int64_t features[MAX_TERMS];
    uint64_t activity = 0;
    for (unsigned i = 0; i < walk->features; i++) {
        features[i] =
            back(walk, walk->taps[i].plus)->value - back(walk, walk->taps[i].minus)->value;
        activity += magnitude(features[i]);
    }
    const int shift = larger(0, bit_length(activity + forecast->expected) + 2 - FEATURE_BITS);
    for (unsigned i = 0; i < walk->features; i++)
        forecast->terms[i] = (int32_t)(features[i] >> shift);
    const int64_t change = regress(&channel->regression, walk->features, forecast->terms);
    forecast->term_shift = shift;
    forecast->activity = activity;
    forecast->linear =
        within(back(walk, walk->step)->value +
                   within(change >> WEIGHT_BITS, 1 << FEATURE_BITS) * (INT64_C(1) << shift),
               MAX_VALUE);
    forecast->prediction = walk->row
                               ? forecast->linear
                               : within(forecast->linear + predict_echo(walk, channel), MAX_VALUE);
}

ALWAYS_INLINE void learn_number(struct number_walk *walk, struct channel *channel,
                                struct forecast *forecast, int64_t value)
{
    const uint64_t error = magnitude(value - forecast->prediction);
    const int shift = forecast->term_shift;
    forecast->terms[walk->features] =
        (int32_t)within((value - back(walk, walk->step)->value) >> shift, 1 << FEATURE_BITS);
    /* In a picture a large error is an outlier, but in sound it is the start of a new note. */
    const uint64_t usual = forecast->expected + (walk->row ? error / 2 : 0);
    train_regression(&channel->regression, walk->features,
                     walk->row ? row_schedule : series_schedule, forecast->terms,
                     usual >> shift >> ERROR_BITS);
    if (!walk->row)
        train_echo(walk, channel, forecast, value);
    *back(walk, 0) = (struct past_number){value, error};
    walk->surprise = (log_eighths(error) - log_eighths(forecast->expected)) >> 2;
    channel->fast = (3 * channel->fast + error) / 4;
    channel->medium = (15 * channel->medium + error) / 16;
    channel->slow = (63 * channel->slow + error) / 64;
}

/* The size of an error in eighths of a bit, where a bucket's width is 64. */
ALWAYS_INLINE uint32_t level_of(uint64_t error, int shift)
{
    return (uint32_t)clamp(log_eighths(error) - 8 * shift + 64, 0, 255);
}

/* How many buckets from the predicted one a value lies. */
ALWAYS_INLINE uint32_t offset_of(int64_t value, int shift, int64_t centre)
{
    return (uint32_t)(within((value >> shift) - centre, 15) + 15);
}

ALWAYS_INLINE uint64_t code_number(struct samples_model *model, enum direction direction,
                                   const struct number_walk *walk, unsigned index, int scale,
                                   const struct forecast *forecast, unsigned asked, uint64_t sample)
{
    const struct scalar *scalar = &walk->scalar;
    const int finest = finest_shift(scalar, forecast->prediction);
    const int shift = larger(finest, bit_length(forecast->expected) - 2);
    const int64_t aim = forecast->prediction + (scalar->is_float ? 0 : 1 << (FRACTION_BITS - 1));
    const int64_t centre = aim >> shift;

    const uint32_t expected = level_of(forecast->expected, shift);
    const uint32_t near = level_of(forecast->near, shift), wide = level_of(forecast->wide, shift);
    const uint32_t slow = level_of(model->channels[index].slow, shift);
    const uint32_t fraction = expected < 72 ? (uint32_t)(aim * 8 >> shift & 7) : 8;
    const uint32_t kind = (shift == finest) + 2 * asked;
    const uint32_t other = walk->row ? offset_of(back(walk, walk->row)->value, shift, centre)
                                     : offset_of(forecast->linear, shift, centre);
    const uint32_t parts[CONTEXTS][2] = {
        {expected, fraction},
        {near / 4 << 8 | wide / 2, fraction / 4},
        {wide / 2 << 8 | slow / 2, fraction / 4},
        {expected / 4 << 8 | (uint32_t)(within(walk->surprise, 8) + 8), index},
        {expected / 4 << 8 | offset_of(back(walk, walk->step)->value, shift, centre), fraction / 2},
        {expected / 4 << 8 | other, fraction / 2},
        {(uint32_t)centre, (uint32_t)shift},
        {expected / 2 << 8 | level_of(forecast->activity, shift) / 4, fraction / 4}};
    struct symbol symbol = {.row = ROWS_OF_BUCKETS + kind * 4 +
                                   (uint32_t)clamp(expected / 8, 6, 9) - 6,
                            .pace = &steady_pace};
    for (unsigned i = 0; i < CONTEXTS; i++)
        symbol.contexts[i] = pair(parts[i][0], (ROWS_OF_BUCKETS + kind) << 8 | parts[i][1]);

    const int64_t residual = (value_of(scalar, scale, sample) >> shift) - centre;
    const int64_t bucket =
        centre + code_residual(model, direction, &symbol, MAX_RESIDUAL_LENGTH, residual);
    return code_place(model, direction, scalar, scale, shift, bucket, sample);
}

/* An integer often equals its neighbour by chance, and the buckets code that better. */
ALWAYS_INLINE bool is_worth_asking(const struct number_walk *walk, uint16_t repeats,
                                   uint64_t expected)
{
    return repeats == UINT16_MAX || walk->scalar.is_float ||
           (expected >= 2 << FRACTION_BITS && __builtin_popcount(repeats) >= 7);
}

/* `equalities` tells which neighbours are equal. */
static inline bool code_repeat(struct samples_model *model, enum direction direction,
                               const struct channel *channel, unsigned which, uint32_t equalities,
                               uint64_t candidate, bool yes)
{
    const uint32_t own = channel->repeats[which], other = channel->repeats[!which];
    const uint32_t hash = pair((uint32_t)(candidate >> 32), (uint32_t)candidate);
    const uint32_t parts[CONTEXTS] = {equalities,
                                      own,
                                      (own & 15) << 8 | equalities,
                                      (own & 63) << 6 | (other & 63),
                                      (uint32_t)__builtin_popcount(own) << 8 | equalities,
                                      (own & 3) << 12 | (other & 15) << 8 | equalities,
                                      own ? hash : 0,
                                      own ? hash + equalities : 1};
    struct symbol symbol = {.row = ROWS_OF_REPEATS + which * 4 + (own & 3), .pace = &drawn_pace};
    for (unsigned i = 0; i < CONTEXTS; i++)
        symbol.contexts[i] = pair(parts[i], ROWS_OF_REPEATS + which);
    return code_flag(model, direction, &symbol, yes);
}

/* The sample that lies `distance` back, or 0 before the first. */
ALWAYS_INLINE uint64_t sample_at(const struct samples_job *job, size_t position, size_t distance)
{
    const unsigned width = job->layout.width;
    if (distance > position)
        return 0;
    return load_sample(job->bytes + (position - distance) * width, width, job->layout.big_endian) >>
           job->form.zero_bits;
}

ALWAYS_INLINE uint32_t equalities_of(const struct number_walk *walk)
{
    const size_t step = walk->step, up = walk->row ? walk->row : 1;
    const int64_t left = back(walk, step)->value, above = back(walk, up)->value;
    const int64_t corner = back(walk, up + step)->value;
    return (uint32_t)((left == above) | (above == corner) << 1 | (left == corner) << 2 |
                      (walk->row && above == back(walk, up - step)->value) << 3);
}

ALWAYS_INLINE void code_sample(struct samples_model *model, enum direction direction,
                               const struct samples_job *job, struct number_walk *walk,
                               unsigned index)
{
    struct channel *channel = &model->channels[index];
    const int scale = job->form.scales[index];
    const size_t distances[2] = {walk->step, walk->row ? walk->row : 1};
    const uint64_t candidates[2] = {sample_at(job, walk->position, distances[0]),
                                    sample_at(job, walk->position, distances[1])};
    uint64_t sample = direction == ENCODE ? sample_at(job, walk->position, 0) : 0;
    struct forecast forecast;
    expect_error(walk, channel, &forecast);

    unsigned asked = 0;
    bool repeats = false;
    for (unsigned which = 0; which < 2 && !repeats; which++) {
        if ((asked && candidates[0] == candidates[1]) ||
            !is_worth_asking(walk, channel->repeats[which], forecast.expected))
            continue;
        asked |= 1U << which;
        repeats = code_repeat(model, direction, channel, which, equalities_of(walk),
                              candidates[which], sample == candidates[which]);
        if (repeats) {
            sample = candidates[which];
            *back(walk, 0) =
                (struct past_number){back(walk, distances[which])->value, channel->fast};
        }
    }
    if (!repeats) {
        predict_number(walk, channel, &forecast);
        sample = code_number(model, direction, walk, index, scale, &forecast, asked, sample);
        if (has_value(&walk->scalar, scale, sample))
            learn_number(walk, channel, &forecast, value_of(&walk->scalar, scale, sample));
        else
            *back(walk, 0) = (struct past_number){back(walk, walk->step)->value, channel->fast};
    }
    for (unsigned which = 0; which < 2; which++)
        channel->repeats[which] =
            (uint16_t)(channel->repeats[which] << 1 | (sample == candidates[which]));
    if (direction == DECODE)
        store_sample(job->bytes + walk->position * job->layout.width, job->layout.width,
                     job->layout.big_endian, sample << job->form.zero_bits);
}

/* The first sample stands in for all before it, and its error, which says nothing, is dropped. */
static inline void fill_past(struct samples_model *model, struct number_walk *walk)
{
    const int64_t first = walk->past[0].value;
    for (size_t i = 0; i <= walk->mask; i++)
        walk->past[i] = (struct past_number){first, 0};
    model->channels[0].fast = model->channels[0].medium = model->channels[0].slow = 0;
}

ALWAYS_INLINE bool code_numbers(struct samples_model *model, enum direction direction,
                                const struct samples_job *job)
{
    const struct array_layout *layout = &job->layout;
    const uint32_t row = layout->row / layout->width;
    struct number_walk walk = {.scalar = scalar_of(job),
                               .step = layout->channels,
                               .row = row >= (uint32_t)MIN_COLUMNS * layout->channels ? row : 0,
                               .past = model->past,
                               .mask = ring_size(row, layout->channels) - 1};
    choose_taps(&walk);
    memset(walk.past, 0, (walk.mask + 1) * sizeof *walk.past);
    memset(model->channels, 0, walk.step * sizeof model->channels[0]);
    const size_t count = job->size / layout->width;
    for (unsigned index = 0; walk.position < count; walk.position++) {
        code_sample(model, direction, job, &walk, index);
        index = index + 1 < walk.step ? index + 1 : 0;
        if (walk.position % WATCH_INTERVAL != 0)
            continue;
        if (walk.position == 0)
            fill_past(model, &walk);
        if (!watch_report(model->watch, model->done + walk.position * layout->width))
            return false;
    }
    return true;
}

#endif
