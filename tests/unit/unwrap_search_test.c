/* What the unwrapper finds and what it leaves, however its input is divided. */
#include <string.h>
#include <zlib.h>

#include "support/tap.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "unwrap/format/form.h"
#include "unwrap/peek.h"
#include "unwrap/search/signatures.h"
#include "util/compiler.h"

static struct buffer plain, inner, input, first_output;
static struct trip *trip;

static void append_text(struct buffer *buffer, const char *text)
{
    pps_buffer_append(buffer, text, strlen(text));
}

static void start_case(enum sample_kind kind, size_t size)
{
    buffer_clear(&plain);
    buffer_clear(&inner);
    buffer_clear(&input);
    append_sample(&plain, kind, size, size);
}

static bool equal(const struct buffer *a, const struct buffer *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

/* Whether the input comes back, from one and the same output for writes of any size. */
static bool round_trips(void)
{
    static const size_t write_sizes[] = {1, 37, 1000, 70000};
    if (trip_unwrap(trip, input.data, input.size, SIZE_MAX) != PPS_OK ||
        !trip_returns(trip, input.data, input.size))
        return false;
    buffer_clear(&first_output);
    pps_buffer_append(&first_output, trip->output.data, trip->output.size);
    for (size_t i = input.size > 50000 ? 2 : 0; i < COUNT_OF(write_sizes); i++) {
        if (trip_unwrap(trip, input.data, input.size, write_sizes[i]) != PPS_OK ||
            !equal(&trip->output, &first_output))
            return false;
    }
    return true;
}

static bool unwraps(unsigned wrappers)
{
    return round_trips() && trip->wrappers == wrappers;
}

static bool output_has(const uint8_t *bytes, size_t size)
{
    return memmem(trip->output.data, trip->output.size, bytes, size) != NULL;
}

static bool shows_plain(unsigned wrappers)
{
    return unwraps(wrappers) && output_has(plain.data, plain.size);
}

static bool stays(void)
{
    return unwraps(0) && equal(&trip->output, &input);
}

static void test_containers(void)
{
    start_case(SAMPLE_TEXT, 5000);
    append_sample(&input, SAMPLE_RANDOM, 3000, 1);
    for (int member = 0; member < 3; member++)
        append_deflated(&input, &plain, usual_gzip);
    append_sample(&input, SAMPLE_RANDOM, 3000, 2);
    tap_check(shows_plain(PPS_WRAPPER_GZIP) && trip_figures(trip).streams == 3,
              "gzip members in noise");

    start_case(SAMPLE_TEXT, 5000);
    append_deflated(&inner, &plain, usual_gzip);
    pps_buffer_append(&input, "\x1F\x8B\x08\x1E\0\0\0\0\0\3\2\0xyname\0comment\0cc", 29);
    pps_buffer_append(&input, inner.data + 10, inner.size - 11);
    append_text(&input, "?");
    tap_check(shows_plain(PPS_WRAPPER_GZIP), "gzip with every optional field and a wrong trailer");

    start_case(SAMPLE_LOG, 5000);
    append_zip_member(&input, &plain);
    append_zip_member(&input, &plain);
    tap_check(shows_plain(PPS_WRAPPER_ZIP) && trip_figures(trip).streams == 2, "zip members");

    start_case(SAMPLE_TEXT, 5000);
    append_text(&input, "%PDF-1.4\n<</Filter/FlateDecode>>stream\r\n");
    append_deflated(&input, &plain, (struct zlib_settings){6, 12, 8, 0, 0, 0});
    append_text(&input, "\nendstream");
    tap_check(shows_plain(PPS_WRAPPER_ZLIB), "a PDF stream with a small window");

    start_case(SAMPLE_TEXT, 5000);
    append_text(&input, "\x89PNG....IDAT");
    append_deflated(&input, &plain, usual_zlib);
    tap_check(stays(), "a PNG's pixels stay");
}

static void test_base64(void)
{
    static const struct {
        size_t length;
        const char *ending, *name;
    } shapes[] = {{76, "\n", "LF"},        {64, "\r\n", "CRLF"},    {0, "", "nothing"},
                  {1, "\r", "CR"},         {75, "\r\n ", "a fold"}, {1000, "\n", "LF"},
                  {60, "\\n", "JSON's LF"}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        start_case(i % 2 ? SAMPLE_TEXT : SAMPLE_RANDOM, 4000 + i);
        append_text(&input, "Content-Transfer-Encoding: base64\n\n");
        append_base64(&input, &plain, shapes[i].length, shapes[i].ending);
        append_text(&input, "\n--end\n");
        tap_check(shows_plain(PPS_WRAPPER_BASE64), "base64 in lines of %zu that end in %s",
                  shapes[i].length, shapes[i].name);
    }
    start_case(SAMPLE_RANDOM, 3001);
    append_base64(&input, &plain, 76, "\n");
    input.data[input.size - 3]++;
    tap_check(unwraps(PPS_WRAPPER_BASE64) && output_has(plain.data, 3000),
              "base64 with stray bits in its last digit");
}

static void test_lookalikes(void)
{
    static const char *const alphabets[] = {
        "0123456789abcdef", "ACGT", "abcdefghijklmnopqrstuvwxyz/",
        "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"};
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT_OF(alphabets); i++) {
        buffer_clear(&input);
        for (size_t at = 1; at < 8000; at++)
            pps_buffer_append_byte(
                &input, at % 65 ? (uint8_t)alphabets[i][sample_random(&seed) % strlen(alphabets[i])]
                                : '\n');
        tap_check(stays(), "lines of %.16s are not base64", alphabets[i]);
    }
}

