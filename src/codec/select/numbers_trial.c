/* Coding a block with `numbers` and with a general method doubles the time, so the choice is made
 * in steps. Each costs more than the last, and most blocks leave at the first or second.
 *
 * 1. A glance at scattered probes turns down data with few numbers, such as nearly all source code.
 * 2. Ever larger samples are coded both ways. A sample flatters `numbers`, which learns fast, while
 *    the models of bytes go on to learn the values and records that recur. So a lead must outlast
 *    what they may yet gain: a fixed part for each doubling of the data, or what the step from the
 *    last sample suggests, and the repeats that only a scan of the whole block finds.
 *
 * The figures were fitted to tables, logs, dumps, listings and source code, and to made-up records
 * that draw on a stock of values, which are the worst case. */
#include "codec/select/numbers_trial.h"

#include <string.h>

#include "codec/plan/forms.h"
#include "codec/plan/numerals.h"
#include "methods/cm1/effort.h"
#include "methods/numbers/number.h"
#include "methods/samples/arithmetic.h"
#include "util/numbers.h"

enum {
    PROBE_SIZE = 96,
    BYTES_PER_PROBE = 2048,
    MIN_PROBES = 16,
    MAX_PROBES = 512,
    MIN_DIGITS = 70, /* in 1,000 bytes; with fewer there is too little to gain */
    KEYED_WEIGHT = 4,

    FIRST_FRACTION = 128,
    LAST_FRACTION = 8,
    FRACTION_STEP = 4,
    SLICE_SIZE = 12 << 10, /* long enough for its form to be found */
    SMALLEST_SAMPLE = 2 * SLICE_SIZE,
    MAX_SLICES = 16,
    SMALLEST_SAMPLED = 3 * SMALLEST_SAMPLE,

    /* A ratio is the size with `numbers`, in thousandths of that with `bounded`. */
    WHOLE = 1000,
    /* A smaller gain is not worth the further trials, unless time is no object. */
    LOSES_FROM = 950,
    AT_BEST_LOSES_FROM = 985,
    /* A sample that shrinks by such a factor may be too short to learn records of many slots. */
    SPARSE_FACTOR = 10,
    LAST_SPARSE_FACTOR = 32,
    SPARSE_LOSES_FROM = 1070,
    /* How far the ratio may rise each time that the data doubles: after one sample, and after two,
     * where a multiple of the rise between them is added. */
    UNKNOWN_RISE = 30,
    LEAST_RISE = 6,
    RISE_FACTOR = 5,

    PHRASE_DIGITS = 14,
    PHRASE_BITS = 18,
    RECENT_BITS = 6
};

/* What a sample has shown. */
struct result {
    size_t size; /* 0 where there has been none */
    int64_t ratio;
    int64_t numbers_share; /* of the coded size, in thousandths; the skeleton has the remainder */
    size_t shrinkage;
};

struct trial {
    struct codec *codec;
    const struct coding *coding;
    const uint8_t *data;
    size_t size;
    int64_t novelty; /* 0 until it is needed */
    struct buffer sample;
    struct result now, before;
};

/* Whether the text ends as JSON and XML do before a value. */
static bool ends_with_key(const uint8_t *text, size_t size)
{
    if (size > 0 && text[size - 1] == '>')
        return true;
    while (size > 0 && (text[size - 1] == ' ' || text[size - 1] == '"'))
        size--;
    return size >= 2 && text[size - 2] == '"' && text[size - 1] == ':';
}

/* The digits of names and of constants such as 0x10 do not count. Nor does a lone zero, which costs
 * the models of bytes little time. Keys take room but cost nothing, so their values count more. */
static size_t weigh_numeral(const uint8_t *probe, struct numeral numeral)
{
    const size_t size = numeral.end - numeral.start;
    if ((numeral.start > 0 && is_letter(probe[numeral.start - 1])) ||
        (size == 1 && probe[numeral.start] == '0'))
        return 0;
    return ends_with_key(probe, numeral.start) ? KEYED_WEIGHT * size : size;
}

