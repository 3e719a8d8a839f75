/* No choice of the encoder loses: not the trial's, not the planner's, and not a level's. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/select/fallback.h"
#include "codec/select/sorting.h"
#include "codec/select/split_coder.h"
#include "codec/select/trial.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    SIZE = 600000
};

static struct codec *codec;
static struct buffer packed;

static bool comes_back(const struct coding *coding, const uint8_t *data, size_t size)
{
    uint8_t *decoded = malloc(size);
    tap_require(decoded, "out of memory");
    const bool same = pps_codec_decode(codec, coding, packed.data, packed.size, decoded, size, size,
                                       NULL) == PPS_OK &&
                      memcmp(decoded, data, size) == 0;
    free(decoded);
    return same;
}

struct result {
    size_t size;
    enum method method;
};

/* Codes a block as the writer does. */
static struct result code_block(method_set methods, unsigned level, const uint8_t *data,
                                size_t size)
{
    struct candidates candidates = pps_methods_candidates(methods, level, 0);
    tap_require(pps_codec_shortlist(codec, &candidates, data, size, NULL) == PPS_OK, "the trial");
    struct result best = {size, METHOD_STORE};
    for (size_t i = 0; i < candidates.count; i++) {
        struct coding *coding = &candidates.codings[i];
        const pps_status status =
            candidates.falls_back
                ? pps_codec_fall_back(codec, coding, data, size, &packed,
                                      pps_codec_encode(codec, coding, data, size, &packed, NULL))
                : pps_codec_encode(codec, coding, data, size, &packed, NULL);
        if (status == PPS_ERROR_LIMIT)
            continue;
        tap_require(status == PPS_OK && comes_back(coding, data, size), "a block is lost");
        if (packed.size < best.size)
            best = (struct result){packed.size, (enum method)coding->method};
    }
    return best;
}

/* Replaces the data with pieces of itself, each drawn at random from the first `count`. */
static uint8_t *redraw(uint8_t *data, size_t size, size_t piece, size_t count)
{
    uint8_t *drawn = calloc(size, 1);
    tap_require(drawn, "out of memory");
    uint64_t seed = 1;
    for (size_t at = 0; at + piece <= size; at += piece)
        memcpy(drawn + at, data + sample_random(&seed) % count * piece, piece);
    free(data);
    return drawn;
}

static uint8_t *make_recurring_ids(size_t size, size_t length, size_t count)
{
    return redraw(sample_make(SAMPLE_RANDOM, size, 2), size, length, count);
}

/* Frees the data. */
static void check_trial(const char *name, uint8_t *data, enum method winner)
{
    const size_t best = code_block(UINT32_C(1) << winner, LEVEL_DEFAULT, data, SIZE).size;
    const size_t other =
        code_block(METHODS_COMBINED ^ UINT32_C(1) << winner, LEVEL_DEFAULT, data, SIZE).size;
    const size_t chosen = code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, SIZE).size;
    tap_note("%s: %zu bytes against %zu", name, best, other);
    tap_check(other > best + best / 100 && chosen == best, "the trial keeps the winner on %s",
              name);
    free(data);
}

/* A random walk of 16-bit samples. */
static uint8_t *make_sound(size_t start)
{
    uint8_t *data = calloc(SIZE, 1);
    tap_require(data, "out of memory");
    uint64_t seed = 1;
    uint32_t level = 0;
    for (size_t at = start; at + 2 <= SIZE; at += 2) {
        level += sample_random(&seed) % 301 - 150;
        store_le16(data + at, (uint16_t)level);
    }
    return data;
}

static void check_trials(void)
{
    uint8_t *letters = sample_make(SAMPLE_RANDOM_4, SIZE, 1);
    check_trial("passages that recur far apart", redraw(letters, SIZE, 100, SIZE / 100),
                METHOD_STAR);
    check_trial("sound in grains that recur",
                redraw(sample_make(SAMPLE_WAVE, SIZE, 1), SIZE, 16, 6000), METHOD_STAR);
    check_trial("sound from an odd byte on", make_sound(1), METHOD_BOUNDED);
}

/* The order of the one `bounded` that a level keeps, or 0 if it keeps anything else. */
static unsigned chosen_order(unsigned level, unsigned order, const uint8_t *data, size_t size)
{
    struct candidates candidates = pps_methods_candidates(0, level, order);
    tap_require(pps_codec_shortlist(codec, &candidates, data, size, NULL) == PPS_OK, "the trial");
    const struct coding *first = candidates.codings;
    return candidates.count == 1 && first->method == METHOD_BOUNDED ? first->order : 0;
}

/* Frees the data. */
static void check_high_order(const char *name, uint8_t *data)
{
    const size_t bounded = code_block(1 << METHOD_BOUNDED, LEVEL_DEFAULT, data, SIZE).size;
    const size_t star = code_block(1 << METHOD_STAR, LEVEL_DEFAULT, data, SIZE).size;
    const size_t chosen = code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, SIZE).size;
    const unsigned order = chosen_order(LEVEL_DEFAULT, 0, data, SIZE);
    tap_note("%s: %zu bytes at order %u, against %zu and %zu", name, chosen, order, bounded, star);
    tap_check(order > 6 && chosen * 100 <= min_u64(bounded, star) * 101,
              "one coding at a high order is within 1%% of both methods on %s", name);
    free(data);
}

