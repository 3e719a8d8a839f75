/* Streams are unwrapped where the model gains by it, and only there. */
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "support/tap.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "util/endian.h"

enum {
    SIZE = 300000
};

static struct buffer plain, input;
static struct trip *trip;

static void start_case(void)
{
    buffer_clear(&plain);
    buffer_clear(&input);
}

static uint64_t cost(const struct buffer *bytes)
{
    uint64_t packed;
    tap_require(pps_measure(bytes->data, bytes->size, "combined", 0, &packed) == PPS_OK,
                "measuring");
    return packed;
}

/* The input must come back, from one and the same output for writes of any size. */
static void unwrap(void)
{
    struct buffer first = {0};
    tap_require(trip_unwrap(trip, input.data, input.size, 1000) == PPS_OK, "unwrapping");
    pps_buffer_append(&first, trip->output.data, trip->output.size);
    tap_require(trip_unwrap(trip, input.data, input.size, SIZE_MAX) == PPS_OK &&
                    first.size == trip->output.size &&
                    memcmp(first.data, trip->output.data, first.size) == 0,
                "the output depends on the writes");
    tap_require(trip_returns(trip, input.data, input.size), "the input is lost");
    pps_buffer_free(&first);
}

static void check_gains(const char *name, struct zlib_settings settings)
{
    append_deflated(&input, &plain, settings);
    unwrap();
    const uint64_t bare = cost(&plain), unwrapped = cost(&trip->output);
    tap_note("%s: %zu bytes, %zu bare and %zu unwrapped", name, input.size, (size_t)bare,
             (size_t)unwrapped);
    tap_check(bare < input.size - input.size / 8 && unwrapped <= bare + bare / 20,
              "gzipped %s cost about what they would bare", name);
}

static void check_stays(const char *name)
{
    append_deflated(&input, &plain, usual_gzip);
    unwrap();
    const uint64_t wrapped = cost(&input), bare = cost(&plain);
    tap_note("%s: %zu bytes wrapped, and %zu bare", name, (size_t)wrapped, (size_t)bare);
    tap_check(wrapped < bare && trip->wrappers == 0, "%s stays wrapped", name);
}

/* Loud, smooth and never twice the same, so deflate finds nothing in it. */
static void append_sound(size_t size)
{
    uint64_t seed = 2;
    int32_t level = 0, slope = 900;
    for (size_t i = 0; i < size / 2; i++) {
        uint8_t sample[2];
        slope += (int32_t)(sample_random(&seed) % 9) - 4 - level / 500;
        level += slope;
        store_le16(sample, (uint16_t)level);
        pps_buffer_append(&plain, sample, sizeof sample);
    }
}

/* Floating-point numbers that change little from one to the next. */
static void append_floats(size_t size)
{
    uint64_t seed = 1;
    uint32_t bits = 0x41F00000;
    for (size_t i = 0; i < size / 4; i++) {
        uint8_t number[4];
        bits += sample_random(&seed) % 4000;
        store_le32(number, bits);
        pps_buffer_append(&plain, number, sizeof number);
    }
}

/* Bytes that pass for noise, yet are uneven enough for a Huffman code to gain on them. */
static void append_photo(size_t size)
{
    uint64_t seed = 1;
    for (size_t i = 0; i < size; i++) {
        const uint32_t random = sample_random(&seed);
        pps_buffer_append_byte(&plain,
                               (uint8_t)(random % 5 < 2 ? random >> 24 | 0x10 : random >> 24));
    }
}

static void test_gains(void)
{
    start_case();
    append_sound(SIZE);
    check_gains("samples of sound", usual_gzip);
    buffer_clear(&input);
    check_gains("samples with recipes among them",
                (struct zlib_settings){6, 31, 8, 0, Z_SYNC_FLUSH, 7001});
    start_case();
    append_floats(SIZE);
    check_gains("floats", usual_gzip);
    start_case();
    append_floats(6000);
    check_gains("floats of a small array", usual_gzip);
    start_case();
    append_sample(&plain, SAMPLE_RUN, 100000, 1);
    append_sound(SIZE);
    check_gains("samples after a silence", usual_gzip);

    start_case();
    uint64_t seed = 1;
    while (plain.size < SIZE)
        append_sample(&plain, SAMPLE_RANDOM, 200, sample_random(&seed) % 900);
    check_gains("keys that recur beyond deflate's window", usual_gzip);
}

static void test_losses(void)
{
    start_case();
    append_photo(SIZE);
    check_stays("a photo");

    start_case();
    for (unsigned row = 1; row < 30000; row++) {
        char text[80];
        const int size =
            snprintf(text, sizeof text,
                     "<row r=\"%u\" spans=\"1:3\" ht=\"12.8\" customHeight=\"false\"/>", row);
        pps_buffer_append(&plain, text, (size_t)size);
    }
    check_stays("a sheet of empty rows");

    start_case();
    append_sample(&plain, SAMPLE_LOG, 7000, 1);
    append_zip_member(&input, &plain);
    buffer_clear(&plain);
    append_photo(SIZE);
    append_zip_member(&input, &plain);
    unwrap();
    tap_check(trip_figures(trip).streams == 1 && cost(&trip->output) < cost(&input),
              "a document gains by its text, though that lies beside a large photo");
}

static bool unwraps_for(unsigned level, size_t block_size)
{
    pps_unwrapper_aim(trip->unwrapper, level, block_size);
    unwrap();
    return trip->wrappers != 0;
}

static void test_aims(void)
{
    start_case();
    append_sample(&plain, SAMPLE_LOG, SIZE, 1);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(!unwraps_for(6, 1 << 10) && unwraps_for(6, 64 << 10),
              "a log is unwrapped only for blocks in which the model has time to learn");
    start_case();
    append_floats(SIZE);
    append_deflated(&input, &plain, usual_gzip);
    tap_check(!unwraps_for(0, 8 << 20) && unwraps_for(6, 8 << 20),
              "floats are unwrapped only for a level that has a model");
}

static void test_without_gauge(void)
{
    struct trip *roomy = trip;
    trip = trip_new(4 << 20);
    start_case();
    append_photo(SIZE);
    check_stays("with little memory, too, a photo");
    trip_free(trip);
    trip = roomy;
}

int main(void)
{
    trip = trip_new(0);
    test_gains();
    test_losses();
    test_aims();
    test_without_gauge();
    trip_free(trip);
    pps_buffer_free(&plain);
    pps_buffer_free(&input);
    return tap_done();
}
