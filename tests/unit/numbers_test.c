/* The method `numbers`: its forms, its spellings, hostile blocks, and the guess at its prospects.
 */
#include "codec/codec.h"
#include "codec/select/numbers_trial.h"
#include "methods/cm1/effort.h"
#include "support/samples.h"
#include "support/tables.h"
#include "support/tap.h"
#include "util/compiler.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS = 3000,
    CASES = 150
};

static const struct coding numbers = {METHOD_NUMBERS, BOUNDED_DEFAULT_ORDER, EFFORT_DEFAULT, 2};
static struct codec *codec;

static struct buffer make(enum table_form form, unsigned rows)
{
    struct buffer text = {0};
    table_append(&text, form, rows, 1);
    tap_require(!text.failed, "out of memory");
    return text;
}

static pps_status decode(const struct coding *coding, const struct buffer *packed,
                         const uint8_t *expected, size_t size, size_t wanted)
{
    tap_require(size > 0, "a block is never empty");
    uint8_t *data = malloc(size);
    tap_require(data, "out of memory");
    pps_status status =
        pps_codec_decode(codec, coding, packed->data, packed->size, data, size, wanted, NULL);
    if (status == PPS_OK && expected && memcmp(data, expected, wanted) != 0)
        status = PPS_ERROR_LIMIT;
    free(data);
    return status;
}

/* The coded size, which is `size` where the data is best stored, or 0 if it does not come back. */
static size_t round_trip(const struct coding *coding, const uint8_t *data, size_t size)
{
    struct buffer packed = {0};
    const pps_status status = pps_codec_encode(codec, coding, data, size, &packed, NULL);
    const bool returns = status == PPS_OK && decode(coding, &packed, data, size, size) == PPS_OK &&
                         decode(coding, &packed, data, size, size / 3) == PPS_OK;
    const size_t coded = status == PPS_ERROR_LIMIT ? size : returns ? packed.size : 0;
    pps_buffer_free(&packed);
    return coded;
}

static void check_forms(void)
{
    const struct coding bounded = pps_coding_of_rest(&numbers, METHOD_BOUNDED);
    struct buffer all = {0};
    size_t clean = 0, sum = 0;
    for (enum table_form form = 0; form < TABLE_SPELLINGS; form++) {
        struct buffer text = make(form, ROWS);
        const size_t coded = round_trip(&numbers, text.data, text.size);
        const size_t cut = round_trip(&numbers, text.data + 61, text.size - 61);
        const size_t plain = round_trip(&bounded, text.data, text.size);
        clean = form == TABLE_CSV ? coded : clean;
        tap_note("%s: %zu bytes, %zu from mid-row, %zu with bounded", table_name(form), coded, cut,
                 plain);
        tap_check(coded > 0 && coded < plain * 4 / 5 && coded < clean * 11 / 10,
                  "the form '%s' gains about as much as the clean one", table_name(form));
        tap_check(cut > 0 && cut < coded * 103 / 100, "and so it does from the middle of a row");
        pps_buffer_append(&all, text.data, text.size);
        sum += coded;
        pps_buffer_free(&text);
    }
    const size_t together = round_trip(&numbers, all.data, all.size);
    tap_check(together > 0 && together < sum * 105 / 100, "all forms gain in one block");
    pps_buffer_free(&all);
}

/* More columns than a line of a log has slots, each with its own range. */
static size_t code_wide_table(uint8_t separator)
{
    enum {
        COLUMNS = 20
    };
    struct buffer text = {0};
    unsigned values[COLUMNS] = {0};
    uint64_t seed = 1;
    for (unsigned i = 0; i < 300 * COLUMNS; i++) {
        const unsigned column = i % COLUMNS;
        values[column] += sample_random(&seed) % 4;
        char field[16];
        const int size =
            snprintf(field, sizeof field, "%u%c", column * 7919 % 5000 + values[column],
                     column + 1 < COLUMNS ? separator : '\n');
        pps_buffer_append(&text, field, (size_t)size);
    }
    const size_t coded = round_trip(&numbers, text.data, text.size);
    pps_buffer_free(&text);
    return coded;
}

static void check_separators(void)
{
    const size_t clean = code_wide_table(',');
    for (const char *separator = "\t\x01\x1F;|~^#: "; *separator; separator++) {
        const size_t coded = code_wide_table((uint8_t)*separator);
        tap_check(coded > 0 && coded < clean * 102 / 100, "the byte %d separates as a comma does",
                  *separator);
    }
}

