#include "codec/plan/strides.h"

#include <stdbool.h>
#include <stdlib.h>

#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    LONGEST_STRIDE = 8192,
    FEWEST_RECORDS = 8,
    SLICE = 128,
    SLICES = 8,
    FAR_APART = 16, /* a greater difference between two bytes counts as this */
    /* In percent: a stride must beat the lags beside it, and a multiple must beat its divisor. */
    PEAK_MARGIN = 85,
    MULTIPLE_MARGIN = 90,
    MAX_RECORDS_MISTAKEN = 32,
    /* A guess from the row above may be a tenth worse than one along the row, and still help. */
    ROW_SLACK = 10,
    ROW_DOUBT = 6, /* bytes by which the lag of least difference may miss a row's length */
    SAMPLE_PROBES = 2048,
    LEAST_SAMPLE_GAIN = 4 /* percent */
};

/* The part of the data that is compared with what lies a lag before it. */
struct stride_probe {
    const uint8_t *start;
    size_t step;
    uint32_t longest_lag;
};

static uint32_t slice_difference(const uint8_t *slice, const uint8_t *earlier)
{
    uint16_t sum = 0;
    for (size_t i = 0; i < SLICE; i++) {
        const uint8_t high = slice[i] > earlier[i] ? slice[i] : earlier[i];
        const uint8_t low = slice[i] > earlier[i] ? earlier[i] : slice[i];
        const uint8_t apart = (uint8_t)(high - low);
        sum = (uint16_t)(sum + (apart < FAR_APART ? apart : FAR_APART));
    }
    return sum;
}

/* Gives up, with a sum that is too high, once it passes `limit`. */
static uint32_t difference_at(const struct stride_probe *probe, uint32_t lag, uint32_t limit)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < SLICES && sum <= limit; i++) {
        const uint8_t *slice = probe->start + i * probe->step;
        sum += slice_difference(slice, slice - lag);
    }
    return sum;
}

/* Lags two off count as well, since in wide text every even lag beats the odd ones. */
static bool is_peak(const struct stride_probe *probe, uint32_t lag)
{
    if (lag <= 2 || lag + 2 > probe->longest_lag)
        return false;
    const uint32_t peak = difference_at(probe, lag, UINT32_MAX);
    for (uint32_t off = 1; off <= 2; off++) {
        const uint32_t beside = difference_at(probe, lag - off, UINT32_MAX) +
                                difference_at(probe, lag + off, UINT32_MAX);
        if (peak * 2 * 100 >= beside * PEAK_MARGIN)
            return false;
    }
    return true;
}

/* The lag, from `first` on in steps of `step`, at which the data differs least from itself. */
static uint32_t best_lag(const struct stride_probe *probe, uint32_t first, uint32_t step)
{
    uint32_t best = 0;
    uint32_t least = UINT32_MAX;
    for (uint32_t lag = first; lag < probe->longest_lag; lag += step) {
        const uint32_t bar = best && lag % best == 0 ? least / 100 * MULTIPLE_MARGIN : least;
        const uint32_t difference = difference_at(probe, lag, bar);
        if (difference < bar) {
            best = lag;
            least = difference;
        }
    }
    return best;
}

/* Several records together can be more alike than one and the next, but spread the columns' counts
 * more thinly. */
static uint32_t single_record(const struct stride_probe *probe, uint32_t lag)
{
    const uint32_t best = difference_at(probe, lag, UINT32_MAX);
    const uint32_t beside = difference_at(probe, lag - 1, UINT32_MAX);
    for (uint32_t records = MAX_RECORDS_MISTAKEN; records > 1; records--) {
        if (lag % records == 0 && is_peak(probe, lag / records) &&
            difference_at(probe, lag / records, UINT32_MAX) * 4 <= best * 3 + beside)
            return lag / records;
    }
    return lag;
}

/* In 16ths, on straight lines between the powers of two. */
static uint32_t rough_log2(uint32_t value)
{
    const uint32_t whole = 31 - (uint32_t)__builtin_clz(value | 1);
    return whole * 16 + (uint32_t)(((uint64_t)value << 4 >> whole) & 15);
}

/* Bits, in 16ths, that an order-0 code would spend on bytes with these counts. */
static uint64_t entropy(const uint32_t counts[256])
{
    uint64_t total = 0;
    uint64_t saved = 0;
    for (size_t i = 0; i < 256; i++) {
        total += counts[i];
        saved += (uint64_t)counts[i] * rough_log2(counts[i]);
    }
    return total * rough_log2((uint32_t)total) - saved;
}

/* How much better little-endian 16-bit numbers from `start` on are described by their difference
 * from the one `lag` bytes before than by their own two bytes, in percent of the latter. */
static uint32_t sample_gain(const uint8_t *data, size_t size, size_t start, uint32_t lag)
{
    uint32_t counts[4][256] = {{0}};
    const size_t step = 2 * (size / 2 / SAMPLE_PROBES | 1);
    for (size_t at = start + lag; at + 2 <= size; at += step) {
        const int16_t change = (int16_t)(load_le16(data + at) - load_le16(data + at - lag));
        counts[0][data[at]]++;
        counts[1][data[at + 1]]++;
        counts[2][(uint8_t)change]++;
        counts[3][(uint16_t)(change + 128) >> 8]++;
    }
    const uint64_t plain = entropy(counts[0]) + entropy(counts[1]);
    const uint64_t changes = entropy(counts[2]) + entropy(counts[3]);
    return changes < plain ? (uint32_t)((plain - changes) * 100 / plain) : 0;
}

