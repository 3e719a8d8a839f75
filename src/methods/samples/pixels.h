/* The model for pixels of up to four bytes.
 *
 * Drawn pictures repeat their colours, so a pixel is first compared with four candidates: those
 * that last followed the same neighbours, and those to the left and above. Inside a flat area one
 * plain decision does that. A pixel that is none of them is coded a channel at a time, against a
 * regression on its neighbours and on the channels before. */
#ifndef PPS_METHODS_SAMPLES_PIXELS_H
#define PPS_METHODS_SAMPLES_PIXELS_H

#include <stdlib.h>
#include <string.h>

#include "methods/samples/regression.h"
#include "methods/samples/symbol.h"

enum {
    CANDIDATES = 4,
    NO_CANDIDATE = 3, /* as an outcome */
    OWN_FEATURES = 7,
    CROSS_FEATURES = 4,
    FLAT_RATE = 8,
    /* Masks of the last outcomes. */
    LAST_FOUR = 0xFF,
    LAST_SIX = 0xFFF
};

struct pixel_walk {
    struct past_pixel *here, *above, *top; /* the same column in three rows */
    unsigned channels;
    bool indexed;
    uint32_t outcomes; /* two bits for each recent pixel: which candidate it was */
    uint32_t flat_run;
};

/* By the points of the compass. */
struct neighbours {
    uint32_t w, n, nw, ne, ww, nn;
    uint32_t close, far; /* hashes of three and of seven */
};

ALWAYS_INLINE int part_of(uint32_t colour, unsigned channel)
{
    return (int)(colour >> 8 * channel & UINT8_MAX);
}

/* From 0 to 9. */
ALWAYS_INLINE uint32_t size_bin(int number)
{
    static const uint8_t bins[] = {0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7,
                                   7, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 9};
    return bins[min_u32((uint32_t)abs(number), sizeof bins - 1)];
}

ALWAYS_INLINE uint32_t signed_bin(int number)
{
    return size_bin(number) + (number < 0 ? 16 : 0);
}

/* How far a colour is from the plane through three neighbours, in one channel. */
ALWAYS_INLINE uint32_t off_plane(const struct neighbours *near, uint32_t colour, unsigned channel)
{
    return size_bin(part_of(colour, channel) - part_of(near->w, channel) -
                    part_of(near->n, channel) + part_of(near->nw, channel));
}

ALWAYS_INLINE bool code_flat(struct samples_model *model, enum direction direction,
                             const struct pixel_walk *walk, bool yes)
{
    const unsigned ahead = walk->above[2].colour == walk->above[0].colour;
    uint32_t *chance =
        &model->flat_chances[bit_length(min_u32(walk->flat_run, 1023)) * 2 + (int)ahead];
    yes =
        range_decide(&model->coder, direction, *chance >> (FLAT_BITS - PROBABILITY_BITS) | 1, yes);
    if (yes)
        *chance += ((1U << FLAT_BITS) - *chance) >> FLAT_RATE;
    else
        *chance -= *chance >> FLAT_RATE;
    return yes;
}

