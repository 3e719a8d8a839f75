/* The planner of `samples`: headers, content, and arrays that run on through several blocks. */
#include <stdlib.h>
#include <string.h>

#include "codec/plan/array_parts.h"
#include "codec/plan/samples_planner.h"
#include "methods/cm1/effort.h"
#include "methods/samples/survey.h"
#include "support/samples.h"
#include "support/tap.h"
#include "unit/array_kit.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    ROWS = 500,
    TEXT_SIZE = 50001
};

struct outcome {
    pps_status status;
    unsigned arrays;
    struct array first;
    size_t start; /* of the first */
    size_t rest, coded;
};

static struct outcome plan(const uint8_t *data, size_t size, const struct array_carry *carry)
{
    const struct coding coding = {METHOD_SAMPLES, BOUNDED_DEFAULT_ORDER, EFFORT_FAST + 1, 4};
    struct arena arena = {0};
    struct buffer block = {0}, packed = {0}, rest = {0}, output = {0};
    pps_buffer_append(&block, data, size);
    struct outcome outcome = {
        .status = pps_samples_plan(&arena, &coding, carry, block.data, size, &packed, NULL)};
    if (outcome.status == PPS_OK) {
        struct cursor cursor = {.next = packed.data, .left = packed.size};
        for (struct array array; pps_array_read(&cursor, &array); outcome.arrays++) {
            for (uint32_t i = 0; i < array.extents; i++) {
                const struct array_extent extent = pps_extent_read(&cursor);
                if (i == 0 && outcome.arrays == 0)
                    outcome = (struct outcome){.first = array, .start = extent.gap};
            }
        }
        tap_require(array_split(&block, &packed, &rest) == PPS_OK &&
                        array_join(&packed, &rest, size, size, &output) == PPS_OK &&
                        memcmp(output.data, data, size) == 0,
                    "a planned block comes back");
    }
    outcome.rest = rest.size;
    outcome.coded = packed.size;
    pps_arena_free(&arena);
    pps_buffer_free(&block);
    pps_buffer_free(&packed);
    pps_buffer_free(&rest);
    pps_buffer_free(&output);
    return outcome;
}

static void append_sample(struct buffer *bytes, enum sample_kind kind, size_t size)
{
    uint8_t *sample = sample_make(kind, size, 1);
    pps_buffer_append(bytes, sample, size);
    free(sample);
}

/* Each block has exactly its own memory, so that a sanitizer sees a read past its end. */
static void test_cut_samples(void)
{
    enum {
        LONGEST_CUT = 20
    };
    const struct coding coding = {METHOD_SAMPLES, BOUNDED_DEFAULT_ORDER, EFFORT_FAST + 1, 4};
    struct arena arena = {0};
    struct buffer bytes = {0}, packed = {0};
    bool finds_none = true;
    for (enum array_file file = FILE_WAV; file < ARRAY_FILES; file++) {
        buffer_clear(&bytes);
        const size_t start = array_file_append(&bytes, file, ROWS, file).start;
        for (size_t size = 1; size <= start + LONGEST_CUT; size++) {
            uint8_t *block = malloc(size);
            tap_require(block, "out of memory");
            memcpy(block, bytes.data, size);
            buffer_clear(&packed);
            finds_none &= pps_samples_plan(&arena, &coding, NULL, block, size, &packed, NULL) ==
                          PPS_ERROR_LIMIT;
            free(block);
        }
    }
    tap_check(finds_none, "a block that ends in a header or in its first samples has no array");
    pps_arena_free(&arena);
    pps_buffer_free(&bytes);
    pps_buffer_free(&packed);
}

static void test_file(enum array_file file)
{
    struct buffer bytes = {0};
    append_sample(&bytes, SAMPLE_TEXT, TEXT_SIZE);
    const struct made_file made = array_file_append(&bytes, file, ROWS, 1);
    const size_t end = bytes.size;
    append_sample(&bytes, SAMPLE_TEXT, TEXT_SIZE);

    const struct outcome told = plan(bytes.data, bytes.size, NULL);
    const struct array_layout *layout = &told.first.layout;
    tap_check(told.arrays == 1 && told.start == made.start && layout->width == made.layout.width &&
                  layout->channels == made.layout.channels && layout->row == made.layout.row &&
                  layout->big_endian == made.layout.big_endian &&
                  layout->filtered == made.layout.filtered &&
                  told.rest < made.start + TEXT_SIZE + 300,
              "%s: the header is found amid text", made.name);

    const size_t cut = made.start + (end - made.start) / 2 + 1;
    struct array_carry carry = {0};
    tap_require(pps_array_carry_advance(&carry, bytes.data, cut - 10000) == PPS_OK &&
                    pps_array_carry_advance(&carry, bytes.data + cut - 10000, 10000) == PPS_OK,
                "there is memory");
    const struct outcome later = plan(bytes.data + cut, end - cut, &carry);
    tap_check(later.arrays == 1 && later.rest < 500 && later.coded < told.coded * 55 / 100,
              "%s: a later block goes on with the carry", made.name);
    pps_buffer_free(&carry.lead);

    if (!made.layout.filtered) {
        memset(bytes.data + TEXT_SIZE, ' ', made.start - TEXT_SIZE);
        const struct outcome found = plan(bytes.data, bytes.size, NULL);
        tap_note("%zu bytes with the header, and %zu without, in rows of %u", told.coded,
                 found.coded, (unsigned)found.first.layout.row);
        tap_check(found.arrays == 1 && found.rest < told.rest + 3000 &&
                      found.coded < told.coded * 11 / 10,
                  "%s: the content alone does about as well", made.name);
    }
    pps_buffer_free(&bytes);
}

