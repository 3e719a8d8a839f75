/* Small forms, sound and malformed, that are spelled out byte by byte. */
#include <string.h>

#include "support/tap.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "unwrap/format/form.h"
#include "util/compiler.h"

#define COMMAND(code) "\xF5\xC0\xFB" code
#define BYTES(text) (const uint8_t *)(text), sizeof(text) - 1
#define OPEN_BASE64 COMMAND("\1") "\0\0\0"
#define OPEN_DEFLATE COMMAND("\2") "\0"
#define END COMMAND("\6")

static const struct {
    const char *name;
    const uint8_t *form;
    size_t form_size;
    const uint8_t *bytes;
    size_t size;
} sound[] = {
    {"nothing", BYTES(""), BYTES("")},
    {"a marker as data", BYTES("a" COMMAND("\0") "\xF5\xC0"), BYTES("a\xF5\xC0\xFB\xF5\xC0")},
    {"base64 in lines", BYTES(COMMAND("\1") "\3\1\2\r\nhello" END), BYTES("aG\r\nVsb\r\nG8=")},
    {"an empty deflate stream", BYTES(OPEN_DEFLATE END), BYTES("\3\0")},
    {"zlib's trailer", BYTES(COMMAND("\4") "\0aaaaaaaaaa" COMMAND("\7")),
     BYTES("\x4B\x4C\x84\x01\x00\x14\xE1\x03\xCB")},
    {"gzip's trailer", BYTES(COMMAND("\3") "\0a" COMMAND("\7")),
     BYTES("\x4B\x04\x00\x43\xBE\xB7\xE8\x01\x00\x00\x00")},
    {"a cut stream", BYTES(OPEN_DEFLATE "ab" COMMAND("\10")), BYTES("\x4A\x4C")},
    {"deflate in base64", BYTES(OPEN_BASE64 OPEN_DEFLATE "a" END END), BYTES("SwQA")},
};

static const struct {
    const char *name;
    const uint8_t *form;
    size_t form_size;
} damaged[] = {
    {"a marker with no command", BYTES(COMMAND(""))},
    {"an end with no stream", BYTES(END)},
    {"a stream with no end", BYTES(OPEN_DEFLATE "a")},
    {"a recipe that is cut", BYTES(COMMAND("\2") "\5\0")},
    {"a recipe that is too long", BYTES(COMMAND("\2") "\x81\x80\x04")},
    {"a recipe with no stream", BYTES(COMMAND("\5") "\0\0\0")},
    {"a recipe for base64", BYTES(OPEN_BASE64 COMMAND("\5") "\0\0\0" END)},
    {"a recipe for a stream that is not open", BYTES(OPEN_DEFLATE COMMAND("\5") "\1\0\0" END)},
    {"a recipe that is left over", BYTES(OPEN_DEFLATE COMMAND("\5") "\0\0\0" END)},
    {"an unknown level", BYTES(COMMAND("\2") "\2\1\x7F" END)},
    {"too short a flush interval", BYTES(COMMAND("\2") "\2\x40\1" END)},
    {"a trailer for zip", BYTES(OPEN_DEFLATE COMMAND("\7"))},
    {"a stream abandoned before its first segment", BYTES(OPEN_DEFLATE "a" COMMAND("\11"))},
    {"cut base64", BYTES(OPEN_BASE64 COMMAND("\10"))},
    {"a column past its line", BYTES(COMMAND("\1") "\3\4\0" END)},
    {"too long a line ending", BYTES(COMMAND("\1") "\3\0\21-----------------" END)},
    {"five deflate streams at once",
     BYTES(OPEN_DEFLATE OPEN_DEFLATE OPEN_DEFLATE OPEN_DEFLATE OPEN_DEFLATE END END END END END)},
    {"seven streams at once", BYTES(OPEN_BASE64 OPEN_BASE64 OPEN_BASE64 OPEN_BASE64 OPEN_BASE64
                                        OPEN_BASE64 OPEN_BASE64 END END END END END END END)},
};

static pps_status rewrap(struct trip *trip, const uint8_t *form, size_t size)
{
    buffer_clear(&trip->rebuilt);
    return trip_rewrap(trip, form, size, SIZE_MAX);
}