static size_t digits_in_numbers(const uint8_t *probe)
{
    for (size_t i = 0; i < PROBE_SIZE; i++) {
        if (is_binary(probe[i]))
            return 0;
    }
    const struct segment segment = {PROBE_SIZE, FORM_LOG, .point = '.'};
    size_t digits = 0;
    for (struct numeral numeral = {0}; pps_next_numeral(probe, &segment, &numeral);)
        digits += weigh_numeral(probe, numeral);
    return digits;
}

/* In 1,000 bytes. */
static size_t count_digits(const uint8_t *data, size_t size)
{
    const size_t probes =
        size < PROBE_SIZE ? 0 : at_most(size / BYTES_PER_PROBE + MIN_PROBES, MAX_PROBES);
    size_t digits = 0;
    for (size_t i = 0; i < probes; i++)
        digits += digits_in_numbers(data + (size_t)((uint64_t)(size - PROBE_SIZE) * i / probes));
    return probes > 0 ? digits * WHOLE / (probes * PROBE_SIZE) : 0;
}

static bool take_sample(struct trial *trial, size_t total)
{
    const size_t slices = at_most(total / SLICE_SIZE, MAX_SLICES);
    const size_t part = trial->size / slices, slice = total / slices;
    buffer_clear(&trial->sample);
    for (size_t i = 0; i < slices; i++)
        pps_buffer_append(&trial->sample, trial->data + i * part + (part - slice) / 2, slice);
    return !trial->sample.failed;
}

/* PPS_ERROR_LIMIT where either method fails to shrink the sample. */
static pps_status code_sample(struct trial *trial)
{
    const struct buffer *sample = &trial->sample;
    const struct coding rival = pps_coding_of_rest(trial->coding, METHOD_BOUNDED);
    struct buffer packed = {0};
    pps_status status =
        pps_codec_encode(trial->codec, trial->coding, sample->data, sample->size, &packed, NULL);
    const size_t ours = packed.size;
    struct cursor own_part = {.next = packed.data, .left = ours};
    if (status == PPS_OK) {
        pps_codec_own_part(trial->coding, &own_part, sample->size);
        status = pps_codec_encode(trial->codec, &rival, sample->data, sample->size, &packed, NULL);
    }
    if (status == PPS_OK) {
        trial->before = trial->now;
        trial->now =
            (struct result){sample->size, (int64_t)ours * WHOLE / (int64_t)packed.size,
                            (int64_t)own_part.left * WHOLE / (int64_t)ours, sample->size / ours};
    }
    pps_buffer_free(&packed);
    return status;
}

/* A phrase is the last few digits at a number's end. Gives the thousandths that have not occurred
 * before. Those whose number occurred just now, as dates do, cost little and do not count. `table`
 * has 2^PHRASE_BITS entries. Large data is judged by a share of its phrases, chosen by hash. */
static int64_t novelty(const uint8_t *data, size_t size, uint16_t *table)
{
    memset(table, 0, sizeof(uint16_t) << PHRASE_BITS);
    const uint64_t highest = UINT64_MAX / ((size >> (PHRASE_BITS + 2)) + 1);
    uint32_t recent[1 << RECENT_BITS] = {0};
    int64_t phrases = 1, novel = 1;
    uint64_t digits = 0;
    for (size_t i = 0; i < size; i++) {
        if (!is_digit(data[i]))
            continue;
        uint32_t number = 0;
        for (; i < size && is_digit(data[i]); i++) {
            digits = (digits << 4 | (data[i] & 15)) % (UINT64_C(1) << 4 * PHRASE_DIGITS);
            number = (number + data[i]) * UINT32_C(0x9E3779B1);
        }
        const bool is_recent = recent[number >> (32 - RECENT_BITS)] == number;
        recent[number >> (32 - RECENT_BITS)] = number;
        uint64_t hash = (digits ^ digits >> 29) * UINT64_C(0x9E3779B97F4A7C15);
        if (is_recent || hash > highest)
            continue;
        hash ^= hash >> 32;
        uint16_t *entry = &table[(hash >> 16) % (1 << PHRASE_BITS)];
        phrases++;
        novel += *entry != (uint16_t)hash;
        *entry = (uint16_t)hash;
    }
    return novel * WHOLE / phrases + 1;
}

