/* One short probe in each window of the data is priced under every width, byte order, phase and
 * number of channels, by the lengths of the differences between neighbours. A span starts where the
 * best price beats that of the bytes' own frequencies, and lasts until another layout is clearly
 * better or the data stops looking like numbers. Its row is the distance at which samples agree
 * best. Prices are in eighths of a bit for a whole probe. */
#include "codec/plan/array_content.h"

#include <string.h>

#include "methods/samples/arithmetic.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    PROBE = 1536,
    MAX_WIDTH = 8,
    PROBE_REACH = PROBE + MAX_WIDTH,
    FAR_LAG = 128,
    WINDOW = 32 << 10,
    MIN_SPAN = 4 << 10,
    LATER_PROBES = 4,
    BIT_A_BYTE = 8 * PROBE,
    NOISE = 78 * BIT_A_BYTE / 10,
    FLAT = BIT_A_BYTE, /* a probe that is cheaper says nothing of the layout */
    GLANCE = 128,      /* samples of a lone probe that rank the layouts */
    VOTES = 6,         /* probes that settle a span's layout */
    MAX_EXPONENT = 110,
    MIN_ROWS = 16,
    MIN_COLUMNS = 9,
    MAX_SOUGHT_ROW = 1 << 15, /* in frames */
    FINALISTS = 48
};

static const uint8_t channel_counts[] = {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16};

/* A layout without rows, whose samples start at `phase` modulo their width. */
struct guess {
    struct array_layout layout;
    size_t phase;
    uint32_t price;
    bool stated; /* by a header, so its samples may have few values, which prices do not see */
    bool trusts_channels; /* another number of them that fits better is no contradiction */
};

/* The price of the bytes by their frequencies, or 0 for text. */
static uint32_t price_bytes(const uint8_t *probe)
{
    uint16_t counts[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < PROBE; i++)
        counts[probe[i]]++;
    uint32_t price = 0, text = (uint32_t)counts['\n'] + counts['\r'] + counts['\t'];
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        if (counts[byte])
            price +=
                counts[byte] * (uint32_t)(log_eighths(PROBE - 1) - log_eighths(counts[byte] - 1U));
        text += byte >= ' ' && byte <= '~' ? counts[byte] : 0;
    }
    return text == PROBE && counts['\n'] + counts[' '] + counts[','] > PROBE / 64 ? 0 : price + 1;
}

/* A probe's samples, moved to the top of 64 bits so that their differences wrap. */
struct probe {
    uint64_t samples[PROBE];
    unsigned count;
    int unused_bits; /* the lowest, which never change */
};

static void load_probe(const uint8_t *data, size_t at, const struct guess *guess,
                       struct probe *probe)
{
    const unsigned width = guess->layout.width;
    data += at + (guess->phase + width - at % width) % width;
    probe->count = PROBE / width;
    uint64_t changing = UINT64_C(1) << 63;
    for (unsigned i = 0; i < probe->count; i++) {
        probe->samples[i] = load_sample(data + i * width, width, guess->layout.big_endian)
                            << (64 - 8 * width);
        changing |= probe->samples[i] ^ probe->samples[0];
    }
    probe->unused_bits = __builtin_ctzll(changing);
}

ALWAYS_INLINE int distance_bits(uint64_t a, uint64_t b)
{
    return bit_length(min_u64(a - b, b - a));
}

/* Measurements keep well away from the extremes of a float, which other data soon meets. */
ALWAYS_INLINE bool is_plausible(uint64_t sample, int exponent_shift)
{
    const int64_t exponent = (int64_t)(sample << 1 >> exponent_shift);
    return magnitude(exponent - (INT64_C(1) << (63 - exponent_shift))) <= MAX_EXPONENT;
}

static uint32_t price_probe(const struct probe *probe, const struct array_layout *layout)
{
    const unsigned step = layout->channels;
    const int exponent_shift = layout->width == 4 ? 56 : 53;
    uint32_t price = 0;
    for (unsigned i = step; i < probe->count; i++) {
        const uint64_t a = probe->samples[i], b = probe->samples[i - step];
        int bits = distance_bits(a, b);
        if (layout->type == ELEMENT_FLOAT && a != b) {
            if ((a ^ b) >> 63)
                bits = larger(distance_bits(a << 1, b << 1), exponent_shift) + 1;
            if (a << 1 && !is_plausible(a, exponent_shift))
                bits = 64;
        }
        price += a == b ? 4 : (uint32_t)(8 * larger(bits - probe->unused_bits, 0) + 16);
    }
    /* Between phases that tie, an integer's idle bytes are its highest. */
    if (layout->type != ELEMENT_FLOAT && probe->unused_bits >= 72 - 8 * layout->width)
        price += probe->count / 4;
    return price * (PROBE / layout->width) / (probe->count > step ? probe->count - step : 1);
}

