/* The deflate predictor: any stream comes back, zlib's are nearly free, and the quick search finds
 * what the format defines. */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "support/tap.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "unwrap/search/analyser.h"
#include "util/numbers.h"

enum {
    /* The two commands of a stream and the size of its recipe. */
    BARE_STREAM = 2 * (MARKER_SIZE + 1) + 1,
    RANDOM_STREAMS = 150
};

static struct buffer plain, wrapped;
static struct trip *trip;

/* Returns the bytes of commands and recipes, or SIZE_MAX unless all came back from a stream. */
static size_t overhead(struct zlib_settings settings)
{
    buffer_clear(&wrapped);
    append_deflated(&wrapped, &plain, settings);
    if (trip_unwrap(trip, wrapped.data, wrapped.size, SIZE_MAX) != PPS_OK ||
        !trip_returns(trip, wrapped.data, wrapped.size))
        return SIZE_MAX;
    const struct form_figures figures = trip_figures(trip);
    const size_t header_size = settings.window_bits > 15 ? 10 : 2;
    return figures.kept_bytes == header_size ? figures.command_bytes : SIZE_MAX;
}

static void check_overhead(struct zlib_settings settings, size_t most)
{
    const size_t size = overhead(settings);
    tap_check(size <= most,
              "level %d, window %d, memory %d, strategy %d, flush %d: overhead %zu, at most %zu",
              settings.level, settings.window_bits, settings.memory_level, settings.strategy,
              settings.flush, size, most);
}

static void test_zlib_settings(void)
{
    append_sample(&plain, SAMPLE_TEXT, 90000, 1);
    append_sample(&plain, SAMPLE_LOG, 60000, 2);
    append_sample(&plain, SAMPLE_X86, 30000, 3);
    check_overhead(usual_zlib, BARE_STREAM);
    for (int level = 1; level <= 9; level++) {
        check_overhead((struct zlib_settings){level, 31, 8, 0, 0, 0}, 100);
        check_overhead((struct zlib_settings){level, 15, 10 - level, 0, 0, 0}, 150);
        check_overhead((struct zlib_settings){level, 9 + level % 7, 8, 0, 0, 0}, 60);
    }
    for (int strategy = Z_FILTERED; strategy <= Z_FIXED; strategy++)
        check_overhead((struct zlib_settings){6, 15, 8, strategy, 0, 0}, 60);
    for (int flush = Z_PARTIAL_FLUSH; flush <= Z_FULL_FLUSH; flush++)
        check_overhead((struct zlib_settings){6, 15, 8, 0, flush, 20000}, 150);
    check_overhead((struct zlib_settings){2, 15, 8, 0, Z_SYNC_FLUSH, 1 << 16}, 80);
}

static void test_sizes_around_a_segment(void)
{
    static const size_t sizes[] = {SEGMENT_SIZE, SEGMENT_SIZE + SEGMENT_LOOKAHEAD};
    bool all_bare = true;
    for (size_t i = 0; i < 3 * COUNT_OF(sizes); i++) {
        buffer_clear(&plain);
        append_sample(&plain, SAMPLE_LOG, sizes[i / 3] + i % 3 - 1, i);
        all_bare &= overhead(usual_gzip) == BARE_STREAM;
    }
    tap_check(all_bare, "streams that end at a segment's edge need no recipe");
}

/* Counts in a Fibonacci series make a tree too deep for deflate. */
static void test_overlong_codes(void)
{
    uint64_t seed = 1;
    buffer_clear(&plain);
    for (unsigned byte = 0, count = 1, next = 2; byte < 19;
         byte++, next += count, count = next - count)
        for (unsigned i = 0; i < count; i++)
            pps_buffer_append_byte(&plain, (uint8_t)byte);
    for (size_t i = 1; i < plain.size; i += 2 + sample_random(&seed) % 64) {
        const size_t other = sample_random(&seed) % plain.size;
        const uint8_t byte = plain.data[i];
        plain.data[i] = plain.data[other];
        plain.data[other] = byte;
    }
    check_overhead((struct zlib_settings){6, 15, 9, Z_HUFFMAN_ONLY, 0, 0}, BARE_STREAM + 6);
}

static bool zlib_agrees(void)
{
    uint8_t *bytes = malloc(plain.size + 1);
    z_stream stream = {.next_in = wrapped.data,
                       .avail_in = (uInt)wrapped.size,
                       .next_out = bytes,
                       .avail_out = (uInt)plain.size + 1};
    tap_require(bytes && inflateInit2(&stream, -MAX_WBITS) == Z_OK, "out of memory");
    const bool agrees = inflate(&stream, Z_FINISH) == Z_STREAM_END && stream.avail_in == 0 &&
                        stream.total_out == plain.size &&
                        memcmp(bytes, plain.data, plain.size) == 0;
    inflateEnd(&stream);
    free(bytes);
    return agrees;
}