/* Lines of a few fields, each drawn from a small stock. */
static uint8_t *make_table(void)
{
    static const char *const regions[] = {"north america", "europe", "south east asia"};
    static const char *const states[] = {"shipped", "pending", "cancelled", "returned"};
    char *table = malloc(SIZE + 100);
    tap_require(table, "out of memory");
    uint64_t seed = 1;
    for (size_t at = 0; at < SIZE;) {
        const unsigned item = (unsigned)(sample_random(&seed) % 100);
        at += (size_t)sprintf(table + at, "item-%u,region=%s,state=%s,carrier=post\n", item,
                              regions[sample_random(&seed) % 3], states[item % 4]);
    }
    return (uint8_t *)table;
}

/* Lines that each take one of 300 messages. `star` looks the better on a sample, and is not. */
static void check_stock_of_messages(void)
{
    enum {
        MESSAGES = 300,
        MESSAGE_LENGTH = 44
    };
    uint8_t *text = sample_make(SAMPLE_TEXT, (size_t)MESSAGES * MESSAGE_LENGTH, 1);
    char *log = malloc(SIZE + 100);
    tap_require(log, "out of memory");
    uint64_t seed = 1;
    for (size_t at = 0, line = 0; at < SIZE; line++)
        at += (size_t)sprintf(log + at, "Mar  1 12:%02zu:%02zu host: %.*s\n", line / 600 % 60,
                              line / 10 % 60, MESSAGE_LENGTH,
                              text + (size_t)(sample_random(&seed) % MESSAGES) * MESSAGE_LENGTH);
    const uint8_t *data = (const uint8_t *)log;
    const size_t bounded = code_block(1 << METHOD_BOUNDED, LEVEL_DEFAULT, data, SIZE).size;
    const size_t star = code_block(1 << METHOD_STAR, LEVEL_DEFAULT, data, SIZE).size;
    const size_t chosen = code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, SIZE).size;
    tap_note("%zu bytes, against %zu and %zu", chosen, bounded, star);
    tap_check(chosen * 100 <= min_u64(bounded, star) * 101,
              "a log that draws on a stock of messages is within 1%% of both methods");
    free(log);
    free(text);
}

static void check_orders(void)
{
    uint8_t *data = sample_make(SAMPLE_X86, SIZE, 1);
    const unsigned quickest = chosen_order(4, 0, data, SIZE);
    tap_check(quickest > 0 && quickest < chosen_order(5, 0, data, SIZE),
              "level 4 has a lower order than level 5");
    tap_check(chosen_order(4, 0, data, 20000) > 0 && chosen_order(6, 0, data, 20000) == 0,
              "it codes a small block once, and the default twice");
    free(data);
    data = sample_make(SAMPLE_LOG, SIZE, 1);
    tap_check(chosen_order(4, 7, data, SIZE) == 7, "an order that is asked for stands");
    free(data);
    check_high_order("a table", make_table());
    check_high_order("shuffled sentences",
                     redraw(sample_make(SAMPLE_TEXT, SIZE, 1), SIZE, 40, SIZE / 40));
}

static enum method method_at(unsigned level, method_set methods, const uint8_t *data)
{
    struct candidates candidates = pps_methods_candidates(methods, level, 0);
    tap_require(pps_codec_shortlist(codec, &candidates, data, SMALLEST_SORTED_BLOCK, NULL) ==
                    PPS_OK,
                "the trial");
    return (enum method)candidates.codings[0].method;
}

static void check_sorting(void)
{
    uint8_t *data = redraw(sample_make(SAMPLE_TEXT, SMALLEST_SORTED_BLOCK, 1),
                           SMALLEST_SORTED_BLOCK, 40, SMALLEST_SORTED_BLOCK / 40);
    tap_check(method_at(4, 0, data) == METHOD_BW_CM && method_at(5, 0, data) == METHOD_BOUNDED &&
                  method_at(4, METHODS_COMBINED, data) == METHOD_BOUNDED,
              "level 4 sorts text whose repeats are far, unless methods are named");
    for (size_t at = 0; at + 400 <= SMALLEST_SORTED_BLOCK; at += 400)
        memcpy(data + at + 200, data + at, 100);
    tap_check(method_at(4, 0, data) == METHOD_BOUNDED, "but not text in which many are near");
    free(data);
}