static uint32_t error_bits(int32_t error)
{
    return rough_log2((uint32_t)abs((int16_t)error) + 1);
}

/* Bits, in 16ths, of the samples' differences from those `lag` bytes before. It tells where samples
 * start, as a start that is one byte off takes the restless low byte for the high one. */
static uint64_t change_bits(const uint8_t *data, size_t size, size_t start, uint32_t lag)
{
    uint64_t bits = 0;
    const size_t step = 2 * (size / 2 / SAMPLE_PROBES | 1);
    for (size_t at = lag; at + 3 <= size; at += step)
        bits += error_bits(load_le16(data + start + at) - load_le16(data + start + at - lag));
    return bits;
}

/* Bits, in 16ths, of the errors of three guesses at each sample. */
struct guesses {
    uint64_t along; /* the better of the last sample, and the slope of the last two */
    uint64_t mean;  /* of the last sample and the one above */
    uint64_t above;
};

static struct guesses try_row(const uint8_t *data, size_t size, size_t start, uint32_t row)
{
    struct guesses guesses = {0};
    uint64_t slope = 0;
    const size_t step = 2 * (size / 2 / SAMPLE_PROBES | 1);
    for (size_t at = start + 2 * (size / FEWEST_RECORDS); at + 2 <= size; at += step) {
        const int32_t left = load_le16(data + at - 2);
        const int32_t change = load_le16(data + at) - left;
        const int32_t rise = (int16_t)(load_le16(data + at - row) - left);
        guesses.along += error_bits(change);
        slope += error_bits(change - (left - load_le16(data + at - 4)));
        guesses.mean += error_bits(change - rise / 2);
        guesses.above += error_bits(change - rise);
    }
    guesses.along = min_u64(guesses.along, slope);
    return guesses;
}

/* The length of an image's rows, or MONO_STRIDE. A tone has rows too, in its periods, but the last
 * two samples guess it better. */
static uint32_t find_row(const uint8_t *data, size_t size, const struct stride_probe *probe,
                         size_t start, uint32_t known_row)
{
    if (known_row >= SHORTEST_ROW && known_row % 2 == 0 && known_row < probe->longest_lag) {
        const struct guesses known = try_row(data, size, start, known_row);
        if (min_u64(known.mean, known.above) <= known.along + known.along / ROW_SLACK)
            return known_row;
    }
    const uint32_t rough = best_lag(probe, SHORTEST_ROW + ROW_DOUBT, MONO_STRIDE);
    uint32_t best = MONO_STRIDE;
    uint64_t least = UINT64_MAX;
    for (uint32_t row = rough - ROW_DOUBT; rough && row <= rough + ROW_DOUBT; row += MONO_STRIDE) {
        const struct guesses guesses = try_row(data, size, start, row);
        if (guesses.mean < least) {
            least = guesses.mean;
            best = row;
        }
    }
    if (!rough)
        return MONO_STRIDE;
    /* The mean can also be good because a tone lies midway, but not at the next lag too. */
    const struct guesses beside = try_row(data, size, start, best + MONO_STRIDE);
    return least < beside.along && beside.mean < beside.along + beside.along / ROW_SLACK
               ? best
               : MONO_STRIDE;
}

/* Mono or stereo sound, or the rows of an image. */
static bool find_samples(const uint8_t *data, size_t size, const struct stride_probe *probe,
                         uint32_t likely_stride, struct data_layout *layout)
{
    uint32_t most = LEAST_SAMPLE_GAIN;
    for (uint32_t stride = MONO_STRIDE; stride <= STEREO_STRIDE; stride += MONO_STRIDE) {
        const uint32_t start =
            change_bits(data, size, 1, stride) < change_bits(data, size, 0, stride);
        const uint32_t gain = sample_gain(data, size, start, stride);
        if (gain > most) {
            most = gain;
            *layout = (struct data_layout){DATA_SAMPLES, stride, start};
        }
    }
    if (layout->stride == MONO_STRIDE)
        layout->stride = find_row(data, size, probe, layout->column, likely_stride);
    return layout->data_type == DATA_SAMPLES;
}

void pps_find_stride(const uint8_t *data, size_t size, uint32_t likely_stride,
                     struct data_layout *layout)
{
    if (size < 4 * SLICE)
        return;
    const size_t longest = size / FEWEST_RECORDS;
    struct stride_probe probe = {.longest_lag =
                                     longest < LONGEST_STRIDE ? (uint32_t)longest : LONGEST_STRIDE};
    probe.start = data + probe.longest_lag;
    probe.step = (size - probe.longest_lag - SLICE) / (SLICES - 1);
    if (find_samples(data, size, &probe, likely_stride, layout))
        return;
    const uint32_t stride = is_peak(&probe, likely_stride) ? likely_stride : best_lag(&probe, 2, 1);
    if (is_peak(&probe, stride))
        *layout = (struct data_layout){.data_type = DATA_RECORDS,
                                       .stride = single_record(&probe, stride)};
}
