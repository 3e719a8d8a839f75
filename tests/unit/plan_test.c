/* How content is recognised, cut into pieces and filtered. */
#include <stdlib.h>
#include <string.h>

#include "codec/plan/classify.h"
#include "codec/plan/noise.h"
#include "codec/plan/plan.h"
#include "methods/cm1/bcj.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/endian.h"

enum {
    SIZE = 32768,
    LARGE = 1 << 20
};

static struct plan_totals plan_of(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct buffer list = {0};
    tap_require(pps_arena_reset(&arena, pps_plan_memory(size)), "no memory");
    const struct plan_totals totals =
        pps_plan(data, size, &(struct plan_options){1024, .numeric = true}, arena, &list);
    pps_buffer_free(&list);
    pps_arena_free(&arena);
    return totals;
}

static void check_layout(enum sample_kind kind, size_t skipped, struct data_layout expected)
{
    uint8_t *data = sample_make(kind, SIZE + skipped, 1);
    const struct data_layout layout = pps_find_layout(data + skipped, SIZE, true, 0);
    tap_check(layout.data_type == expected.data_type && layout.stride == expected.stride &&
                  layout.column == expected.column,
              "%s is recognised from its byte %zu", sample_name(kind), skipped);
    free(data);
}

static void check_image(void)
{
    enum {
        ROW = 400
    };
    uint8_t image[SIZE];
    uint64_t seed = 1;
    for (size_t at = 0; at < SIZE; at += 2) {
        const uint32_t left = at >= 2 ? load_le16(image + at - 2) : 1000;
        const uint32_t above = at >= ROW ? load_le16(image + at - ROW) : left;
        store_le16(image + at, (uint16_t)((left + above) / 2 + sample_random(&seed) % 12 - 5));
    }
    const struct data_layout layout = pps_find_layout(image, SIZE, true, 0);
    tap_check(layout.data_type == DATA_SAMPLES && layout.stride == ROW,
              "an image's rows are found");
}

/* The two bytes' differences alone are as small from the wrong byte on as from the right one. */
static void check_start_of_samples(void)
{
    uint8_t sound[SIZE + 2];
    uint64_t seed = 1;
    bool found = true;
    for (int round = 0; round < 8; round++) {
        uint32_t level = 0;
        for (size_t at = 0; at < sizeof sound; at += 2)
            store_le16(sound + at, (uint16_t)(level += sample_random(&seed) % 1001 - 500));
        for (uint32_t skipped = 0; skipped < 2; skipped++) {
            const struct data_layout layout = pps_find_layout(sound + skipped, SIZE, true, 0);
            found &= layout.data_type == DATA_SAMPLES && layout.column == skipped;
        }
    }
    tap_check(found, "the low byte of loud samples is told from the high one");
}

static void check_wide_text(void)
{
    uint8_t *text = sample_make(SAMPLE_TEXT, SIZE, 1);
    for (size_t i = SIZE / 2; i-- > 0;)
        store_le16(text + 2 * i, text[i] < 'a' ? text[i] : (uint16_t)(text[i] - 'a' + 0x430));
    tap_check(pps_find_layout(text, SIZE, true, 0).data_type == DATA_TEXT, "UTF-16LE is text");
    for (size_t i = 0; i < SIZE; i += 2)
        store_le16(text + i, (uint16_t)(text[i] << 8 | text[i + 1]));
    tap_check(pps_find_layout(text + 1, SIZE - 1, true, 0).data_type == DATA_TEXT,
              "so is UTF-16BE, even from an odd byte");
    free(text);
}

static void overwrite(uint8_t *target, enum sample_kind kind, size_t size)
{
    uint8_t *sample = sample_make(kind, size, 2);
    memcpy(target, sample, size);
    free(sample);
}