static void test_what_does_not_pay(void)
{
    bool all_stay = true;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        buffer_clear(&input);
        append_sample(&input, kind, (size_t)kind * 3000, kind);
        all_stay &= stays();
    }
    tap_check(all_stay, "data with no stream stays");

    start_case(SAMPLE_RANDOM, 100000);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(stays(), "deflated noise stays");
    start_case(SAMPLE_TEXT, 10000);
    append_deflated(&input, &plain, (struct zlib_settings){0, 31, 8, 0, 0, 0});
    tap_check(stays(), "stored blocks stay");
    start_case(SAMPLE_RUN, 1 << 20);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(stays(), "a stream that expands a thousandfold stays");

    start_case(SAMPLE_TEXT, 20000);
    append_sample(&plain, SAMPLE_RUN, 8 << 20, 1);
    append_deflated(&input, &plain, (struct zlib_settings){1, 31, 8, 0, 0, 0});
    tap_check(unwraps(PPS_WRAPPER_GZIP) && trip->output.size < 3 << 20,
              "a stream is left where it starts to expand without end");
}

static void test_broken_streams(void)
{
    start_case(SAMPLE_TEXT, 100000);
    append_deflated(&input, &plain, usual_gzip);
    input.size -= input.size / 10;
    tap_check(unwraps(PPS_WRAPPER_GZIP) && trip_figures(trip).kept_bytes <= 16 &&
                  output_has(plain.data, SEGMENT_SIZE),
              "a cut stream is unwrapped up to its last token");

    start_case(SAMPLE_LOG, 3000);
    append_deflated(&inner, &plain, usual_gzip);
    append_zip_member(&inner, &plain);
    append_base64(&plain, &inner, 76, "\n");
    append_deflated(&inner, &plain, usual_zlib);
    pps_buffer_append(&inner, plain.data, plain.size);
    bool all_return = true;
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t state = seed;
        buffer_clear(&input);
        pps_buffer_append(&input, inner.data, inner.size - sample_random(&state) % 2000);
        for (uint64_t i = 0; i < seed % 6; i++)
            input.data[sample_random(&state) % input.size] ^= (uint8_t)(1 << i);
        all_return &= round_trips();
    }
    tap_check(all_return, "spoiled streams come back");
}

static void test_markers_in_data(void)
{
    start_case(SAMPLE_TEXT, 3000);
    for (size_t i = 0; i < 12; i++)
        pps_buffer_append(&plain, form_marker, 1 + i * i % MARKER_SIZE + i % 2);
    for (int i = 0; i < 2; i++) {
        pps_buffer_append(&input, plain.data, plain.size);
        append_deflated(&input, &plain, usual_gzip);
    }
    pps_buffer_append(&input, form_marker, MARKER_SIZE - 1);
    trip->read_size = 1;
    tap_check(unwraps(PPS_WRAPPER_GZIP), "markers in the data come back, a byte at a time");
    trip->read_size = 1 << 16;
}

static void test_nesting(void)
{
    start_case(SAMPLE_TEXT, 400000);
    append_zip_member(&input, &plain);
    append_base64(&inner, &input, 76, "\r\n");
    buffer_clear(&input);
    append_deflated(&input, &inner, (struct zlib_settings){6, 31, 8, 0, Z_SYNC_FLUSH, 30000});
    tap_check(unwraps(PPS_WRAPPER_GZIP | PPS_WRAPPER_BASE64 | PPS_WRAPPER_ZIP) &&
                  trip_figures(trip).later_recipes > 0 && trip_figures(trip).kept_bytes == 10 &&
                  trip->output.size > plain.size,
              "zip in base64 in gzip, with recipes for the outermost");

    start_case(SAMPLE_TEXT, 5000);
    for (int depth = 0; depth <= MOST_OPEN_DEFLATE_STREAMS; depth++) {
        buffer_clear(&input);
        append_deflated(&input, &plain, usual_gzip);
        buffer_clear(&plain);
        pps_buffer_append(&plain, input.data, input.size);
    }
    tap_check(unwraps(PPS_WRAPPER_GZIP) && trip_figures(trip).depth == MOST_OPEN_DEFLATE_STREAMS,
              "the depth is limited");

    struct trip *roomy = trip;
    trip = trip_new(4 << 20);
    tap_check(unwraps(PPS_WRAPPER_GZIP) && trip_figures(trip).depth == 1 &&
                  pps_unwrapper_memory(4 << 20) <= 4 << 20 && pps_unwrapper_memory(0) <= 37 << 20 &&
                  pps_rewrapper_memory(4 << 20) <= 2 << 20 && pps_rewrapper_memory(0) <= 8 << 20,
              "4 MiB is enough for one deflate stream at a time");
    trip_free(trip);
    trip = roomy;
}