/* Returns the number of the candidate that is the colour, or CANDIDATES. */
ALWAYS_INLINE unsigned code_candidates(struct samples_model *model, enum direction direction,
                                       const struct pixel_walk *walk, const struct neighbours *near,
                                       const uint32_t *candidates, unsigned first, uint32_t colour)
{
    const uint32_t pattern = (uint32_t)((near->w == near->n) | (near->n == near->nw) << 1 |
                                        (near->w == near->nw) << 2 | (near->n == near->ne) << 3 |
                                        (near->w == near->ww) << 4 | (near->n == near->nn) << 5);
    const uint32_t outcomes = walk->outcomes;
    const bool noisy = (outcomes & LAST_SIX) == LAST_SIX && !pattern;
    for (unsigned number = first; number < (noisy ? 1 : CANDIDATES); number++) {
        const uint32_t candidate = candidates[number];
        bool seen = false;
        for (unsigned i = 0; i < number; i++)
            seen |= candidates[i] == candidate;
        if (seen)
            continue;
        const uint32_t kind =
            number * 16 + (uint32_t)((candidate == candidates[1]) | (candidate == near->w) << 1 |
                                     (candidate == near->n) << 2 | (candidate == near->ne) << 3);
        const uint32_t distance = off_plane(near, candidate, 0) + off_plane(near, candidate, 1) +
                                  off_plane(near, candidate, 2);
        const uint32_t errors =
            size_bin(walk->here[-1].errors[0]) << 4 | size_bin(walk->above->errors[0]);
        struct symbol symbol = {
            .contexts = {pair(kind, pattern | (outcomes & 63) << 6),
                         pair(noisy ? 0 : near->far, noisy ? distance : candidate),
                         pair(noisy ? 0 : near->close, noisy ? errors : candidate),
                         pair(kind, distance << 4 | (outcomes & 15)),
                         pair(near->w + number, candidate), pair(near->n + number, candidate),
                         pair(kind, distance << 8 | errors), pair(kind << 6 | pattern, candidate)},
            .row = ROWS_OF_CANDIDATES + kind * 4 + (outcomes & 3),
            .pace = &drawn_pace};
        if (code_flag(model, direction, &symbol, colour == candidate))
            return number;
    }
    return CANDIDATES;
}

ALWAYS_INLINE uint32_t code_index(struct samples_model *model, enum direction direction,
                                  const struct neighbours *near, uint32_t index)
{
    const uint32_t parts[CONTEXTS] = {0,
                                      near->w,
                                      near->n,
                                      near->ne,
                                      near->w << 8 | near->n,
                                      near->w << 8 | near->ww,
                                      near->n << 8 | near->ne,
                                      near->nw};
    struct symbol symbol = {.row = ROWS_OF_INDICES, .pace = &drawn_pace};
    for (unsigned i = 0; i < CONTEXTS; i++)
        symbol.contexts[i] = pair(parts[i], ROWS_OF_INDICES);
    return (uint32_t)code_bits(model, direction, &symbol, 8, index);
}

/* Sets the features of a channel, and returns their number. `known` has the channels before. */
ALWAYS_INLINE unsigned gather_features(const struct pixel_walk *walk, const struct neighbours *near,
                                       unsigned channel, uint32_t known, int32_t *terms)
{
    const uint32_t own[OWN_FEATURES] = {near->n,
                                        near->nw,
                                        near->ne,
                                        near->ww,
                                        near->nn,
                                        walk->top[1].colour,
                                        walk->above[-2].colour};
    const uint32_t cross[CROSS_FEATURES] = {known, near->n, near->nw, near->ne};
    unsigned count = 0;
    UNROLLED
    for (unsigned i = 0; i < OWN_FEATURES; i++)
        terms[count++] = (part_of(own[i], channel) - part_of(near->w, channel)) * 256;
    for (unsigned other = channel < 2 ? 0 : channel - 2; other < channel; other++) {
        UNROLLED
        for (unsigned i = 0; i < CROSS_FEATURES; i++)
            terms[count++] = (part_of(cross[i], other) - part_of(near->w, other)) * 256;
    }
    return count;
}