static void test_broken_phase(void)
{
    struct buffer bytes = {0};
    array_file_append(&bytes, FILE_WAV, 2 * ROWS, 1);
    const size_t middle = bytes.size / 2;
    const struct outcome whole = plan(bytes.data, bytes.size, NULL);
    pps_buffer_insert(&bytes, middle, "\xF5\xC0\xFB\5\0\0\0", 7);
    const struct outcome interrupted = plan(bytes.data, bytes.size, NULL);
    tap_check(interrupted.arrays == 1 && interrupted.first.extents == 2 &&
                  interrupted.coded < whole.coded + 10,
              "sound goes on across a recipe");
    pps_buffer_remove(&bytes, middle, 8);
    const struct outcome shifted = plan(bytes.data, bytes.size, NULL);
    tap_check(shifted.arrays == 2 && shifted.coded < whole.coded * 105 / 100,
              "a new array starts where a byte is missing");
    pps_buffer_free(&bytes);
}

/* Sound of 16 bits in 24, whose end has been faded with all of them. */
static void test_idle_bits(void)
{
    const struct array_layout layout = {ELEMENT_SIGNED, 3, 1, false, false, 0};
    const size_t size = 150000, faded = 3000;
    struct buffer bytes = {0};
    array_append(&bytes, &layout, TEXTURE_SMOOTH, size, 1);
    for (size_t at = 0; at < size - faded; at += layout.width)
        bytes.data[at] = 0;
    const struct array_span whole = {0, size, layout}, start = {0, size - faded, layout};
    const size_t end = pps_array_part_end(bytes.data, &whole);
    tap_check(end > size / 2 && end <= size - faded && end % layout.width == 0,
              "an array is cut before its idle bits come into use");
    tap_check(pps_array_part_end(bytes.data, &start) == start.end, "and otherwise stays whole");
    pps_buffer_free(&bytes);
}

/* Each value comes `uses` times. Returns how many values the first part has. */
static size_t values_before_cut(size_t values, size_t uses)
{
    struct buffer bytes = {0};
    for (size_t i = 0; i < values * uses; i++) {
        uint8_t sample[4];
        store_le32(sample, (uint32_t)(i / (2 * uses) * 2 + i % 2) * 1001);
        pps_buffer_append(&bytes, sample, sizeof sample);
    }
    const struct array_span span = {0, bytes.size, {ELEMENT_UNSIGNED, 4, 1, false, false, 0}};
    const size_t end = pps_array_part_end(bytes.data, &span);
    pps_buffer_free(&bytes);
    return end / 4 / uses;
}

static void test_drifting_values(void)
{
    const size_t first = values_before_cut(100000, 6);
    tap_check(first > MAX_TABLE / 2 && first <= MAX_TABLE,
              "an array is cut before its values outgrow a table");
    tap_check(values_before_cut(100000, 1) == 100000, "but not if they do not recur");
}

static void test_interlacing(void)
{
    /* The passes of 100 by 16 pixels. */
    static const uint32_t passes[][2] = {{13, 2}, {12, 2}, {25, 2}, {25, 4},
                                         {50, 4}, {50, 8}, {100, 8}};
    struct buffer bytes = {0};
    struct made_file made = array_file_append(&bytes, FILE_PNG, 16, 1);
    bytes.data[28] = 1;
    bytes.size = made.start;
    for (size_t i = 0; i < sizeof passes / sizeof passes[0]; i++) {
        made.layout.row = 4 * passes[i][0];
        array_append(&bytes, &made.layout, TEXTURE_SMOOTH, (made.layout.row + 1) * passes[i][1], i);
    }
    const struct outcome outcome = plan(bytes.data, bytes.size, NULL);
    tap_check(outcome.arrays == 5 && outcome.rest == made.start + 106 + 98,
              "each pass of an interlaced picture is an array, unless it is tiny");
    pps_buffer_free(&bytes);
}

static void test_other_data(void)
{
    static const enum sample_kind kinds[] = {SAMPLE_TEXT, SAMPLE_LOG,      SAMPLE_X86,
                                             SAMPLE_RUN,  SAMPLE_PERIODIC, SAMPLE_RANDOM};
    for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
        struct buffer bytes = {0};
        bytes.size = array_file_append(&bytes, FILE_WAV, ROWS, 1).start;
        const size_t start = bytes.size;
        append_sample(&bytes, kinds[i], 200000);
        tap_check(plan(bytes.data + start, bytes.size - start, NULL).status == PPS_ERROR_LIMIT &&
                      plan(bytes.data, bytes.size, NULL).status == PPS_ERROR_LIMIT,
                  "%s is turned down, also after a false header", sample_name(kinds[i]));
        pps_buffer_free(&bytes);
    }
    struct buffer loop = {0};
    const size_t start = array_file_append(&loop, FILE_WAV, ROWS, 1).start;
    for (size_t at = start + 40000; at < loop.size; at++)
        loop.data[at] = loop.data[at - 40000];
    tap_check(plan(loop.data, loop.size, NULL).status == PPS_ERROR_LIMIT,
              "a loop of sound is turned down");
    pps_buffer_free(&loop);
}

int main(void)
{
    for (enum array_file file = FILE_WAV; file < ARRAY_FILES; file++)
        test_file(file);
    test_cut_samples();
    test_broken_phase();
    test_idle_bits();
    test_drifting_values();
    test_interlacing();
    test_other_data();
    return tap_done();
}
