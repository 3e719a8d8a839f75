/* The unwrapper on PNG files, on JPEG files in deflate streams, and on the spellings of text. */
#include <string.h>

#include "support/jpeg_samples.h"
#include "support/tap.h"
#include "unit/picture_samples.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "unwrap/format/form.h"
#include "unwrap/format/png_chunks.h"
#include "util/checksum.h"
#include "util/compiler.h"

static struct buffer plain, inner, text, input;
static struct trip *trip;

static void start_case(void)
{
    buffer_clear(&plain);
    buffer_clear(&inner);
    buffer_clear(&text);
    buffer_clear(&input);
}

static void append_text(struct buffer *buffer, const char *words)
{
    pps_buffer_append(buffer, words, strlen(words));
}

/* Whether the input comes back, from one and the same output for writes of any size. */
static bool round_trips(void)
{
    static const size_t write_sizes[] = {1, 37, 5000};
    if (trip_unwrap(trip, input.data, input.size, SIZE_MAX) != PPS_OK ||
        !trip_returns(trip, input.data, input.size))
        return false;
    const uint64_t hash = pps_hash64(trip->output.data, trip->output.size);
    for (size_t i = input.size > 30000 ? 2 : 0; i < COUNT_OF(write_sizes); i++) {
        if (trip_unwrap(trip, input.data, input.size, write_sizes[i]) != PPS_OK ||
            pps_hash64(trip->output.data, trip->output.size) != hash)
            return false;
    }
    return true;
}

/* Whether the output has the last `size` of the plain bytes in a row. */
static bool unwraps(unsigned wrappers, size_t size)
{
    return round_trips() && trip->wrappers == wrappers &&
           memmem(trip->output.data, trip->output.size, plain.data + plain.size - size, size);
}

static void test_forms_and_cuttings(void)
{
    for (enum png_cutting cutting = 0; cutting < PNG_CUTTINGS; cutting++) {
        unsigned opened = 0;
        for (unsigned form = 0; form < PNG_FORMS; form++) {
            start_case();
            append_png(&input, &plain,
                       &(struct png_recipe){form, form, 151, 90, .cutting = cutting});
            opened += unwraps(PPS_WRAPPER_PNG, 1000);
        }
        tap_check(opened == PNG_FORMS, "every kind of PNG is opened under cutting %d", cutting);
    }
    start_case();
    append_png(&input, &plain, &(struct png_recipe){1, 0, 500, 400, .cutting = CUT_ANYWHERE});
    tap_check(unwraps(PPS_WRAPPER_PNG, 100), "odd chunks are followed through many segments");
    start_case();
    append_png(&input, &plain, &(struct png_recipe){1, 0, 1000, 600, CUT_EVENLY, 560});
    tap_check(unwraps(PPS_WRAPPER_PNG, 100), "a blank start does not hide a picture");
    start_case();
    append_png(&input, &plain, &(struct png_recipe){1, 0, 1000, 600, CUT_NOWHERE, 600});
    tap_check(round_trips() && trip->output.size < input.size + 64,
              "a blank picture stays deflated");
    start_case();
    append_png(&input, &plain, &(struct png_recipe){1, 0, 90000, .height = 1});
    tap_check(round_trips() && trip->wrappers == 0, "so does one whose rows are past the limit");
    start_case();
    append_png(&input, &plain, &(struct png_recipe){1, 0, 60, .height = 60});
    const uint8_t *header = memmem(input.data, input.size, "IHDR", PNG_FIELD_SIZE);
    static const char control[] = "\0\0\0\x08"
                                  "acTL\0\0\0\2\0\0\0\0\xF3\x8D\x93\x70";
    pps_buffer_insert(
        &input, (size_t)(header - input.data) + PNG_HEADER_SIZE + PNG_FIELD_SIZE + PNG_FIELD_SIZE,
        control, sizeof control - 1);
    tap_check(round_trips() && trip->wrappers == 0, "and the first frame of an animation");
}

static void test_spoiled_pictures(void)
{
    append_png(&inner, &plain, &(struct png_recipe){2, 0, 40, 40, .cutting = CUT_ANYWHERE});
    bool returns = true;
    for (size_t at = 0; at < inner.size; at += 13) {
        buffer_clear(&input);
        pps_buffer_append(&input, inner.data, at);
        returns &= at == 0 || round_trips();
        pps_buffer_append(&input, inner.data + at, inner.size - at);
        input.data[at] ^= 0x10;
        returns &= round_trips();
    }
    tap_check(returns, "a PNG that is cut short or spoiled anywhere comes back");
}

static void test_nested_pictures(void)
{
    start_case();
    append_png(&inner, &plain, &(struct png_recipe){3, 0, 400, 300, .cutting = CUT_EVENLY});
    append_zip_member(&text, &inner);
    append_base64(&input, &text, 76, "\r\n");
    tap_check(unwraps(PPS_WRAPPER_PNG | PPS_WRAPPER_ZIP | PPS_WRAPPER_BASE64, 100),
              "a PNG is opened in a zip in a mail");

    start_case();
    struct jpeg_recipe recipe = jpeg_recipe_of(0, 8);
    recipe.width = recipe.height = 1000;
    jpeg_sample_append(&plain, &recipe);
    /* The predictor cannot foresee these flushes, so each segment has a recipe. */
    append_deflated(&input, &plain, (struct zlib_settings){6, 31, 8, 0, 2, 20000});
    tap_check(unwraps(PPS_WRAPPER_GZIP, 1000) && trip_figures(trip).later_recipes > 0,
              "a deflated JPEG is opened, though it needs recipes");
}

