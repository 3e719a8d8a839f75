/* Level 0 with its method, and the choice that the fast levels make. */
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

#include "codec/codec.h"
#include "codec/select/sorting.h"
#include "codec/select/trial.h"
#include "methods/cm1/effort.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"

enum {
    FRAME_CONTENTS = 100,
    LONGEST_FRAME = 24
};

#define MAGIC 0x28, 0xB5, 0x2F, 0xFD
#define A_HUNDRED_TIMES 0x23, 0x03, 0x00, 'a'

static const struct {
    const char *name;
    pps_status status;
    size_t size;
    uint8_t bytes[LONGEST_FRAME];
} frames[] = {
    {"a plain frame", PPS_OK, 10, {MAGIC, 0x20, 100, A_HUNDRED_TIMES}},
    {"a window of 1 GiB", PPS_OK, 14, {MAGIC, 0x80, 0xA0, 100, 0, 0, 0, A_HUNDRED_TIMES}},
    {"no stated size", PPS_ERROR_DAMAGED, 10, {MAGIC, 0x00, 0x00, A_HUNDRED_TIMES}},
    {"another size", PPS_ERROR_DAMAGED, 10, {MAGIC, 0x20, 101, 0x2B, 0x03, 0x00, 'a'}},
    {"too few bytes", PPS_ERROR_DAMAGED, 10, {MAGIC, 0x20, 100, 0x1B, 0x03, 0x00, 'a'}},
    {"too many bytes", PPS_ERROR_DAMAGED, 10, {MAGIC, 0x20, 100, 0x2B, 0x03, 0x00, 'a'}},
    {"a dictionary", PPS_ERROR_DAMAGED, 11, {MAGIC, 0x21, 7, 100, A_HUNDRED_TIMES}},
    {"a wrong checksum", PPS_ERROR_DAMAGED, 14, {MAGIC, 0x24, 100, A_HUNDRED_TIMES}},
    {"a second frame",
     PPS_ERROR_DAMAGED,
     19,
     {MAGIC, 0x20, 100, A_HUNDRED_TIMES, MAGIC, 0x20, 0, 1}},
    {"an early format",
     PPS_ERROR_DAMAGED,
     13,
     {0x27, 0xB5, 0x2F, 0xFD, 0x20, 100, 0x80, 0, 100, 'a', 0xC0}},
};

static void check_frames(struct codec *codec)
{
    const struct coding coding = {METHOD_ZSTD, .effort = EFFORT_FAST};
    uint8_t expected[FRAME_CONTENTS];
    memset(expected, 'a', sizeof expected);
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        uint8_t data[FRAME_CONTENTS] = {0};
        const pps_status status = pps_codec_decode(codec, &coding, frames[i].bytes, frames[i].size,
                                                   data, sizeof data, sizeof data, NULL);
        const bool right = status != PPS_OK || memcmp(data, expected, sizeof data) == 0;
        tap_check(status == frames[i].status && right, "zstd %s %s",
                  frames[i].status == PPS_OK ? "decodes" : "refuses", frames[i].name);
    }
}

static size_t largest_context;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(ZSTD_freeCCtx) __real_ZSTD_freeCCtx, __wrap_ZSTD_freeCCtx;
__typeof__(ZSTD_freeDCtx) __real_ZSTD_freeDCtx, __wrap_ZSTD_freeDCtx;

static void note_context(size_t size)
{
    largest_context = size > largest_context ? size : largest_context;
}

size_t __wrap_ZSTD_freeCCtx(ZSTD_CCtx *context)
{
    note_context(ZSTD_sizeof_CCtx(context));
    return __real_ZSTD_freeCCtx(context);
}