static uint32_t price_guess(const uint8_t *data, size_t at, const struct guess *guess)
{
    struct probe probe;
    load_probe(data, at, guess, &probe);
    return price_probe(&probe, &guess->layout);
}

/* Tries each number of channels on `count` probes, `pitch` apart. */
static void try_channels(const uint8_t *data, size_t at, size_t pitch, unsigned count,
                         struct guess guess, struct guess *best)
{
    uint32_t prices[COUNT_OF(channel_counts)] = {0};
    for (unsigned i = 0; i < count; i++) {
        struct probe probe;
        load_probe(data, at + i * pitch, &guess, &probe);
        if (count == 1)
            probe.count = min_u32(probe.count, GLANCE);
        for (size_t k = 0; k < COUNT_OF(channel_counts); k++) {
            guess.layout.channels = channel_counts[k];
            prices[k] += price_probe(&probe, &guess.layout);
        }
    }
    for (size_t k = 0; k < COUNT_OF(channel_counts); k++) {
        /* More channels must earn their place. So must narrower samples, since the bytes of a wide
         * one, taken singly, are priced nearly as low as the whole. */
        prices[k] += prices[k] / 10 / guess.layout.width;
        guess.price = (prices[k] + prices[k] / 512 * (uint32_t)k) / (count > 0 ? count : 1);
        guess.layout.channels = channel_counts[k];
        if (guess.price < best->price)
            *best = guess;
    }
}

/* On a tie the wider sample wins, and the float over the integer. */
static struct guess best_guess(const uint8_t *data, size_t at, size_t pitch, unsigned count)
{
    static const uint8_t widths[] = {8, 4, 4, 3, 2, 1};
    struct guess best = {.price = UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        const uint8_t width = widths[i];
        for (unsigned variant = 0; variant < (width > 1 ? 2U * width : 1); variant++) {
            const struct guess guess = {.layout = {.type = i < 2 ? ELEMENT_FLOAT : ELEMENT_UNSIGNED,
                                                   .width = width,
                                                   .big_endian = variant >= width},
                                        .phase = variant % width};
            try_channels(data, at, pitch, count, guess, &best);
        }
    }
    if (count == 1)
        best.price = price_guess(data, at, &best);
    return best;
}

/* How much bytes differ from those `lag` further on. Large differences all count the same. */
static uint32_t roughness(const uint8_t *probe, size_t lag)
{
    uint16_t sum = 0;
    for (size_t i = 0; i < PROBE - FAR_LAG; i++) {
        const uint8_t up = (uint8_t)(probe[i] - probe[i + lag]), down = (uint8_t)-up;
        const uint8_t distance = up < down ? up : down;
        sum = (uint16_t)(sum + (distance < 32 ? distance : 32));
    }
    return sum;
}

/* In an array, the highest bytes of samples a frame apart are closer than bytes are at large. This
 * is far cheaper than pricing, and turns most other data down. */
static bool has_frames(const uint8_t *probe)
{
    static const uint8_t frames[] = {1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64};
    const uint32_t far = (roughness(probe, FAR_LAG - 1) + roughness(probe, FAR_LAG - 9)) / 2;
    uint32_t near = far;
    for (size_t i = 0; i < COUNT_OF(frames); i++)
        near = min_u32(near, roughness(probe, frames[i]));
    /* Where even distant bytes are close, the samples are small. */
    return near < far - far / 16 || far < 8 * (PROBE - FAR_LAG);
}

/* Records and programs repeat whole strings, which measurements seldom do outside their runs. */
static bool has_repeats(const uint8_t *probe)
{
    enum {
        SLOT_BITS = 11,
        LENGTH = 12
    };
    uint16_t slots[1 << SLOT_BITS] = {0};
    unsigned repeats = 0;
    for (size_t at = 1; at + LENGTH <= PROBE; at++) {
        uint16_t *slot =
            &slots[load_le64(probe + at) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - SLOT_BITS)];
        repeats += at - *slot > MAX_WIDTH && memcmp(probe + *slot, probe + at, LENGTH) == 0;
        *slot = (uint16_t)at;
    }
    return repeats > PROBE / 16;
}

/* The search for a border and a row is dear, and so is a trial, so later probes must agree first. A
 * short array among much else is therefore passed over, as the tables in programs are. */