static void make_deflated_log(void)
{
    start_case();
    append_sample(&plain, SAMPLE_LOG, 20000, 1);
    append_deflated(&inner, &plain, usual_gzip);
}

static void test_spellings(void)
{
    static const struct {
        char character;
        const char *spelling;
        size_t line_length;
        const char *ending;
    } cases[] = {{'/', "\\/", 0, ""},        {'/', "\\/", 76, "\\r\\n"},  {'+', "\\u002B", 0, ""},
                 {'+', "%2b", 0, ""},        {'\r', "&#13;", 76, "\r\n"}, {'\n', "&#10;", 64, "\n"},
                 {'\r', "&#xD;", 76, "\r\n"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        make_deflated_log();
        append_base64(&text, &inner, cases[i].line_length, cases[i].ending);
        append_text(&input, "{\"data\":\"");
        append_replaced(&input, &text, cases[i].character, cases[i].spelling);
        append_text(&input, "\"}");
        tap_check(unwraps(PPS_WRAPPER_ESCAPES | PPS_WRAPPER_BASE64 | PPS_WRAPPER_GZIP, plain.size),
                  "base64 with %s in lines of %zu is opened", cases[i].spelling,
                  cases[i].line_length);
    }
    bool opens = true;
    for (size_t first = 1; first < 20; first++) {
        make_deflated_log();
        append_base64(&text, &inner, 0, "");
        append_text(&input, "ATTACH;VALUE=BINARY:");
        for (size_t at = 0; at < text.size; at++) {
            if (at % 74 == first)
                append_text(&input, "\r\n ");
            pps_buffer_append_byte(&input, text.data[at]);
        }
        opens &= unwraps(PPS_WRAPPER_BASE64 | PPS_WRAPPER_GZIP, plain.size);
    }
    tap_check(opens, "folded base64 is opened, however little of it the first line has");
}

static void test_ascii85(void)
{
    bool opens = true;
    for (size_t extra = 0; extra < 12; extra++) {
        make_deflated_log();
        pps_buffer_append(&inner, "\0\0\0\0\0\0\0\0\xFF\xFF\xFF", extra);
        append_ascii85(&input, &inner, extra % 3 * 37);
        opens &= unwraps(PPS_WRAPPER_ASCII85 | PPS_WRAPPER_GZIP, plain.size) &&
                 trip_figures(trip).kept_bytes == strlen("stream\n~>\nendstream\n");
    }
    tap_check(opens, "ASCII85 is opened to its end, with any lines, zeros and last group");
    start_case();
    append_text(&input, "stream\n");
    for (unsigned i = 0; i < 100; i++)
        append_text(&input, "0123456789abcdef");
    tap_check(round_trips() && trip->wrappers == 0, "hex is not taken for it");
}

static void test_repertoires(void)
{
    make_deflated_log();
    append_ascii85(&input, &inner, 72);
    append_png(&input, &plain, &(struct png_recipe){4, 0, 60, .height = 60});
    pps_unwrapper_restrict(trip->unwrapper, UNWRAP_AS_1_1);
    tap_check(round_trips() && trip->wrappers == 0, "for pps 1.1.0 neither ASCII85 nor PNG opens");
    pps_unwrapper_restrict(trip->unwrapper, UNWRAP_SPELLINGS);
    tap_check(round_trips() && trip->wrappers == (PPS_WRAPPER_ASCII85 | PPS_WRAPPER_GZIP),
              "without the models for pictures a PNG stays");
    pps_unwrapper_restrict(trip->unwrapper, UNWRAP_PICTURES);
}

static void append_command(enum form_command command, const char *operands, size_t size)
{
    pps_buffer_append(&input, form_marker, MARKER_SIZE);
    pps_buffer_append_byte(&input, (uint8_t)command);
    pps_buffer_append(&input, operands, size);
}

static pps_status rewrap_with_sizes(unsigned count)
{
    start_case();
    append_command(FORM_OPEN_PNG, "0123456789012\1", PNG_HEADER_SIZE + 1);
    for (unsigned i = 0; i < count; i++)
        append_command(FORM_CHUNK_SIZE, "\0\1", 2);
    for (unsigned i = 0; i <= count; i++)
        append_text(&input, "x");
    append_command(FORM_END, "", 0);
    return trip_rewrap(trip, input.data, input.size, SIZE_MAX);
}

int main(void)
{
    trip = trip_new(0);
    test_spoiled_pictures();
    test_forms_and_cuttings();
    test_nested_pictures();
    test_spellings();
    test_ascii85();
    test_repertoires();
    tap_check(rewrap_with_sizes(MAX_WAITING_SIZES) == PPS_OK &&
                  rewrap_with_sizes(MAX_WAITING_SIZES + 1) == PPS_ERROR_DAMAGED,
              "only so many sizes of chunks may wait");
    trip_free(trip);
    pps_buffer_free(&plain);
    pps_buffer_free(&inner);
    pps_buffer_free(&text);
    pps_buffer_free(&input);
    return tap_done();
}
