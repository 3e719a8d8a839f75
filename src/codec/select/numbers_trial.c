/* A sample is coded both ways. It cannot show distant repeats, on which the models of bytes gain
 * more than the model of numbers does, so a lead must also survive what a scan for those finds. */
#include "codec/select/numbers_trial.h"

#include <string.h>

#include "codec/plan/numerals.h"
#include "methods/numbers/number.h"
#include "util/numbers.h"

enum {
    PROBE_SIZE = 96,
    BYTES_PER_PROBE = 2048,
    MIN_PROBES = 16,
    MAX_PROBES = 512,
    BYTES_PER_DIGIT = 20, /* with fewer digits in numbers than this, there is too little to gain */
    SAMPLE_FRACTION = 32,
    SMALLEST_SAMPLE = 48 << 10,
    SLICE_SIZE = 12 << 10,
    MAX_SLICES = 16,
    PHRASE_DIGITS = 10,
    PHRASE_BITS = 18,
    /* The sample's size with `numbers`, in thousandths of that with `bounded`. */
    WINS_BELOW = 940,
    LOSES_FROM = 985,
    /* A sample that shrinks more than tenfold may be too short to learn records of many slots. */
    SPARSE_FACTOR = 10,
    SPARSE_LOSES_FROM = 1070
};

static size_t digits_in_numbers(const uint8_t *probe)
{
    for (size_t i = 0; i < PROBE_SIZE; i++) {
        if (probe[i] < '\t')
            return 0;
    }
    const struct segment segment = {PROBE_SIZE, FORM_LOG, .point = '.'};
    size_t digits = 0;
    for (struct numeral numeral = {0}; pps_next_numeral(probe, &segment, &numeral);)
        digits += numeral.end - numeral.start;
    return digits;
}

static bool has_many_numbers(const uint8_t *data, size_t size)
{
    if (size < PROBE_SIZE)
        return false;
    const size_t probes = at_most(size / BYTES_PER_PROBE + MIN_PROBES, MAX_PROBES);
    size_t digits = 0;
    for (size_t i = 0; i < probes; i++)
        digits += digits_in_numbers(data + (size_t)((uint64_t)(size - PROBE_SIZE) * i / probes));
    return digits * BYTES_PER_DIGIT >= probes * PROBE_SIZE;
}

static void take_sample(struct buffer *sample, const uint8_t *data, size_t size)
{
    const size_t total = (size_t)max_u64(size / SAMPLE_FRACTION, SMALLEST_SAMPLE);
    const size_t slices = at_most(total / SLICE_SIZE, MAX_SLICES);
    const size_t part = size / slices, slice = total / slices;
    for (size_t i = 0; i < slices; i++)
        pps_buffer_append(sample, data + i * part + (part - slice) / 2, slice);
}

/* A phrase is the last few digits at a number's end. Gives the thousandths that have not occurred
 * before. `table` has 2^PHRASE_BITS entries. Large data is judged by a share of its phrases, chosen
 * by their hash. */
static uint64_t novelty(const uint8_t *data, size_t size, uint16_t *table)
{
    memset(table, 0, sizeof(uint16_t) << PHRASE_BITS);
    const uint64_t highest = UINT64_MAX / ((size >> (PHRASE_BITS + 2)) + 1);
    uint64_t phrases = 1, novel = 1;
    uint64_t digits = 0;
    for (size_t i = 0; i + 1 < size; i++) {
        if (!is_digit(data[i]))
            continue;
        digits = (digits << 4 | (data[i] & 15)) % (UINT64_C(1) << 4 * PHRASE_DIGITS);
        if (is_digit(data[i + 1]))
            continue;
        uint64_t hash = (digits ^ digits >> 29) * UINT64_C(0x9E3779B97F4A7C15);
        if (hash > highest)
            continue;
        hash ^= hash >> 32;
        uint16_t *entry = &table[(hash >> 16) % (1 << PHRASE_BITS)];
        phrases++;
        novel += *entry != (uint16_t)hash;
        *entry = (uint16_t)hash;
    }
    return novel * 1000 / phrases + 1;
}

static pps_status coded_size(struct codec *codec, const struct coding *coding,
                             const struct buffer *sample, size_t *size)
{
    struct buffer packed = {0};
    const pps_status status =
        pps_codec_encode(codec, coding, sample->data, sample->size, &packed, NULL);
    *size = status == PPS_OK ? packed.size : sample->size;
    pps_buffer_free(&packed);
    return status == PPS_ERROR_LIMIT ? PPS_OK : status;
}

static pps_status judge(struct codec *codec, const struct coding *coding, const uint8_t *data,
                        size_t size, const struct buffer *sample, enum prospect *prospect)
{
    const struct coding rival = pps_coding_of_rest(coding, METHOD_BOUNDED);
    size_t ours = 0, theirs = 0;
    pps_status status = coded_size(codec, coding, sample, &ours);
    if (status == PPS_OK)
        status = coded_size(codec, &rival, sample, &theirs);
    if (status != PPS_OK)
        return status;
    const uint64_t ratio = (uint64_t)ours * 1000 / theirs;
    if (ratio >= (ours * SPARSE_FACTOR < sample->size ? SPARSE_LOSES_FROM : LOSES_FROM))
        return PPS_OK;
    struct arena *scratch = pps_codec_arena(codec);
    if (!pps_arena_reset(scratch, sizeof(uint16_t) << PHRASE_BITS))
        return PPS_ERROR_MEMORY;
    uint16_t *table = pps_arena_take(scratch, sizeof(uint16_t) << PHRASE_BITS);
    const uint64_t in_sample = novelty(sample->data, sample->size, table);
    const uint64_t in_block = min_u64(novelty(data, size, table), in_sample);
    *prospect = ratio * in_sample < WINS_BELOW * in_block ? PROSPECT_WINS : PROSPECT_CLOSE;
    return PPS_OK;
}

pps_status pps_numbers_prospect(struct codec *codec, const struct coding *coding,
                                const uint8_t *data, size_t size, enum prospect *prospect)
{
    *prospect = PROSPECT_LOSES;
    if (!has_many_numbers(data, size))
        return PPS_OK;
    if (size <= SMALLEST_SAMPLE) {
        *prospect = PROSPECT_CLOSE;
        return PPS_OK;
    }
    struct buffer sample = {0};
    take_sample(&sample, data, size);
    const pps_status status =
        sample.failed ? PPS_ERROR_MEMORY : judge(codec, coding, data, size, &sample, prospect);
    pps_buffer_free(&sample);
    return status;
}