static void check_noise(void)
{
    uint8_t *data = sample_make(SAMPLE_RANDOM, LARGE, 1);
    tap_check(pps_classify(data, LARGE) == CONTENT_COMPRESSED &&
                  plan_of(data, LARGE).stored == LARGE,
              "random bytes are stored");
    memset(data + 8192, 0, 700);
    tap_check(plan_of(data, LARGE).stored == LARGE, "so is a header among them");
    overwrite(data + LARGE / 2, SAMPLE_TEXT, 2 * NOISE_TILE);
    tap_check(plan_of(data, LARGE).modelled == 2 * NOISE_TILE, "a page of text is not");
    overwrite(data + LARGE / 2, SAMPLE_TEXT, LARGE / 8);
    tap_check(plan_of(data, LARGE).modelled == LARGE / 8, "nor is a long text");
    memcpy(data + LARGE - 70000, data + 20001, 70000);
    tap_check(plan_of(data, LARGE).stored <= LARGE - LARGE / 8 - 70000, "and a repeat is found");

    for (size_t i = 0; i < SIZE; i++)
        data[i] = (uint8_t)(i * 77 + i / 256);
    tap_check(pps_classify(data, SIZE) != CONTENT_COMPRESSED, "even counts alone are not noise");
    free(data);
}

/* Long runs of noise are judged in strides, which must not pass over text that counts. */
static void check_text_after_long_noise(void)
{
    enum {
        TEXT = LARGE / 16
    };
    bool found = true;
    for (size_t shift = 0; shift < 8 * NOISE_TILE; shift += NOISE_TILE) {
        uint8_t *data = sample_make(SAMPLE_RANDOM, LARGE, 1);
        overwrite(data + LARGE * 3 / 4 + shift, SAMPLE_TEXT, TEXT);
        found = found && plan_of(data, LARGE).modelled == TEXT;
        free(data);
    }
    tap_check(found, "text is modelled wherever it lies after long noise");
}

static void check_jpeg(void)
{
    enum {
        HEADER = 20000
    };
    uint8_t *data = sample_make(SAMPLE_RANDOM, 2 * SIZE, 1);
    overwrite(data, SAMPLE_LOG, HEADER);
    memcpy(data, (const uint8_t[]){0xFF, 0xD8, 0xFF, 0xE1, (HEADER - 4) >> 8, (HEADER - 4) & 0xFF},
           6);
    memcpy(data + HEADER, (const uint8_t[]){0xFF, 0xDA}, 2);
    for (size_t i = HEADER + 2; i + 1 < 2 * SIZE; i++) {
        data[i] = i % 10 ? data[i] : 0x28;
        if (data[i] == 0xFF)
            data[++i] = 0;
    }
    for (size_t i = SIZE; i < SIZE + 12000; i++)
        data[i] = i % 2 ? 0xA2 : 0x28; /* a clear sky */
    tap_check(pps_classify(data, 4096) == CONTENT_COMPRESSED &&
                  plan_of(data, 2 * SIZE).modelled == 0,
              "a JPEG is stored with its header, though its scan is far from even");
    tap_check(plan_of(data + SIZE, SIZE).modelled == 0,
              "so is one whose start is in another block");
    memcpy(data + SIZE - 8, (const uint8_t[]){0, 0xFF, 0xC4, 0, 4, 0xFF, 0x01, 0}, 8);
    tap_check(plan_of(data, 2 * SIZE).modelled == 0, "and one with a table between two scans");
    overwrite(data + HEADER + 2, SAMPLE_WAVE, 2 * SIZE - HEADER - 2);
    tap_check(plan_of(data, 2 * SIZE).stored == 0, "markers with no scan after them are no JPEG");
    uint64_t seed = 1;
    for (size_t i = 0; i < SIZE; i += 2)
        store_le16(data + i, (uint16_t)(248 + sample_random(&seed) % 8));
    tap_check(plan_of(data, SIZE).stored == 0, "nor are numbers that keep a scan's rules");
    free(data);
}

static void check_repeats_among_records(void)
{
    enum {
        RECORD = 20,
        RUN = 1510
    };
    uint8_t *data = sample_make(SAMPLE_RECORDS, SIZE, 1);
    memcpy(data + SIZE / 2, data + SIZE / 2 - 100 * RECORD, RUN);
    data[SIZE / 2 - 1] = (uint8_t)~data[SIZE / 2 - 100 * RECORD - 1];
    data[SIZE / 2 + RUN] = (uint8_t)~data[SIZE / 2 - 100 * RECORD + RUN];
    const struct plan_totals totals = plan_of(data, SIZE);
    tap_check(totals.numeric == SIZE - RUN / RECORD * RECORD, "a repeat takes out whole records");
    free(data);
}

