/* The `jpeg` method: every form of picture comes back and shrinks, and no damage does harm. */
#include "codec/codec.h"
#include "codec/plan/jpeg_planner.h"
#include "methods/cm1/effort.h"
#include "methods/jpeg/block.h"
#include "methods/jpeg/insertions.h"
#include "methods/jpeg/plan.h"
#include "support/jpeg_samples.h"
#include "support/samples.h"
#include "support/tap.h"
#include "unwrap/format/form.h"

#include <stdlib.h>
#include <string.h>

enum {
    SIDE = 96,
    HEADERS_SIZE = 700 /* at most, of a sample with all its scans */
};

static struct codec *codec;
static struct arena arena;

static struct coding coding_of(uint64_t seed)
{
    return (struct coding){METHOD_JPEG, BOUNDED_DEFAULT_ORDER,
                           seed % 4 ? EFFORT_DEFAULT : EFFORT_BEST, .memory = 1};
}

struct outcome {
    bool planned, exact;
    struct buffer packed, rest;
};

static pps_status join(const struct coding *coding, const struct outcome *outcome, uint8_t *data,
                       size_t size, size_t wanted)
{
    return pps_jpeg_family.join(
        &arena, coding, (struct cursor){.next = outcome->packed.data, .left = outcome->packed.size},
        (struct cursor){.next = outcome->rest.data, .left = outcome->rest.size}, data, size, wanted,
        NULL);
}

/* Whatever the planner accepts must be rebuilt, or one odd picture would cost the whole block. */
static struct outcome split(struct coding coding, const struct buffer *file)
{
    struct outcome outcome = {0};
    uint8_t *back = malloc(file->size);
    tap_require(back, "out of memory");
    outcome.planned =
        pps_jpeg_planner.plan(&arena, &coding, file->data, file->size, &outcome.packed) == PPS_OK;
    outcome.exact =
        !outcome.planned || (pps_codec_split(codec, &coding, file->data, file->size, NULL,
                                             &outcome.packed, &outcome.rest, NULL) == PPS_OK &&
                             join(&coding, &outcome, back, file->size, file->size) == PPS_OK &&
                             memcmp(back, file->data, file->size) == 0);
    free(back);
    return outcome;
}

static void free_outcome(struct outcome *outcome)
{
    pps_buffer_free(&outcome->packed);
    pps_buffer_free(&outcome->rest);
}

/* The bytes that are left to the inner coding, or SIZE_MAX where the file does not come back. */
static size_t rest_of(struct coding coding, const struct buffer *file)
{
    struct outcome outcome = split(coding, file);
    const size_t rest = !outcome.exact    ? SIZE_MAX
                        : outcome.planned ? outcome.rest.size
                                          : file->size;
    free_outcome(&outcome);
    return rest;
}

static struct buffer make_file(uint64_t seed, unsigned side, size_t *body)
{
    const struct jpeg_recipe recipe = jpeg_recipe_of(seed, side);
    struct buffer file = {0};
    *body = jpeg_sample_append(&file, &recipe);
    return file;
}

static struct jpeg_survey survey_of(const struct buffer *file)
{
    struct jpeg_survey survey;
    tap_require(pps_jpeg_survey(file->data, file->size, &survey), "out of memory");
    return survey;
}

static void test_forms(void)
{
    unsigned whole = 0, bare = 0, cut = 0, count = 0;
    for (uint64_t seed = 0; seed < 72; seed++, count++) {
        size_t body;
        struct buffer file = make_file(seed, SIDE, &body);
        const size_t headers = rest_of(coding_of(seed), &file);
        whole += headers < HEADERS_SIZE;
        pps_buffer_remove(&file, 0, body);
        file.size -= 2;
        bare += rest_of(coding_of(seed), &file) == headers - body - 2;
        file.size -= (file.size - (headers - body - 2)) / 3;
        cut += rest_of(coding_of(seed), &file) < headers + 400;
        pps_buffer_free(&file);
    }
    tap_check(whole == count, "any script, sampling, padding and restarts are modelled whole");
    tap_check(bare == count, "so are pictures without a head and an end marker");
    tap_check(cut == count, "a file that is cut short is modelled up to the cut");
}

static void test_spoiled_files(void)
{
    unsigned exact = 0, gained = 0, late = 0, count = 0;
    for (uint64_t seed = 0; seed < 300; seed++, count++) {
        size_t body;
        uint64_t state = seed;
        struct buffer file = make_file(seed, SIDE, &body);
        const size_t at = sample_random(&state) % (seed % 3 ? file.size : body + 150);
        file.data[at] = seed % 5 ? (uint8_t)sample_random(&state) : 0xFF;
        const size_t rest = rest_of(coding_of(1), &file);
        exact += rest != SIZE_MAX;
        late += at > 2 * HEADERS_SIZE;
        gained += at > 2 * HEADERS_SIZE && rest < file.size - at + 2 * HEADERS_SIZE;
        pps_buffer_free(&file);
    }
    tap_check(exact == count, "a file with any byte changed comes back");
    tap_check(late > 0 && gained == late, "and is modelled up to that byte");
}