static bool starts_span(const uint8_t *data, size_t at, size_t pitch, size_t end,
                        struct guess *guess)
{
    const uint32_t bytes = price_bytes(data + at);
    if (bytes < FLAT || bytes > NOISE || has_repeats(data + at) || !has_frames(data + at))
        return false;
    size_t later[LATER_PROBES];
    for (size_t i = 0; i < LATER_PROBES; i++) {
        later[i] = at_most(end - PROBE_REACH, at + (i + 1) * pitch);
        if (has_repeats(data + later[i]) || !has_frames(data + later[i]))
            return false;
    }
    *guess = best_guess(data, at, 0, 1);
    for (size_t i = 0; i < LATER_PROBES; i++) {
        if (price_guess(data, later[i], guess) > guess->price + guess->price / 2 + FLAT)
            return false;
    }
    /* Bytes that are far from noise have contexts too, which their frequencies do not show. */
    const uint32_t margin =
        guess->layout.width == 1 ? bytes / 6 : min_u32((NOISE - bytes) / 4, bytes / 4);
    return guess->price < min_u32(bytes + bytes / 32 - margin, NOISE);
}

static bool contradicts(const uint8_t *data, size_t at, const struct guess *guess)
{
    const uint32_t bytes = price_bytes(data + at);
    if (bytes == 0)
        return true;
    struct guess own = *guess;
    uint32_t price = price_guess(data, at, guess);
    for (size_t k = 0; k < COUNT_OF(channel_counts) && guess->trusts_channels; k++) {
        own.layout.channels = channel_counts[k];
        price = min_u32(price, price_guess(data, at, &own));
    }
    if (bytes < FLAT || price < bytes - bytes / 4)
        return false;
    if (guess->stated ? bytes > NOISE && price > NOISE + BIT_A_BYTE / 8
                      : price > min_u32(bytes + bytes / 4, NOISE + BIT_A_BYTE / 8))
        return true;
    const struct guess best = best_guess(data, at, 0, 1);
    return best.price < price - price / 12 &&
           (!guess->stated || best.layout.width >= guess->layout.width);
}

/* One of two probes agrees with the guess and the other does not. Returns the place between them
 * where that changes. */
static size_t find_border(const uint8_t *data, size_t inside, size_t outside,
                          const struct guess *guess)
{
    while (max_u64(inside, outside) - min_u64(inside, outside) > PROBE / 8) {
        const size_t middle = (inside + outside) / 2;
        *(contradicts(data, middle, guess) ? &outside : &inside) = middle;
    }
    return inside + PROBE / 2;
}

/* One odd probe does not end a span, unless it is the last. */
static size_t find_end(const uint8_t *data, size_t inside, size_t end, const struct guess *guess)
{
    const size_t last = end - PROBE_REACH;
    for (; inside < last; inside += WINDOW) {
        const size_t next = at_most(last, inside + WINDOW);
        struct guess held = *guess;
        held.trusts_channels |= next + WINDOW > last;
        if (contradicts(data, next, &held) &&
            contradicts(data, at_most(last, next + WINDOW / 3), &held) &&
            contradicts(data, at_most(last, next + WINDOW), &held))
            return find_border(data, inside, next, &held);
    }
    return end;
}

size_t pps_array_end(const uint8_t *data, const struct array_span *span)
{
    if (span->end - span->start < 2 * WINDOW)
        return span->end;
    const struct guess guess = {span->layout, span->start % span->layout.width, 0, true, true};
    const size_t end = find_end(data, span->start, span->end, &guess);
    /* Too few probes speak against the last window. */
    return end + WINDOW > span->end ? span->end : end;
}

static uint64_t sample_at(const uint8_t *data, const struct array_span *span, size_t index)
{
    const unsigned width = span->layout.width;
    return load_sample(data + span->start + index * width, width, span->layout.big_endian)
           << (64 - 8 * width);
}

/* Signed integers cross zero more often than they cross their extremes. */
static bool seems_signed(const uint8_t *data, const struct array_span *span)
{
    const size_t count = (span->end - span->start) / span->layout.width,
                 step = span->layout.channels;
    int64_t votes = 0;
    for (size_t i = step; i < count; i += count / 49152 * 6 + 1) {
        const uint64_t a = sample_at(data, span, i) >> 62,
                       b = sample_at(data, span, i - step) >> 62;
        if (a + b == 3)
            votes += a == 0 || b == 0 ? 1 : -1;
    }
    return votes > 0;
}

/* The method drops the low bits that are zero in every sample, so a few foreign bytes at either end
 * would cost all samples those bits. */
static void trim_ends(const uint8_t *data, struct array_span *span)
{
    const size_t width = span->layout.width, count = (span->end - span->start) / width;
    const size_t margin = at_most(count / 8, MIN_SPAN / width);
    uint64_t used = UINT64_C(1) << 63;
    for (size_t i = margin; i < count - margin; i += count / 49152 * 6 + 1)
        used |= sample_at(data, span, i);
    const uint64_t unused = (used & (0 - used)) - 1;
    size_t first = margin, end = count - margin;
    while (first > 0 && !(sample_at(data, span, first - 1) & unused))
        first--;
    while (end < count && !(sample_at(data, span, end) & unused))
        end++;
    span->end = span->start + end * width;
    span->start += first * width;
}