static void check_filters(void)
{
    const struct data_layout x86 = {DATA_X86, 1, 0};
    const struct data_layout arm64 = {DATA_ARM64, ARM64_STRIDE, 0};
    uint8_t calls[] = {0xE8, 0xFB, 0x01, 0x00, 0x00, 0xE8, 0xF6, 0x01, 0x00, 0x00};
    pps_bcj_filter(calls, sizeof calls, 0x10000, &x86, ENCODE);
    tap_check(load_le32(calls + 1) == 0x00FC0101 && load_le32(calls + 6) == 0x00FC0101,
              "two x86 calls to one function become alike");
    uint8_t links[] = {0x02, 0x00, 0x00, 0x94, 0x01, 0x00, 0x00, 0x94};
    pps_bcj_filter(links, sizeof links, 16, &arm64, ENCODE);
    tap_check(load_le32(links) == 0x94000006 && load_le32(links + 4) == 0x94000006,
              "two ARM64 calls to one function become alike");

    static const uint8_t treacherous[] = {0xE8, 0xE9, 0x00, 0xFF, 0x48,
                                          0x8D, 0x05, 0x94, 0x90, 0x17};
    uint8_t original[SIZE];
    uint8_t filtered[SIZE];
    uint64_t seed = 1;
    for (size_t i = 0; i < SIZE; i++)
        filtered[i] = original[i] = treacherous[sample_random(&seed) % sizeof treacherous];
    bool undone = true;
    for (const struct data_layout *layout = &x86; layout; layout = layout == &x86 ? &arm64 : NULL) {
        pps_bcj_filter(filtered, SIZE, 0xE8E800, layout, ENCODE);
        undone = undone && memcmp(filtered, original, SIZE) != 0;
        pps_bcj_filter(filtered, SIZE, 0xE8E800, layout, DECODE);
        undone = undone && memcmp(filtered, original, SIZE) == 0;
    }
    tap_check(undone, "filters are undone even where opcodes and operands overlap");
}

static bool is_valid_list(const char *bytes, size_t size)
{
    struct piece_reader reader = {{.next = (const uint8_t *)bytes, .left = size}, .block_size = 10};
    for (struct piece piece; pps_piece_read(&reader, &piece);)
        continue;
    return !reader.cursor.failed;
}

static void check_lists(void)
{
    tap_check(is_valid_list("\x16\x61\x62\x07\x02", 5), "a stored piece and its repeat are valid");
    tap_check(!is_valid_list("\x16\x61\x62\x07\x03", 5), "a repeat from before the block is not");
    tap_check(!is_valid_list("\x58", 1), "nor a piece past the block's end");
    tap_check(!is_valid_list("\x48", 1), "nor a list that stops short");
    tap_check(!is_valid_list("\x04\x05\x05", 3), "nor a column outside its record");
    tap_check(!is_valid_list("\x05\x06\x00", 3), "nor a row too short to predict from");
}

int main(void)
{
    check_layout(SAMPLE_TEXT, 0, (struct data_layout){DATA_TEXT, 1, 0});
    check_layout(SAMPLE_X86, 0, (struct data_layout){DATA_X86, 1, 0});
    check_layout(SAMPLE_ARM64, 0, (struct data_layout){DATA_ARM64, ARM64_STRIDE, 0});
    check_layout(SAMPLE_ARM64, 3, (struct data_layout){DATA_ARM64, ARM64_STRIDE, 3});
    check_layout(SAMPLE_RECORDS, 0, (struct data_layout){DATA_RECORDS, 20, 0});
    check_layout(SAMPLE_WAVE, 0, (struct data_layout){DATA_SAMPLES, MONO_STRIDE, 0});
    check_layout(SAMPLE_WAVE, 1, (struct data_layout){DATA_SAMPLES, MONO_STRIDE, 1});
    check_image();
    check_start_of_samples();
    check_wide_text();
    check_noise();
    check_text_after_long_noise();
    check_jpeg();
    check_repeats_among_records();
    check_filters();
    check_lists();
    return tap_done();
}