static void test_insertions(void)
{
    const uint8_t recipe[] = {form_marker[0], form_marker[1], form_marker[2], FORM_RECIPE, 0, 0, 4,
                              JPEG_MARK,      JPEG_EOI,       JPEG_MARK,      JPEG_DQT};
    unsigned whole = 0, count = 0;
    for (uint64_t seed = 0; seed < 36; seed++, count++) {
        size_t body, inserted = 0;
        struct buffer file = make_file(seed, SIDE, &body);
        const size_t headers = rest_of(coding_of(1), &file),
                     scan_bytes = survey_of(&file).scan_bytes;
        for (size_t at = body + 10; at < file.size - 2; at += 20 + seed, inserted += sizeof recipe)
            pps_buffer_insert(&file, at, recipe, sizeof recipe);
        whole += rest_of(coding_of(1), &file) == headers + inserted &&
                 survey_of(&file).scan_bytes == scan_bytes;
        pps_buffer_free(&file);
    }
    tap_check(whole == count, "recipes anywhere in a picture cost only their own bytes");
}

static void test_marker_in_scan(void)
{
    struct buffer file = {0};
    const size_t code = jpeg_marked_append(&file);
    const size_t headers = rest_of(coding_of(1), &file);
    tap_check(headers < HEADERS_SIZE, "what only looks like a command stays in its scan");
    pps_buffer_insert(&file, code, &(uint8_t){FORM_MARKER_IS_DATA}, 1);
    tap_check(rest_of(coding_of(1), &file) == headers + 1, "an escaped marker costs one byte");

    const struct coding coding = coding_of(1);
    struct outcome outcome = split(coding, &file);
    uint8_t *back = malloc(file.size);
    tap_require(back, "out of memory");
    tap_check(join(&coding, &outcome, back, file.size, code + 2) == PPS_OK &&
                  memcmp(back, file.data, code + 2) == 0,
              "a first part has its insertions");
    /* The first insertion is of one byte, and its distance takes two. */
    outcome.packed.data[2] = 0x7F;
    tap_check(join(&coding, &outcome, back, file.size, file.size) == PPS_ERROR_DAMAGED,
              "refuses an insertion past the block");
    free(back);
    free_outcome(&outcome);
    pps_buffer_free(&file);
}

static void test_album(uint64_t seed)
{
    const struct coding coding = coding_of(seed);
    struct buffer album = {0}, packed = {0}, portable = {0};
    jpeg_album_append(&album, seed, 2 * SIDE);
    uint8_t *back = malloc(album.size);
    tap_require(back, "out of memory");
    const size_t size = album.size;
    tap_check(pps_codec_encode(codec, &coding, album.data, size, &packed, NULL) == PPS_OK &&
                  packed.size < size * 4 / 5,
              "an album shrinks at effort %u", coding.effort);
    tap_check(pps_codec_decode(codec, &coding, packed.data, packed.size, back, size, size / 3,
                               NULL) == PPS_OK &&
                  memcmp(back, album.data, size / 3) == 0,
              "its first part decodes alone");
    tap_require(setenv("PPS_PORTABLE", "1", 1) == 0, "the path cannot be chosen");
    tap_check(pps_codec_encode(codec, &coding, album.data, size, &portable, NULL) == PPS_OK &&
                  portable.size == packed.size &&
                  memcmp(portable.data, packed.data, packed.size) == 0,
              "the portable path writes the same bytes");
    tap_require(unsetenv("PPS_PORTABLE") == 0, "the path cannot be chosen");
    struct watch watch = {.cancelled = true};
    tap_check(pps_codec_encode(codec, &coding, album.data, size, &portable, &watch) ==
                  PPS_ERROR_CANCELLED,
              "the work can be cancelled");
    free(back);
    pps_buffer_free(&album);
    pps_buffer_free(&packed);
    pps_buffer_free(&portable);
}

static void test_limits(void)
{
    struct jpeg_recipe recipe = {.width = 2400,
                                 .height = 1800,
                                 .components = 1,
                                 .sampling = {0x11},
                                 .script = SCRIPT_PROGRESSIVE,
                                 .max_end_run = 32767};
    struct coding coding = coding_of(1);
    struct buffer file = {0};
    jpeg_sample_append(&file, &recipe);
    tap_check(rest_of(coding, &file) == file.size, "a picture beyond the memory is left as it is");
    coding.memory = survey_of(&file).memory;
    tap_check(coding.memory == 2 && rest_of(coding, &file) < HEADERS_SIZE,
              "the survey says what memory it takes");

    recipe.script = SCRIPT_INTERLEAVED;
    buffer_clear(&file);
    const size_t frame = jpeg_sample_append(&file, &recipe) + 69;
    tap_check(rest_of(coding_of(1), &file) < HEADERS_SIZE, "a baseline one needs only a few rows");
    memset(file.data + frame + 5, 0xFF, 4);
    tap_check(rest_of(coding_of(1), &file) < HEADERS_SIZE,
              "a header that claims four billion pixels changes nothing");
    pps_buffer_free(&file);
}