/* Such streams seldom pay, so the analyser starts with savings to spend. Its yes means that the
 * rebuilder gave the segment back. */
static bool is_rebuilt_whole(struct analyser *analyser)
{
    struct expansion expansion = {INT32_MAX};
    struct segment segment = {0};
    struct search_input input = {wrapped.data, wrapped.size, false};
    struct cursor expected = {plain.data, plain.size, false};
    pps_analyser_start(
        analyser, &(struct container){PPS_WRAPPER_ZIP, 0, 6, 15, .holds_rows = false}, true, NULL);
    analyser->balance = INT32_MAX;
    while (!segment.is_last) {
        if (pps_analyser_next(analyser, input, &expansion, pps_signature_filter(), &segment) !=
            VERDICT_YES)
            return false;
        const uint8_t *bytes = pps_cursor_take(&expected, segment.plain.left);
        if (!bytes || memcmp(bytes, segment.plain.next, segment.plain.left) != 0)
            return false;
        input = input_from(input, segment.wrapped_size);
    }
    return segment.ending == FORM_END && input.size == 0 && expected.left == 0;
}

static void test_random_streams(void)
{
    struct analyser *analyser = calloc(1, sizeof *analyser);
    tap_require(analyser, "out of memory");
    unsigned valid = 0, rebuilt = 0;
    for (uint64_t seed = 0; seed < RANDOM_STREAMS; seed++) {
        buffer_clear(&wrapped);
        append_random_deflate(&wrapped, &plain, (size_t)200000 >> seed % 15, seed);
        valid += zlib_agrees();
        rebuilt += is_rebuilt_whole(analyser);
    }
    tap_check(valid == RANDOM_STREAMS, "zlib reads %u streams of random tokens and codes", valid);
    tap_check(rebuilt == RANDOM_STREAMS, "%u of them come back from their recipes", rebuilt);
    free(analyser);
}

static bool searches_agree(struct chains *quick, struct chains *defined, uint32_t position,
                           uint64_t *seed)
{
    const struct match_search search = {
        .position = position,
        .longer_than = 2 + (sample_random(seed) % 2 ? 0 : sample_random(seed) % 20),
        .longest = min_u32(quick->size - position, LONGEST_MATCH),
        .nice_length = 8U << sample_random(seed) % 6,
        .depth = 1U << sample_random(seed) % 13,
        .reach = WINDOW_SIZE >> sample_random(seed) % 8,
    };
    uint16_t lists[2][8];
    const uint32_t length = min_u32(search.longer_than + 1, search.longest);
    const unsigned count = pps_chains_list(quick, position, length, WINDOW_SIZE, 8, lists[0]);
    return tokens_equal(pps_chains_search(quick, &search), pps_chains_search(defined, &search)) &&
           pps_chains_list(defined, position, length, WINDOW_SIZE, 8, lists[1]) == count &&
           memcmp(lists[0], lists[1], count * sizeof **lists) == 0;
}

static void test_long_chains(void)
{
    struct chains *both = calloc(2, sizeof *both);
    tap_require(both, "out of memory");
    bool agree = true;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        uint64_t seed = kind;
        buffer_clear(&plain);
        append_sample(&plain, kind, LOOKAHEAD_END, seed);
        for (struct chains *chains = both; chains < both + 2; chains++) {
            memcpy(chains->text, plain.data, plain.size);
            chains->size = LOOKAHEAD_END;
            chains->hash_bits = FOUR_BYTE_HASH - kind % 10;
            chains->has_long_chains = chains == both;
            /* Enough restarts that the heads are lowered now and then. */
            for (unsigned i = 0; i < 1000; i++)
                pps_chains_restart(chains, SEGMENT_START - 100, SEGMENT_START);
        }
        for (uint32_t at = SEGMENT_START; at + SHORTEST_MATCH <= LOOKAHEAD_END;
             at += 1 + sample_random(&seed) % 40)
            agree &= searches_agree(both, both + 1, at, &seed);
    }
    tap_check(agree, "the long chains change no search's result");
    free(both);
}

int main(void)
{
    trip = trip_new(0);
    test_zlib_settings();
    test_sizes_around_a_segment();
    test_overlong_codes();
    test_random_streams();
    test_long_chains();
    trip_free(trip);
    pps_buffer_free(&plain);
    pps_buffer_free(&wrapped);
    return tap_done();
}