/* Places that are scattered over a span, with their samples and the steps that lead to them. */
struct places {
    unsigned count;
    struct {
        size_t index;
        uint64_t sample, step;
    } items[2048];
};

/* Prefers places that differ from the sample before, since flat ones fit any row. */
static void scatter(const uint8_t *data, const struct array_span *span, size_t first,
                    struct places *places)
{
    const size_t count = (span->end - span->start) / span->layout.width;
    uint64_t state = 1;
    for (unsigned i = 0; i < COUNT_OF(places->items); i++) {
        places->items[i].step = 0;
        for (unsigned tries = 0; tries < 16 && !places->items[i].step; tries++) {
            state = state * UINT64_C(6364136223846793005) + 1;
            const size_t index = first + (size_t)((state >> 32) % (count - first));
            places->items[i].index = index;
            places->items[i].sample = sample_at(data, span, index);
            places->items[i].step =
                places->items[i].sample - sample_at(data, span, index - span->layout.channels);
        }
    }
}

/* How far the first places lie from the samples `lag` before them, in their values and steps. */
static uint32_t price_lag(const uint8_t *data, const struct array_span *span,
                          const struct places *places, unsigned count, size_t lag)
{
    const int unused = 64 - 8 * span->layout.width;
    uint32_t price = 0;
    for (unsigned i = 0; i < count; i++) {
        const size_t index = places->items[i].index - lag;
        const uint64_t above = sample_at(data, span, index);
        const uint64_t step = above - sample_at(data, span, index - span->layout.channels);
        price += (uint32_t)(larger(distance_bits(places->items[i].sample, above), unused) +
                            larger(distance_bits(places->items[i].step, step), unused));
    }
    return price;
}

/* Every length meets a few places, and the best lengths then meet them all. */
static uint32_t find_row(const uint8_t *data, const struct array_span *span)
{
    const size_t frame = frame_size(&span->layout), size = span->end - span->start;
    const size_t longest = at_most(MAX_SOUGHT_ROW, min_u64(size / MIN_ROWS, MAX_ROW) / frame);
    const size_t step = span->layout.channels;
    if (longest < MIN_COLUMNS)
        return 0;
    struct places places;
    scatter(data, span, (longest + 1) * step, &places);
    struct finalist {
        uint32_t price, columns;
    } finalists[FINALISTS] = {0}, best = {UINT32_MAX, 0};
    for (uint32_t columns = MIN_COLUMNS; columns <= longest; columns++) {
        const struct finalist next = {price_lag(data, span, &places, 48, columns * step), columns};
        struct finalist *rival = &finalists[columns % FINALISTS];
        if (!rival->columns || next.price < rival->price)
            *rival = next;
    }
    for (size_t i = 0; i < FINALISTS; i++) {
        const uint32_t columns = finalists[i].columns;
        const uint32_t price =
            columns ? price_lag(data, span, &places, COUNT_OF(places.items), columns * step)
                    : UINT32_MAX;
        if (price < best.price)
            best = (struct finalist){price, columns};
    }
    return best.columns * (uint32_t)frame;
}

bool pps_find_array(const uint8_t *data, size_t start, size_t end, struct array_span *span)
{
    if (end - start < MIN_SPAN)
        return false;
    struct guess guess;
    size_t at = start + at_most(WINDOW / 4, (end - start) / 2);
    const size_t spacing = at_most(WINDOW / 2, (end - start) / 32);
    while (!starts_span(data, at, spacing, end, &guess)) {
        at += WINDOW + at_most(2 * WINDOW, (at - start) / 8);
        if (at + PROBE_REACH > end)
            return false;
    }
    const size_t last = find_end(data, at, end, &guess);
    const size_t pitch = (last - at_most(last, at + PROBE_REACH)) / VOTES;
    guess = best_guess(data, at, pitch, VOTES);
    span->end = find_end(data, at, end, &guess);

    size_t before = at;
    while (before > start && !contradicts(data, before, &guess)) {
        at = before;
        before -= at_most(WINDOW, before - start);
    }
    if (contradicts(data, before, &guess))
        start = at_most(find_border(data, at, before, &guess), at);
    const unsigned width = guess.layout.width;
    span->start = start + (guess.phase + width - start % width) % width;
    span->layout = guess.layout;
    trim_ends(data, span);
    if (guess.layout.type == ELEMENT_UNSIGNED && seems_signed(data, span))
        span->layout.type = ELEMENT_SIGNED;
    span->layout.row = find_row(data, span);
    if (width == 1 && span->layout.type == ELEMENT_UNSIGNED && span->layout.row &&
        span->layout.channels <= MAX_COLOURS)
        span->layout.type = ELEMENT_COLOUR;
    return true;
}