static size_t code_records(int indentation)
{
    struct buffer text = {0};
    uint64_t seed = 1;
    for (unsigned i = 0, value = 0; i < 1500; i++, value += sample_random(&seed) % 200) {
        char line[400];
        const int size = snprintf(line, sizeof line, "%*s{\"state\": \"%s\", \"value\": %u},\n",
                                  indentation, "", sample_random(&seed) % 4 ? "on" : "off", value);
        pps_buffer_append(&text, line, (size_t)size);
    }
    const size_t coded = round_trip(&numbers, text.data, text.size);
    pps_buffer_free(&text);
    return coded;
}

static void check_long_records(void)
{
    const size_t tight = code_records(0), wide = code_records(200);
    tap_note("%zu bytes, and %zu with indentation", tight, wide);
    tap_check(wide > 0 && wide < tight * 11 / 10, "long records cost little more than short ones");
}

/* Tables of any forms, cut anywhere, with any bytes strewn in. */
static void check_mixtures(void)
{
    unsigned returned = 0, modelled = 0;
    for (uint64_t number = 0; number < CASES; number++) {
        uint64_t seed = number;
        struct buffer text = {0};
        for (unsigned parts = 1 + sample_random(&seed) % 3; parts > 0; parts--) {
            const enum table_form form =
                sample_random(&seed) % 2 ? TABLE_SPELLINGS
                                         : (enum table_form)(sample_random(&seed) % TABLE_FORMS);
            table_append(&text, form, 1 + sample_random(&seed) % 150, number);
            text.size -= sample_random(&seed) % 16;
        }
        tap_require(!text.failed, "out of memory");
        for (unsigned strewn = sample_random(&seed) % 200; strewn > 0; strewn--) {
            const uint8_t byte = (uint8_t)sample_random(&seed);
            text.data[sample_random(&seed) % text.size] = byte;
        }
        const size_t coded = round_trip(&numbers, text.data, text.size);
        returned += coded > 0;
        modelled += coded < text.size;
        pps_buffer_free(&text);
    }
    tap_check(returned == CASES && modelled > CASES * 9 / 10, "%u spoiled mixtures come back",
              returned);
}

static void check_extremes(void)
{
    struct buffer text = make(TABLE_CSV, ROWS), packed = {0}, portable = {0};
    for (size_t i = 0; i < text.size; i++)
        text.data[i] = text.data[i] == '\n' ? ',' : text.data[i];
    size_t coded = round_trip(&numbers, text.data, text.size);
    tap_check(coded > 0 && coded < text.size / 4, "one row of 15,000 columns comes back");

    for (unsigned byte = 0; byte < 256; byte++)
        text.data[text.size / 2 + byte] = (uint8_t)byte;
    coded = round_trip(&numbers, text.data, text.size);
    tap_check(coded > 0 && coded < text.size / 4, "so does text that leaves no byte for a mark");

    table_append(&text, TABLE_SPELLINGS, ROWS, 1);
    bool same = pps_codec_encode(codec, &numbers, text.data, text.size, &packed, NULL) == PPS_OK;
    tap_require(setenv("PPS_PORTABLE", "1", 1) == 0, "cannot set the environment");
    same &= pps_codec_encode(codec, &numbers, text.data, text.size, &portable, NULL) == PPS_OK;
    tap_require(unsetenv("PPS_PORTABLE") == 0, "cannot set the environment");
    tap_check(same && packed.size == portable.size &&
                  memcmp(packed.data, portable.data, packed.size) == 0,
              "the portable path writes the same bytes");
    pps_buffer_free(&text);
    pps_buffer_free(&packed);
    pps_buffer_free(&portable);
}