/* Returns `known` with this channel. */
ALWAYS_INLINE uint32_t code_channel(struct samples_model *model, enum direction direction,
                                    struct pixel_walk *walk, const struct neighbours *near,
                                    unsigned channel, uint32_t known, uint32_t colour)
{
    struct regression *regression = &model->colours[channel];
    int32_t terms[MAX_TERMS];
    const unsigned features = gather_features(walk, near, channel, known, terms);
    const int left = part_of(near->w, channel), above = part_of(near->n, channel);
    /* In quarters, and moved up so that the whole part is the nearest. */
    const int fine = (int)clamp(
        4 * left + 2 + (regress(regression, features, terms) >> (WEIGHT_BITS + 6)), 0, 1023);
    const int guess = fine / 4;

    int8_t *errors = walk->here->errors;
    const int8_t error_w = walk->here[-1].errors[channel], error_n = walk->above->errors[channel];
    const int spread = 2 * (abs(error_w) + abs(error_n)) + abs(walk->above[-1].errors[channel]) +
                       abs(walk->above[1].errors[channel]);
    const uint32_t busy = size_bin(spread / 2);
    const uint32_t last = channel > 0 ? signed_bin(errors[channel - 1]) : 0;
    const uint32_t earlier = channel > 1 ? signed_bin(errors[channel - 2]) : 0;
    /* Where the neighbours would put this channel, had it moved as the one before did. */
    int from_w = left - guess, from_n = above - guess;
    const unsigned role = channel + (walk->channels < MAX_COLOURS);
    if (role > 1) {
        from_w += part_of(known, channel - 1) - part_of(near->w, channel - 1);
        from_n += part_of(known, channel - 1) - part_of(near->n, channel - 1);
    }
    const uint32_t seen = pair(known, (uint32_t)guess);
    const uint32_t texture =
        size_bin((abs(terms[0]) + abs(terms[1]) + abs(terms[2] - terms[0])) >> 9);
    const uint32_t parts[CONTEXTS] = {busy << 10 | last << 5 | earlier,
                                      (uint32_t)from_w << 4 | busy,
                                      (uint32_t)from_n << 4 | busy,
                                      seen,
                                      pair(seen, near->w),
                                      signed_bin(error_w) << 10 | signed_bin(error_n) << 5 | last,
                                      (uint32_t)from_w << 10 ^ (uint32_t)from_n,
                                      (uint32_t)(fine & 3) << 12 | (last & 15) << 8 | texture << 4 |
                                          busy};
    struct symbol symbol = {.row = ROWS_OF_COLOURS + role * 16 + busy, .pace = &colour_pace};
    for (unsigned i = 0; i < CONTEXTS; i++)
        symbol.contexts[i] = pair(parts[i], ROWS_OF_COLOURS + role);
    const int8_t residual = (int8_t)(part_of(colour, channel) - guess);
    errors[channel] = (int8_t)code_residual(model, direction, &symbol, 8, residual);
    const int part = (guess + errors[channel]) & UINT8_MAX;

    terms[features] = (part - left) * 256;
    train_regression(regression, features, row_schedule, terms,
                     (uint32_t)((spread + 6 * abs(part - guess)) / 4 + 2));
    return known | (uint32_t)part << 8 * channel;
}

ALWAYS_INLINE uint32_t code_pixel(struct samples_model *model, enum direction direction,
                                  struct pixel_walk *walk, uint32_t colour)
{
    struct neighbours near = {.w = walk->here[-1].colour,
                              .n = walk->above->colour,
                              .nw = walk->above[-1].colour,
                              .ne = walk->above[1].colour,
                              .ww = walk->here[-2].colour,
                              .nn = walk->top->colour};
    memset(walk->here->errors, 0, sizeof walk->here->errors);
    const bool flat =
        !((near.w ^ near.n) | (near.w ^ near.nw) | (near.w ^ near.ne) | (near.w ^ near.ww) |
          (near.w ^ near.nn) | (near.w ^ walk->here[-3].colour) | (walk->outcomes & LAST_FOUR));
    if (flat && code_flat(model, direction, walk, colour == near.w)) {
        walk->flat_run++;
        return near.w;
    }
    walk->flat_run = 0;
    near.close = pair(pair(near.w, near.n), near.nw);
    near.far = pair(pair(pair(near.close, near.ne), pair(near.ww, near.nn)), walk->here[-3].colour);
    const unsigned bits = model->table_bits + SUCCESSOR_BITS;
    uint32_t *after_far = &model->successors[near.far >> (32 - bits) << 1];
    uint32_t *after_close = &model->successors[near.close >> (32 - bits) << 1 | 1];
    /* Another picture's pixel may have more channels. */
    const uint32_t mask = UINT32_MAX >> 8 * (MAX_COLOURS - walk->channels);
    const uint32_t candidates[CANDIDATES] = {flat ? near.w : *after_far & mask, *after_close & mask,
                                             near.w, near.n};
    const unsigned found = code_candidates(model, direction, walk, &near, candidates, flat, colour);
    if (found < CANDIDATES) {
        colour = candidates[found];
    } else if (walk->indexed) {
        colour = code_index(model, direction, &near, colour);
    } else {
        uint32_t known = 0;
        for (unsigned channel = 0; channel < walk->channels; channel++)
            known = code_channel(model, direction, walk, &near, channel, known, colour);
        colour = known;
    }
    walk->outcomes = walk->outcomes << 2 | (found == CANDIDATES ? NO_CANDIDATE : min_u32(found, 2));
    return *after_far = *after_close = colour;
}