/* In eighths. */
static int64_t doublings(size_t from, size_t to)
{
    return log_eighths(to) - log_eighths(from);
}

/* What the ratio would gain by the block's size, if it went on as from the sample before. */
static int64_t trend(const struct trial *trial)
{
    const struct result *now = &trial->now, *before = &trial->before;
    return before->size == 0 ? 0
                             : (now->ratio - before->ratio) * doublings(now->size, trial->size) /
                                   doublings(before->size, now->size);
}

static bool loses(const struct trial *trial, bool is_last)
{
    const struct result *now = &trial->now;
    const int64_t limit = trial->coding->effort == EFFORT_BEST ? AT_BEST_LOSES_FROM : LOSES_FROM;
    if (now->shrinkage >= (is_last ? LAST_SPARSE_FACTOR : SPARSE_FACTOR))
        return now->ratio >= SPARSE_LOSES_FROM;
    return is_last ? now->ratio >= AT_BEST_LOSES_FROM || now->ratio + trend(trial) >= limit
                   : now->ratio >= limit;
}

static int64_t highest_rise(const struct trial *trial)
{
    const int64_t left = doublings(trial->now.size, trial->size), rise = trend(trial);
    if (trial->before.size == 0)
        return UNKNOWN_RISE * (left + 8) / 8;
    return LEAST_RISE * left / 8 + (rise > 0 ? RISE_FACTOR * rise : 0);
}

/* The rival is taken to get for nothing the numbers that repeat in the block but not in the sample.
 */
static pps_status judge(struct trial *trial, bool is_last, enum prospect *prospect)
{
    const struct result *now = &trial->now;
    const int64_t rise = highest_rise(trial);
    if (loses(trial, is_last))
        *prospect = PROSPECT_LOSES;
    if (*prospect == PROSPECT_LOSES || now->ratio + rise >= WHOLE)
        return PPS_OK;
    struct arena *scratch = pps_codec_arena(trial->codec);
    if (!pps_arena_reset(scratch, sizeof(uint16_t) << PHRASE_BITS))
        return PPS_ERROR_MEMORY;
    uint16_t *table = pps_arena_take(scratch, sizeof(uint16_t) << PHRASE_BITS);
    if (trial->novelty == 0)
        trial->novelty = novelty(trial->data, trial->size, table);
    const int64_t in_sample = novelty(trial->sample.data, trial->sample.size, table);
    const int64_t spared =
        now->numbers_share * clamp(in_sample - trial->novelty, 0, WHOLE) / in_sample;
    if (now->ratio * WHOLE < (WHOLE - rise) * (WHOLE - spared))
        *prospect = PROSPECT_WINS;
    return PPS_OK;
}

pps_status pps_numbers_prospect(struct codec *codec, const struct coding *coding,
                                const uint8_t *data, size_t size, enum prospect *prospect)
{
    const size_t digits = count_digits(data, size);
    *prospect = digits < MIN_DIGITS ? PROSPECT_LOSES : PROSPECT_CLOSE;
    if (size < SMALLEST_SAMPLED)
        return PPS_OK;
    struct trial trial = {codec, coding, data, .size = size};
    pps_status status = PPS_OK;
    for (size_t fraction = FIRST_FRACTION;
         fraction >= LAST_FRACTION && *prospect == PROSPECT_CLOSE && status == PPS_OK;
         fraction /= FRACTION_STEP) {
        const size_t total = (size_t)max_u64(size / fraction, SMALLEST_SAMPLE);
        if (total < 2 * trial.now.size)
            continue;
        status = take_sample(&trial, total) ? PPS_OK : PPS_ERROR_MEMORY;
        /* In a mixed block, a few slices may all miss the numbers. */
        if (status != PPS_OK ||
            2 * (count_digits(trial.sample.data, trial.sample.size) + MIN_DIGITS) < digits)
            continue;
        status = code_sample(&trial);
        if (status == PPS_OK)
            status = judge(&trial, fraction == LAST_FRACTION, prospect);
    }
    pps_buffer_free(&trial.sample);
    if (status == PPS_ERROR_LIMIT)
        *prospect = PROSPECT_LOSES;
    return status == PPS_ERROR_LIMIT ? PPS_OK : status;
}