static void test_other_data(void)
{
    bool refused = true;
    for (enum sample_kind kind = SAMPLE_TEXT; kind < SAMPLE_KINDS; kind++) {
        const struct buffer data = {.data = sample_make(kind, 100000, kind), .size = 100000};
        refused &= rest_of(coding_of(1), &data) == data.size && survey_of(&data).scan_bytes == 0;
        free(data.data);
    }
    tap_check(refused, "other data has no pictures");
}

/* Joins a block whose first picture has a plan with these numbers added. */
static pps_status join_altered(uint32_t bands, struct planned_scan change, size_t rest_cut)
{
    size_t body;
    const struct coding coding = coding_of(1);
    struct buffer file = make_file(0, SIDE, &body), head = {0};
    struct outcome outcome = split(coding, &file);
    struct cursor bytes = {.next = outcome.packed.data, .left = outcome.packed.size};
    struct planned_picture plan;
    struct insertions none;
    tap_require(pps_jpeg_take_insertions(&bytes, file.size, &none) &&
                    pps_jpeg_take_plan(&bytes, &plan, file.size),
                "the sample has no plan");
    plan.bands += bands;
    plan.scans[0].gap += change.gap;
    plan.scans[0].mcus += change.mcus;
    plan.scans[0].size += change.size;
    pps_jpeg_append_insertion(&head, 0, 0);
    pps_jpeg_append_plan(&head, &plan);
    pps_buffer_append(&head, bytes.next, bytes.left);
    buffer_swap(&head, &outcome.packed);
    outcome.rest.size -= rest_cut;
    const pps_status status = join(&coding, &outcome, file.data, file.size, file.size);
    free_outcome(&outcome);
    pps_buffer_free(&file);
    pps_buffer_free(&head);
    return status;
}

static void test_hostile_blocks(void)
{
    static const struct {
        const char *name;
        uint32_t bands;
        struct planned_scan change;
        size_t rest_cut;
    } cases[] = {{"more bands than the frame", .bands = 1},
                 {"a gap that misses the tables", .change.gap = 1},
                 {"a gap past the rest", .change.gap = 1 << 30},
                 {"more MCUs than the picture", .change.mcus = 1},
                 {"too few MCUs for the size", .change.mcus = UINT32_MAX},
                 {"a scan that is shorter than stated", .change.size = 1},
                 {"a scan that is longer than stated", .change.size = SIZE_MAX},
                 {"a scan that is longer than the block", .change.size = 1 << 30},
                 {"a rest that is too short", .rest_cut = 1},
                 {"a rest that ends within the headers", .rest_cut = 20}};
    tap_check(join_altered(0, (struct planned_scan){0}, 0) == PPS_OK, "a sound plan is accepted");
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++)
        tap_check(join_altered(cases[i].bands, cases[i].change, cases[i].rest_cut) ==
                      PPS_ERROR_DAMAGED,
                  "refuses %s", cases[i].name);
}

/* A plan whose scans each pass over all 4,096 blocks of a blank picture in two bytes. */
static pps_status split_blank_scans(unsigned count)
{
    static const char head[] = "\xFF\xC2\0\x0B\x08\2\0\2\0\1\1\x11\0"
                               "\xFF\xC4\0\x14\0\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                               "\xFF\xC4\0\x14\x10\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\xC0"
                               "\xFF\xDA\0\x08\1\1\0\0\0\0";
    static const char blank_scan[] = "\xFF\xDA\0\x08\1\1\0\1\x3F\0\0\0";
    struct buffer file = {0}, plan = {0};
    struct planned_picture picture = {count, .bands = 64, .scans = {{0, 4096, 512}}};
    pps_buffer_append(&file, head, sizeof head - 1);
    pps_buffer_pad(&file, file.size + 512);
    for (unsigned i = 1; i < count; i++) {
        pps_buffer_append(&file, blank_scan, sizeof blank_scan - 1);
        picture.scans[i] = (struct planned_scan){0, 4096, 2};
    }
    pps_jpeg_append_insertion(&plan, 0, 0);
    pps_jpeg_append_plan(&plan, &picture);
    pps_jpeg_append_plan(&plan, &(struct planned_picture){0});
    const struct coding coding = coding_of(1);
    struct outcome outcome = {0};
    const pps_status status = pps_codec_split(codec, &coding, file.data, file.size, &plan,
                                              &outcome.packed, &outcome.rest, NULL);
    free_outcome(&outcome);
    pps_buffer_free(&file);
    pps_buffer_free(&plan);
    return status;
}

int main(void)
{
    codec = pps_codec_new();
    tap_require(codec, "out of memory");
    test_forms();
    test_spoiled_files();
    test_insertions();
    test_marker_in_scan();
    test_album(0);
    test_album(9);
    test_limits();
    test_other_data();
    test_hostile_blocks();
    tap_check(split_blank_scans(8) == PPS_OK && split_blank_scans(9) == PPS_ERROR_LIMIT,
              "scans may pass over only so many blocks for their bytes");
    pps_codec_free(codec);
    pps_arena_free(&arena);
    return tap_done();
}