ALWAYS_INLINE uint32_t swap_first_two(uint32_t colour)
{
    return (colour & 0xFFFF0000U) | (colour & 0xFF) << 8 | (colour >> 8 & 0xFF);
}

/* Alpha comes first, as the colours of a clear pixel follow from it, and then green, which
 * predicts the other colours best. */
ALWAYS_INLINE uint32_t reorder(uint32_t colour, unsigned channels)
{
    if (channels < 3)
        return colour;
    return channels == 3 ? swap_first_two(colour) : swap_first_two(colour) << 8 | colour >> 24;
}

ALWAYS_INLINE uint32_t restore(uint32_t colour, unsigned channels)
{
    if (channels < 3)
        return colour;
    return swap_first_two(channels == 3 ? colour : colour >> 8 | colour << 24);
}

/* A pixel that a row's end cuts short is filled up with zeros. */
ALWAYS_INLINE void code_row(struct samples_model *model, enum direction direction,
                            struct pixel_walk *walk, uint8_t *bytes, uint32_t size)
{
    const unsigned channels = walk->channels;
    for (int i = 1; i <= PIXEL_MARGIN; i++)
        walk->here[-i] = *walk->above;
    for (uint32_t at = 0; at < size; at += channels, walk->here++, walk->above++, walk->top++) {
        const unsigned width = min_u32(channels, size - at);
        const uint32_t given =
            direction == ENCODE ? (uint32_t)load_sample(bytes + at, width, false) : 0;
        const uint32_t colour = code_pixel(model, direction, walk, reorder(given, channels));
        walk->here->colour = colour;
        if (direction == DECODE)
            store_sample(bytes + at, width, false, restore(colour, channels));
    }
    for (int i = 0; i < PIXEL_MARGIN; i++)
        walk->here[i] = walk->here[-1];
}

ALWAYS_INLINE bool code_pixels(struct samples_model *model, enum direction direction,
                               const struct samples_job *job)
{
    const uint32_t row = job->layout.row;
    const size_t pitch = (size_t)divide_up(row, job->layout.channels) + 2 * PIXEL_MARGIN;
    struct past_pixel *past = memset(model->past, 0, PIXEL_ROWS * pitch * sizeof *past);
    struct pixel_walk walk = {.channels = job->layout.channels,
                              .indexed = job->layout.type == ELEMENT_INDEX};
    for (size_t at = 0, y = 0; at < job->size; at += row, y++) {
        walk.top = past + y % PIXEL_ROWS * pitch + PIXEL_MARGIN;
        walk.above = past + (y + 1) % PIXEL_ROWS * pitch + PIXEL_MARGIN;
        walk.here = past + (y + 2) % PIXEL_ROWS * pitch + PIXEL_MARGIN;
        code_row(model, direction, &walk, job->bytes + at, (uint32_t)at_most(row, job->size - at));
        if (at % WATCH_INTERVAL < row && !watch_report(model->watch, model->done + at))
            return false;
    }
    return true;
}

#endif