size_t __wrap_ZSTD_freeDCtx(ZSTD_DCtx *context)
{
    note_context(ZSTD_sizeof_DCtx(context));
    return __real_ZSTD_freeDCtx(context);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static bool stays_within_memory(struct codec *codec, const struct coding *coding, size_t size)
{
    uint8_t *data = sample_make(SAMPLE_PERIODIC, size, 1);
    struct buffer packed = {0};
    largest_context = 0;
    const bool coded =
        pps_codec_encode(codec, coding, data, size, &packed, NULL) == PPS_OK &&
        pps_codec_decode(codec, coding, packed.data, packed.size, data, size, size, NULL) == PPS_OK;
    pps_buffer_free(&packed);
    free(data);
    const uint64_t stated = pps_codec_memory(coding, size);
    if (largest_context > stated)
        tap_note("%zu bytes took %zu, and not %zu", size, largest_context, (size_t)stated);
    return coded && largest_context > 0 && largest_context <= stated;
}

static void check_memory(struct codec *codec)
{
    static const size_t sizes[] = {1000, 16 << 10, 40000, 128 << 10, 256 << 10, 3 << 20};
    for (unsigned effort = EFFORT_FAST; effort <= EFFORT_BEST; effort++) {
        const struct coding coding = {METHOD_ZSTD, .effort = (uint8_t)effort};
        bool right = true;
        for (size_t i = 0; i < COUNT_OF(sizes); i++)
            right &= stays_within_memory(codec, &coding, sizes[i]);
        tap_check(right, "libzstd holds no more memory than is stated, at effort %u", effort);
    }
}

/* Whether the archive's contents have that method and no other. */
static bool uses_only(struct file *archive, const char *method)
{
    pps_reader *reader = pps_reader_new(file_stream(archive, false), NULL);
    tap_require(reader, "out of memory");
    const pps_entry *entry;
    while (pps_reader_next(reader, &entry) == PPS_OK)
        continue;
    uint64_t size, packed;
    const char *first = pps_reader_method(reader, 0, &size, &packed);
    const bool right =
        first && strcmp(first, method) == 0 && !pps_reader_method(reader, 1, &size, &packed);
    pps_reader_free(reader);
    return right;
}

static bool level_uses(unsigned level, bool solid, struct item item, const char *method)
{
    pps_options *options = kit_options(NULL, 0, 1);
    tap_require(pps_options_set(options, PPS_OPTION_LEVEL, level) == PPS_OK &&
                    pps_options_set(options, PPS_OPTION_SOLID, solid) == PPS_OK,
                "the options are refused");
    const struct items items = {&item, 1};
    struct file archive = kit_archive(options, items);
    const bool right = uses_only(&archive, method) && kit_holds(&archive, items);
    file_free(&archive);
    pps_options_free(options);
    return right;
}

static void check_levels(void)
{
    const struct item text = {"text", .kind = SAMPLE_TEXT, .size = 9000};
    const struct item noise = {"noise", .kind = SAMPLE_RANDOM, .size = 9000};
    const struct item tosses = {"tosses", .kind = SAMPLE_RANDOM_2, .size = 9000};
    tap_check(level_uses(0, true, text, "zstd"), "level 0 codes with zstd");
    tap_check(level_uses(0, true, noise, "store"), "and stores noise");
    tap_check(pps_coding_for_metadata(0).method == METHOD_ZSTD &&
                  pps_coding_for_metadata(LEVEL_FAST).method == METHOD_BOUNDED,
              "only level 0 gives zstd the columns");
    tap_check(level_uses(LEVEL_FAST, true, tosses, "bounded") &&
                  level_uses(LEVEL_FAST, false, tosses, "bounded"),
              "the fast level never sorts a small block, solid or not");
    tap_check(pps_methods_known_to(RELEASE_1_0) == (UINT32_C(2) << METHOD_BW) - 1,
              "1.0.0 knows the methods up to bw");
    tap_check((pps_level_methods(LEVEL_FAST) & pps_methods_known_to(RELEASE_1_0)) ==
                  (1 << METHOD_STORE | 1 << METHOD_BOUNDED),
              "which leaves the fast level bounded");
}

/* The one method that the fast level keeps, or METHOD_COUNT. */
static enum method fast_choice(struct codec *codec, enum sample_kind kind, unsigned order)
{
    uint8_t *data = sample_make(kind, SMALLEST_SORTED_BLOCK, 1);
    struct candidates candidates = pps_methods_candidates(0, LEVEL_FAST, order);
    const pps_status status =
        pps_codec_shortlist(codec, &candidates, data, SMALLEST_SORTED_BLOCK, NULL);
    free(data);
    return status == PPS_OK && candidates.count == 1 ? candidates.codings[0].method : METHOD_COUNT;
}

static void check_fast_choice(struct codec *codec)
{
    tap_check(fast_choice(codec, SAMPLE_TEXT, 0) == METHOD_BW_CM, "the fast level sorts prose");
    tap_check(fast_choice(codec, SAMPLE_TEXT, 4) == METHOD_BOUNDED, "unless an order is asked for");
    static const enum sample_kind others[] = {SAMPLE_LOG, SAMPLE_RECORDS,  SAMPLE_WAVE,
                                              SAMPLE_X86, SAMPLE_PERIODIC, SAMPLE_RANDOM};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        tap_check(fast_choice(codec, others[i], 0) == METHOD_BOUNDED,
                  "it leaves the sample '%s' to bounded", sample_name(others[i]));
}

int main(void)
{
    struct codec *codec = pps_codec_new();
    tap_require(codec, "out of memory");
    check_frames(codec);
    check_memory(codec);
    check_levels();
    check_fast_choice(codec);
    pps_codec_free(codec);
    return tap_done();
}