/* An empty code answers yes to everything, so the first number is 24 nines. */
static void check_hostile(void)
{
    static const struct {
        const char *name;
        pps_status status;
        size_t size, packed_size;
        uint8_t packed[16];
    } cases[] = {
        {"a sound block is decoded", PPS_OK, 25, 11, {0, 2, 2, '#', 'x', '#', 25, 3, 0, '.', 0}},
        {"a number passes its segment",
         PPS_ERROR_DAMAGED,
         23,
         10,
         {0, 1, 1, '#', '#', 23, 3, 0, '.', 0}},
        {"the skeleton ends early",
         PPS_ERROR_DAMAGED,
         26,
         11,
         {0, 2, 2, '#', 'x', '#', 26, 3, 0, '.', 0}},
        {"some skeleton is left",
         PPS_ERROR_DAMAGED,
         24,
         11,
         {0, 2, 2, '#', 'x', '#', 24, 3, 0, '.', 0}},
        {"the form is unknown",
         PPS_ERROR_DAMAGED,
         25,
         11,
         {0, 2, 2, '#', 'x', '#', 25, 4, 0, '.', 0}},
        {"a segment passes the block",
         PPS_ERROR_DAMAGED,
         25,
         11,
         {0, 2, 2, '#', 'x', '#', 26, 3, 0, '.', 0}},
        {"a segment is empty",
         PPS_ERROR_DAMAGED,
         25,
         13,
         {0, 2, 2, '#', 'x', '#', 0, 0, 25, 3, 0, '.', 0}},
        {"a segment is cut short",
         PPS_ERROR_DAMAGED,
         25,
         10,
         {0, 2, 2, '#', 'x', '#', 25, 3, 0, '.'}},
        {"the rest's method splits",
         PPS_ERROR_DAMAGED,
         25,
         11,
         {METHOD_NUMBERS, 3, 2, '#', 'x', '#', 25, 3, 0, '.', 0}},
        {"the rest is longer than the block",
         PPS_ERROR_DAMAGED,
         25,
         11,
         {METHOD_STAR, 26, 2, 0, 0, '#', 25, 3, 0, '.', 0}},
        {"a stored rest has two sizes",
         PPS_ERROR_DAMAGED,
         25,
         11,
         {0, 3, 2, '#', 'x', '#', 25, 3, 0, '.', 0}},
        {"the coded rest is cut short", PPS_ERROR_DAMAGED, 25, 4, {0, 2, 2, '#'}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer packed = {0};
        pps_buffer_append(&packed, cases[i].packed, cases[i].packed_size);
        const uint8_t *expected = i == 0 ? (const uint8_t *)"999999999999999999999999x" : NULL;
        tap_check(decode(&numbers, &packed, expected, cases[i].size, cases[i].size) ==
                      cases[i].status,
                  "%s", cases[i].name);
        pps_buffer_free(&packed);
    }
}

static enum prospect prospect_of(const uint8_t *data, size_t size)
{
    enum prospect prospect;
    tap_require(pps_numbers_prospect(codec, &numbers, data, size, &prospect) == PPS_OK,
                "the trial fails");
    return prospect;
}

/* Each line has one of 4,096 numbers, and a second that follows from it. */
static enum prospect prospect_of_lines(const char *before, const char *between, unsigned lines)
{
    struct buffer text = {0};
    uint64_t seed = 1;
    for (unsigned i = 0; i < lines; i++) {
        const uint32_t first = (uint32_t)(sample_random(&seed) % 4096) * 2654435761U;
        char line[128];
        const int size = snprintf(line, sizeof line, "%s%u%s%u\n", before, (unsigned)first, between,
                                  (unsigned)(first * first));
        pps_buffer_append(&text, line, (size_t)size);
    }
    const enum prospect prospect = prospect_of(text.data, text.size);
    pps_buffer_free(&text);
    return prospect;
}

static void check_prospects(void)
{
    static const enum sample_kind others[] = {SAMPLE_TEXT, SAMPLE_X86, SAMPLE_WAVE, SAMPLE_RANDOM};
    struct buffer text = make(TABLE_CSV, ROWS), second = make(TABLE_TABS, ROWS / 2);
    tap_check(prospect_of(text.data, text.size) == PROSPECT_WINS, "a table is expected to win");
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        uint8_t *data = sample_make(others[i], text.size, 1);
        tap_check(prospect_of(data, text.size) == PROSPECT_LOSES, "the sample '%s' is turned down",
                  sample_name(others[i]));
        free(data);
    }
    for (unsigned copies = 0; copies < 10; copies++)
        pps_buffer_append(&text, second.data, second.size - (size_t)copies * 2000);
    tap_check(prospect_of(text.data, text.size) != PROSPECT_WINS, "distant repeats leave a doubt");
    tap_check(prospect_of_lines("", ",", 20000) != PROSPECT_WINS,
              "so does a stock of values that a small sample does not exhaust");
    tap_check(prospect_of_lines("0x", ", uint", 100) == PROSPECT_LOSES,
              "digits in names and hexadecimal constants do not count");
    tap_check(prospect_of_lines("", ",", 100) == PROSPECT_CLOSE,
              "a small table is coded both ways");
    pps_buffer_free(&text);
    pps_buffer_free(&second);
}

int main(void)
{
    codec = pps_codec_new();
    tap_require(codec, "out of memory");
    check_forms();
    check_separators();
    check_long_records();
    check_mixtures();
    check_extremes();
    check_hostile();
    check_prospects();
    pps_codec_free(codec);
    return tap_done();
}