/* Each byte of the inner stream takes 20 of the outer, so one inner block spans many outer
 * segments, whose recipes must wait for it. */
static void test_waiting_recipes(void)
{
    start_case(SAMPLE_TEXT, 20000);
    append_sample(&plain, SAMPLE_RANDOM, 20000, 1);
    append_deflated(&input, &plain, (struct zlib_settings){6, 31, 9, 0, 0, 0});
    append_base64(&inner, &input, 1, "\r\n            ");
    buffer_clear(&input);
    append_deflated(&input, &inner, (struct zlib_settings){1, 31, 8, 0, Z_SYNC_FLUSH, 30000});
    tap_check(unwraps(PPS_WRAPPER_GZIP | PPS_WRAPPER_BASE64) && trip_figures(trip).depth == 3 &&
                  trip_figures(trip).later_recipes >= 5,
              "recipes wait for an inner stream");
}

static void test_edit_stays_local(void)
{
    start_case(SAMPLE_TEXT, 300000);
    append_text(&inner, "One more line.\n");
    pps_buffer_append(&inner, plain.data, plain.size);
    append_deflated(&input, &inner, usual_gzip);
    tap_check(shows_plain(PPS_WRAPPER_GZIP), "a long stream from zlib has no command inside it");
}

static void test_filters(void)
{
    start_case(SAMPLE_RANDOM, 1 << 18);
    const size_t count = plain.size - 1;
    size_t hits = 0;
    bool agree = true;
    for (size_t at = 0, next = 0; next < count; at = ++next, hits++) {
        while (next < count && !is_signature(plain.data + next))
            next++;
        agree &= at + pps_signature_filter()(plain.data + at, count - at) == next &&
                 at + pps_find_signature_portable(plain.data + at, count - at) == next;
    }
    tap_check(agree && hits > 10, "both filters find the same %zu signatures", hits);
}

static bool peeks_plain(void)
{
    uint8_t sample[3000];
    return pps_unwrap_peek(input.data, 4096, sample, sizeof sample) == sizeof sample &&
           memcmp(sample, plain.data, sizeof sample) == 0;
}

static void test_peek(void)
{
    uint8_t sample[100];
    start_case(SAMPLE_TEXT, 50000);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(peeks_plain(), "a peek sees into gzip");
    buffer_swap(&input, &inner);
    append_base64(&input, &inner, 76, "\n");
    tap_check(peeks_plain(), "a peek sees into gzip in base64");
    tap_check(pps_unwrap_peek(plain.data, plain.size, sample, sizeof sample) == 0,
              "a peek sees nothing in plain text");
}

static pps_status refuse_bytes(void *context, const uint8_t *bytes, size_t size)
{
    (void)context, (void)bytes, (void)size;
    return PPS_ERROR_IO;
}

static void test_failing_sink(void)
{
    unsigned wrappers;
    struct unwrapper *unwrapper = pps_unwrapper_new(0, (struct unwrap_sink){.write = refuse_bytes});
    tap_require(unwrapper, "out of memory");
    start_case(SAMPLE_TEXT, 5000);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(pps_unwrapper_write(unwrapper, input.data, input.size) == PPS_ERROR_IO &&
                  pps_unwrapper_finish(unwrapper, &wrappers) == PPS_ERROR_IO &&
                  pps_unwrapper_finish(unwrapper, &wrappers) == PPS_OK,
              "a sink's failure is passed on, and ends with its entry");
    pps_unwrapper_free(unwrapper);
}

int main(void)
{
    trip = trip_new(0);
    test_containers();
    test_base64();
    test_lookalikes();
    test_what_does_not_pay();
    test_broken_streams();
    test_markers_in_data();
    test_nesting();
    test_waiting_recipes();
    test_edit_stays_local();
    test_filters();
    test_peek();
    test_failing_sink();
    trip_free(trip);
    pps_buffer_free(&plain);
    pps_buffer_free(&inner);
    pps_buffer_free(&input);
    pps_buffer_free(&first_output);
    return tap_done();
}