static void test_random_recipes(struct trip *trip)
{
    uint8_t form[] = COMMAND("\2") "\20\0...............abcabcabcabdabdabd" END;
    unsigned counts[2] = {0};
    uint64_t seed = 1;
    for (unsigned round = 0; round < 2000; round++) {
        for (unsigned i = 0; i < 15; i++)
            form[6 + i] = i >= round % 3 && i < round % 16 ? (uint8_t)sample_random(&seed) : 0;
        const pps_status status = rewrap(trip, form, sizeof form - 1);
        counts[0] += status == PPS_OK && trip->rebuilt.size <= MOST_SEGMENT_OUTPUT;
        counts[1] += status == PPS_ERROR_DAMAGED;
    }
    tap_check(counts[0] > 0 && counts[1] > 0 && counts[0] + counts[1] == 2000,
              "of random recipes, %u give a stream and %u are refused", counts[0], counts[1]);
}

/* Each recipe is for a segment that is still to come. */
static pps_status queue_recipes(struct trip *trip, unsigned count, size_t size)
{
    static const uint8_t zeros[MOST_RECIPE_SIZE];
    struct buffer form = {0};
    pps_buffer_append(&form, BYTES(OPEN_DEFLATE));
    for (unsigned i = 0; i < count; i++) {
        pps_buffer_append(&form, BYTES(COMMAND("\5") "\0\0"));
        pps_buffer_append_varint(&form, size);
        pps_buffer_append(&form, zeros, size);
    }
    pps_buffer_append(&form, BYTES(COMMAND("\12")));
    const pps_status status = rewrap(trip, form.data, form.size);
    pps_buffer_free(&form);
    return status;
}

/* A form that gets as far as the unknown command has kept to the limits. */
static void test_waiting_recipes(struct trip *trip)
{
    const unsigned most_large = MOST_WAITING_BYTES / MOST_RECIPE_SIZE;
    tap_check(queue_recipes(trip, MOST_WAITING_RECIPES - 1, 1) == PPS_ERROR_UNSUPPORTED &&
                  queue_recipes(trip, MOST_WAITING_RECIPES, 1) == PPS_ERROR_DAMAGED,
              "only so many recipes may wait");
    tap_check(queue_recipes(trip, most_large, MOST_RECIPE_SIZE) == PPS_ERROR_UNSUPPORTED &&
                  queue_recipes(trip, most_large + 1, MOST_RECIPE_SIZE) == PPS_ERROR_DAMAGED,
              "only so many bytes of recipes may wait");
}

/* With blocks of 127 tokens, the first segment completes most of its own. */
static void test_abandoned_stream(struct trip *trip)
{
    struct buffer form = {0}, whole = {0};
    pps_buffer_append(&form, BYTES(COMMAND("\2") "\2\x10\x7F"));
    append_sample(&form, SAMPLE_LOG, SEGMENT_SIZE + 1000, 1);
    pps_buffer_append(&form, BYTES(END));
    const pps_status status = rewrap(trip, form.data, form.size);
    pps_buffer_append(&whole, trip->rebuilt.data, trip->rebuilt.size);
    form.data[form.size - 1] = FORM_ABANDON;
    tap_check(status == PPS_OK && rewrap(trip, form.data, form.size) == PPS_OK &&
                  trip->rebuilt.size < whole.size && trip->rebuilt.size > whole.size / 2 &&
                  memcmp(trip->rebuilt.data, whole.data, trip->rebuilt.size) == 0,
              "an abandoned stream gives what its first segment did");
    pps_buffer_free(&form);
    pps_buffer_free(&whole);
}

int main(void)
{
    struct trip *trip = trip_new(0);
    for (size_t i = 0; i < COUNT_OF(sound); i++)
        tap_check(rewrap(trip, sound[i].form, sound[i].form_size) == PPS_OK &&
                      trip->rebuilt.size == sound[i].size &&
                      memcmp(trip->rebuilt.data, sound[i].bytes, sound[i].size) == 0,
                  "reads %s", sound[i].name);
    for (size_t i = 0; i < COUNT_OF(damaged); i++)
        tap_check(rewrap(trip, damaged[i].form, damaged[i].form_size) == PPS_ERROR_DAMAGED,
                  "refuses %s", damaged[i].name);
    tap_check(rewrap(trip, BYTES(COMMAND("\12"))) == PPS_ERROR_UNSUPPORTED,
              "a later release's command is unsupported");
    test_random_recipes(trip);
    test_waiting_recipes(trip);
    test_abandoned_stream(trip);
    trip_free(trip);
    return tap_done();
}