/* The rest's order is not the one with which the specialist was offered. */
static void check_order_of_rest(void)
{
    struct buffer block = {0};
    uint8_t *log = sample_make(SAMPLE_LOG, SIZE, 1);
    pps_buffer_append(&block, log, SIZE);
    free(log);
    tap_require(!block.failed, "out of memory");
    const struct coding offered = pps_methods_candidates(1 << METHOD_NUMBERS, 5, 2).codings[0];
    struct coding coding = offered;
    tap_check(pps_encode_split(codec, &coding, PACE_QUICK, &block, NULL, &packed, NULL) == PPS_OK &&
                  coding.order > offered.order && comes_back(&coding, block.data, SIZE),
              "a split block states the order that was chosen for its rest");
    pps_buffer_free(&block);
}

static void check_recurring_ids(void)
{
    static const struct {
        size_t length, count;
        size_t percent; /* what the block must shrink to, at the most */
    } kinds[] = {{4, 1500, 50},  {16, 500, 12},  {16, 20000, 60},
                 {200, 600, 25}, {900, 300, 45}, {24, 25000, 72}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        uint8_t *data = make_recurring_ids(SIZE, kinds[i].length, kinds[i].count);
        const size_t limit = SIZE / 100 * kinds[i].percent;
        tap_check(code_block(1 << METHOD_BOUNDED, LEVEL_FAST, data, SIZE).size <= limit &&
                      code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, SIZE).size <= limit,
                  "%zu random ids of %zu bytes shrink without zstd", kinds[i].count,
                  kinds[i].length);
        free(data);
    }
    uint8_t *data = sample_make(SAMPLE_RANDOM, SIZE, 1);
    for (size_t i = 0; i < 100; i++)
        memcpy(data + SIZE - 200 * (i + 1), data + 3000 * i, 200);
    tap_check(code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, SIZE).size < SIZE - 100 * 190,
              "a few short repeats are found, far from their sources");
    free(data);

    enum {
        LARGE = 8 << 20,
        REPEAT = 33000 /* too little of it for the test of noise to notice */
    };
    data = sample_make(SAMPLE_RANDOM, LARGE, 1);
    memcpy(data + LARGE - REPEAT, data + LARGE - 3 * REPEAT, REPEAT);
    tap_check(code_block(METHODS_COMBINED, LEVEL_DEFAULT, data, LARGE).size < LARGE - REPEAT + 100,
              "so is one long repeat in much noise");
    free(data);
}

/* Frees the data. */
static void check_beside_level_0(const char *name, uint8_t *data, size_t size)
{
    static const unsigned levels[] = {LEVEL_FAST, LEVEL_DEFAULT};
    const size_t quickest = code_block(0, LEVEL_MIN, data, size).size;
    bool holds = quickest < size;
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        holds &= code_block(0, levels[i], data, size).size <= quickest + quickest / 50;
    tap_check(holds, "no level is 2%% larger than level 0 on %s", name);
    free(data);
}

static uint8_t *make_even_symbols(size_t size)
{
    uint8_t *data = sample_make(SAMPLE_RANDOM, size, 1);
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)('0' + data[i] % 64);
    return data;
}

static void check_fallback(void)
{
    check_beside_level_0("64 symbols at even odds", make_even_symbols(SIZE / 2), SIZE / 2);
    check_beside_level_0("a small block of them", make_even_symbols(9000), 9000);
    uint8_t *data = sample_make(SAMPLE_RANDOM, SIZE, 1);
    for (size_t at = 0; at + 64 <= SIZE; at += 64)
        store_le32(data + at, 0x12345678);
    check_beside_level_0("packets of noise with a short header", data, SIZE);
    data = sample_make(SAMPLE_RANDOM, SIZE, 1);
    for (size_t at = 0, count; at + 512 <= SIZE; at += count) {
        count = 50U + data[at + 1];
        memset(data + at, data[at], count);
    }
    check_beside_level_0("equal bytes in a row", data, SIZE);

    data = make_even_symbols(9000);
    const method_set of_1_0 = pps_level_methods(LEVEL_DEFAULT) & pps_methods_known_to(RELEASE_1_0);
    tap_check(code_block(0, LEVEL_DEFAULT, data, 9000).method == METHOD_ZSTD &&
                  code_block(1 << METHOD_STAR, LEVEL_DEFAULT, data, 9000).method == METHOD_STAR &&
                  code_block(of_1_0, LEVEL_DEFAULT, data, 9000).method != METHOD_ZSTD &&
                  !pps_methods_candidates(0, LEVEL_DEFAULT, 4).falls_back,
              "zstd stands in only where no method and no order is asked for");
    free(data);
    data = sample_make(SAMPLE_RANDOM, SIZE, 1);
    tap_check(code_block(0, LEVEL_DEFAULT, data, SIZE).method == METHOD_STORE &&
                  code_block(0, LEVEL_FAST, data, SIZE).method == METHOD_STORE,
              "true noise is still stored");
    free(data);
}

int main(void)
{
    codec = pps_codec_new();
    tap_require(codec, "out of memory");
    check_trials();
    check_orders();
    check_stock_of_messages();
    check_sorting();
    check_order_of_rest();
    check_recurring_ids();
    check_fallback();
    pps_buffer_free(&packed);
    pps_codec_free(codec);
    return tap_done();
}
