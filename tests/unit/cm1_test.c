/* `bounded` and `star` through the codec's interface, at every effort. */
#include <stdlib.h>
#include <string.h>

#include "codec/codec.h"
#include "codec/select/trial.h"
#include "methods/cm1/block.h"
#include "methods/cm1/encoder.h"
#include "methods/trie/trie.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"
#include "util/endian.h"

static struct codec *codec;

static const struct coding codings[] = {
    {METHOD_BOUNDED, 4, EFFORT_FAST, 8},    {METHOD_STAR, 0, EFFORT_FAST, 8},
    {METHOD_BOUNDED, 6, EFFORT_DEFAULT, 8}, {METHOD_STAR, 0, EFFORT_DEFAULT, 8},
    {METHOD_BOUNDED, 1, EFFORT_BEST, 8},    {METHOD_STAR, 0, EFFORT_BEST, 8}};
static const struct coding *const bounded = &codings[2];
static const struct coding *const star = &codings[3];

static void *allocate(size_t size)
{
    void *memory = malloc(size);
    tap_require(memory != NULL, "no memory");
    return memory;
}

static bool decodes_to(const struct coding *coding, const struct buffer *packed,
                       const uint8_t *data, size_t size, size_t wanted)
{
    uint8_t *decoded = allocate(size);
    const bool same = pps_codec_decode(codec, coding, packed->data, packed->size, decoded, size,
                                       wanted, NULL) == PPS_OK &&
                      memcmp(decoded, data, wanted) == 0;
    free(decoded);
    return same;
}

/* The coded size; 0 where the encoder gives up or the data does not come back. */
static size_t round_trip(const struct coding *coding, const uint8_t *data, size_t size)
{
    struct buffer packed = {0};
    const pps_status status = pps_codec_encode(codec, coding, data, size, &packed, NULL);
    size_t result = 0;
    if (status == PPS_OK && decodes_to(coding, &packed, data, size, size))
        result = packed.size;
    pps_buffer_free(&packed);
    return result;
}

static size_t sample_round_trip(const struct coding *coding, enum sample_kind kind, size_t size)
{
    uint8_t *data = sample_make(kind, size, size);
    const size_t result = round_trip(coding, data, size);
    free(data);
    return result;
}

/* Stretches of every kind, some of them repeated, at odd offsets. */
static uint8_t *make_medley(size_t *size)
{
    enum {
        STRETCH = 40001,
        REPEAT = 6000
    };
    static const enum sample_kind kinds[] = {SAMPLE_X86,  SAMPLE_RANDOM,  SAMPLE_ARM64,
                                             SAMPLE_WAVE, SAMPLE_RECORDS, SAMPLE_LOG,
                                             SAMPLE_RUN};
    *size = COUNT_OF(kinds) * STRETCH;
    uint8_t *medley = allocate(*size);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        uint8_t *stretch = sample_make(kinds[i], STRETCH, i);
        memcpy(stretch + STRETCH - REPEAT, stretch + 7, REPEAT);
        memcpy(medley + i * STRETCH, stretch, STRETCH);
        free(stretch);
    }
    return medley;
}

static bool is_stored(const struct coding *coding, enum sample_kind kind, size_t size)
{
    uint8_t *data = sample_make(kind, size, size);
    struct buffer packed = {0};
    const pps_status status = pps_codec_encode(codec, coding, data, size, &packed, NULL);
    pps_buffer_free(&packed);
    free(data);
    return status == PPS_ERROR_LIMIT;
}

static void check_round_trips(void)
{
    for (enum sample_kind kind = 0; kind < SAMPLE_RANDOM; kind++) {
        bool all = true;
        for (size_t c = 0; c < COUNT_OF(codings); c++)
            all = all && sample_round_trip(&codings[c], kind, 6001) > 0;
        tap_check(all, "%s shrinks and comes back at every effort", sample_name(kind));
    }
    bool all = true;
    for (size_t c = 0; c < COUNT_OF(codings); c++)
        all = all && is_stored(&codings[c], SAMPLE_RUN, 2) &&
              is_stored(&codings[c], SAMPLE_RANDOM, 300) &&
              sample_round_trip(&codings[c], SAMPLE_RUN, 9) > 0;
    tap_check(all, "a tiny block is stored only where it cannot shrink");
}

static void run_model(const struct coding *coding, struct range_coder *coder,
                      enum direction direction, uint8_t *data, size_t size)
{
    const struct cm1_settings settings = {(enum effort)coding->effort,
                                          coding->order ? coding->order : TRIE_UNBOUNDED,
                                          TRIE_MEMORY_UNIT};
    struct arena *arena = pps_codec_arena(codec);
    tap_require(pps_arena_reset(arena, pps_cm1_memory(&settings, size) +
                                           pps_cm1_encoder_memory(settings.effort, size)),
                "no memory");
    struct cm1_model *model = pps_cm1_new(&settings, data, size, arena);
    pps_cm1_set_layout(model, &(struct data_layout){DATA_BINARY, .stride = 1});
    if (direction == DECODE) {
        pps_cm1_decode(model, coder, size);
        return;
    }
    struct cm1_encoder *encoder = pps_cm1_encoder_new(model, size, arena, NULL);
    pps_cm1_encode(encoder, coder, size);
    pps_cm1_encoder_finish(encoder, coder);
}

/* Goes past the codec, which would store data that does not shrink. */
static bool model_round_trips(const struct coding *coding, enum sample_kind kind, size_t size)
{
    uint8_t code[1024];
    uint8_t *data = sample_make(kind, size, size);
    uint8_t *decoded = memset(allocate(size), ~data[0], size);
    struct range_coder coder;
    pps_range_start_encoding(&coder, code, sizeof code);
    run_model(coding, &coder, ENCODE, data, size);
    const size_t code_size = pps_range_finish(&coder);
    tap_require(code_size <= sizeof code, "the code does not fit");
    pps_range_start_decoding(&coder, code, code_size);
    run_model(coding, &coder, DECODE, decoded, size);
    const bool same = memcmp(data, decoded, size) == 0;
    free(decoded);
    free(data);
    return same;
}

static void check_model_round_trips(void)
{
    static const size_t sizes[] = {1, 2, 9, 300};
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        bool all = true;
        for (size_t c = 0; c < COUNT_OF(codings); c++) {
            for (size_t s = 0; s < COUNT_OF(sizes); s++)
                all = all && model_round_trips(&codings[c], kind, sizes[s]);
        }
        tap_check(all, "the model brings back a few bytes of %s", sample_name(kind));
    }
}

/* Codes text under a plan that the planner would never choose. */
static pps_status round_trip_with_plan(const char *plan, size_t plan_size)
{
    enum {
        SIZE = 3000
    };
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    struct buffer packed = {0};
    tap_require(pps_buffer_reserve(&packed, SIZE), "no memory");
    pps_buffer_append(&packed, plan, plan_size);
    const pps_status status =
        pps_cm1_family.encode(pps_codec_arena(codec), bounded, data, SIZE, &packed, NULL);
    tap_require(status != PPS_OK || decodes_to(bounded, &packed, data, SIZE, SIZE), "decoding");
    pps_buffer_free(&packed);
    free(data);
    return status;
}

static void check_own_plans(void)
{
    tap_check(round_trip_with_plan("\x03\x7A\x04\x07\x02", 5) == PPS_OK,
              "any valid plan gives a block that decodes");
    tap_check(round_trip_with_plan("\x07\x00", 2) == PPS_ERROR_DAMAGED &&
                  round_trip_with_plan("\x03\x04\x07\x07", 4) == PPS_ERROR_DAMAGED,
              "the encoder refuses a plan that breaks the format");
}

static void check_paths_agree(const uint8_t *medley, size_t size)
{
    /* Every third still has each method, and the others' efforts are in the golden archives. */
    const size_t step = getenv("PPS_QUICK_TESTS") ? 3 : 1;
    for (size_t c = 0; c < COUNT_OF(codings); c += step) {
        struct buffer chosen = {0};
        struct buffer portable = {0};
        unsetenv("PPS_PORTABLE");
        bool same = pps_codec_encode(codec, &codings[c], medley, size, &chosen, NULL) == PPS_OK &&
                    decodes_to(&codings[c], &chosen, medley, size, size);
        setenv("PPS_PORTABLE", "1", 1);
        same = same &&
               pps_codec_encode(codec, &codings[c], medley, size, &portable, NULL) == PPS_OK &&
               portable.size == chosen.size && !memcmp(portable.data, chosen.data, chosen.size) &&
               decodes_to(&codings[c], &chosen, medley, size, size / 3);
        tap_check(same, "the portable path agrees with this CPU's on %s at effort %u",
                  pps_method_name(codings[c].method), codings[c].effort);
        pps_buffer_free(&chosen);
        pps_buffer_free(&portable);
    }
    unsetenv("PPS_PORTABLE");
}

static bool two_threads_agree(const struct coding *coding, const uint8_t *data, size_t size)
{
    atomic_int spare_threads = 1;
    struct watch lender = {.spare_threads = &spare_threads};
    struct buffer one = {0};
    struct buffer two = {0};
    const bool same = pps_codec_encode(codec, coding, data, size, &one, NULL) == PPS_OK &&
                      pps_codec_encode(codec, coding, data, size, &two, &lender) == PPS_OK &&
                      one.size == two.size && memcmp(one.data, two.data, one.size) == 0 &&
                      decodes_to(coding, &two, data, size, size);
    lender.cancelled = true;
    const pps_status status = pps_codec_encode(codec, coding, data, size, &two, &lender);
    pps_buffer_free(&one);
    pps_buffer_free(&two);
    return same && status == PPS_ERROR_CANCELLED && spare_threads == 1;
}

static void check_two_threads(const uint8_t *medley, size_t size)
{
    tap_check(two_threads_agree(&codings[1], medley, size) &&
                  two_threads_agree(bounded, medley, size),
              "a second thread changes no bit, and is given back even on cancelling");

    /* Fourteen letters at random take more decisions a byte than a batch has room for. */
    enum {
        LETTERS = 14,
        SIZE = 50000
    };
    uint8_t *letters = allocate(SIZE);
    uint64_t seed = 1;
    for (size_t i = 0; i < SIZE; i++)
        letters[i] = (uint8_t)('a' + sample_random(&seed) % LETTERS);
    tap_check(two_threads_agree(&codings[4], letters, SIZE), "nor does a walk that has to pause");
    free(letters);
}

static void check_prefixes(const uint8_t *medley, size_t size)
{
    struct buffer packed = {0};
    bool all = pps_codec_encode(codec, &codings[0], medley, size, &packed, NULL) == PPS_OK;
    for (size_t wanted = 1; wanted < 60; wanted++)
        all = all && decodes_to(&codings[0], &packed, medley, size, wanted);
    for (size_t wanted = 1; wanted < size; wanted += 27001)
        all = all && decodes_to(&codings[0], &packed, medley, size, wanted);
    tap_check(all, "any first part of a block decodes alone, even within a filtered call");

    struct watch watch = {0};
    uint8_t *decoded = allocate(size);
    pps_codec_decode(codec, &codings[0], packed.data, packed.size, decoded, size, 1000, &watch);
    tap_check(watch.done >= 1000 && watch.done < 1010, "and the rest is not decoded");
    watch.cancelled = true;
    tap_check(pps_codec_encode(codec, star, medley, size, &packed, &watch) == PPS_ERROR_CANCELLED,
              "coding can be cancelled");
    free(decoded);
    pps_buffer_free(&packed);
}

static void check_damage(void)
{
    enum {
        SIZE = 3000,
        TRIES = 12
    };
    uint64_t seed = 1;
    uint8_t *decoded = allocate(SIZE);
    unsigned refused = 0;
    bool clean = true;
    for (enum sample_kind kind = 0; kind < SAMPLE_RANDOM; kind++) {
        const struct coding *coding = &codings[kind % COUNT_OF(codings)];
        uint8_t *data = sample_make(kind, SIZE, 1);
        struct buffer packed = {0};
        tap_require(pps_codec_encode(codec, coding, data, SIZE, &packed, NULL) == PPS_OK,
                    "encoding");
        for (size_t i = 0; i < TRIES; i++) {
            packed.data[(TRIES - 1 - i) % packed.size] = (uint8_t)sample_random(&seed);
            const pps_status status = pps_codec_decode(codec, coding, packed.data, packed.size,
                                                       decoded, SIZE, SIZE, NULL);
            clean = clean && (status == PPS_OK || status == PPS_ERROR_DAMAGED);
            refused += status == PPS_ERROR_DAMAGED;
        }
        pps_buffer_free(&packed);
        free(data);
    }
    tap_check(clean && refused > 0, "damaged blocks decode to something or are refused");
    free(decoded);
}

static void check_sizes(void)
{
    tap_check(is_stored(star, SAMPLE_RANDOM, 100000), "random data is stored");
    const size_t run = sample_round_trip(star, SAMPLE_RUN, 4 << 20);
    tap_check(run > 0 && run < 16, "a long run takes a few bytes");
    const size_t coins = sample_round_trip(star, SAMPLE_RANDOM_2, 80000);
    tap_check(coins > 10000 && coins < 10300, "coin tosses take a bit each");
    for (enum sample_kind kind = SAMPLE_RECORDS; kind <= SAMPLE_WAVE; kind++) {
        const size_t by_bounded = sample_round_trip(bounded, kind, 60000);
        tap_check(by_bounded > 0 && by_bounded < sample_round_trip(star, kind, 60000) / 20 * 19,
                  "bounded beats star on %s", sample_name(kind));
    }
    const struct coding cramped = {METHOD_STAR, 0, EFFORT_FAST, 1};
    const size_t roomy = sample_round_trip(&codings[1], SAMPLE_TEXT, 700000);
    tap_check(roomy > 0 && sample_round_trip(&cramped, SAMPLE_TEXT, 700000) > roomy,
              "a trie that fills up starts afresh, and the data comes back");
}

/* Frees the data. */
static method_set shortlist_for(uint8_t *data, size_t size, struct candidates candidates)
{
    tap_require(pps_codec_shortlist(codec, &candidates, data, size, NULL) == PPS_OK, "the trial");
    free(data);
    method_set methods = 0;
    for (size_t i = 0; i < candidates.count; i++)
        methods |= UINT32_C(1) << candidates.codings[i].method;
    return methods;
}

static method_set shortlist(enum sample_kind kind, size_t size, const char *names)
{
    method_set methods = 0;
    tap_require(pps_methods_parse(names, &methods), names);
    return shortlist_for(sample_make(kind, size, 1), size,
                         pps_methods_candidates(methods, LEVEL_DEFAULT, 0));
}

static uint8_t *make_wide_text(size_t size)
{
    uint8_t *text = sample_make(SAMPLE_TEXT, size, 1);
    for (size_t i = size / 2; i-- > 0;)
        store_le16(text + 2 * i, text[i]);
    return text;
}

/* Frees the data, and leaves its block in `packed`. */
static void encode_at(unsigned level, unsigned order, uint8_t *data, size_t size,
                      struct buffer *packed)
{
    const struct candidates one = pps_methods_candidates(1 << METHOD_BOUNDED, level, order);
    tap_require(pps_codec_encode(codec, one.codings, data, size, packed, NULL) == PPS_OK, "coding");
    free(data);
}

static void check_depths(void)
{
    enum {
        SIZE = 40000
    };
    struct buffer packed = {0};
    encode_at(LEVEL_FAST, 0, make_wide_text(SIZE), SIZE, &packed);
    tap_check(packed.data[0] == 6, "the fast effort gives UTF-16 its full order");
    encode_at(LEVEL_FAST, 0, sample_make(SAMPLE_X86, SIZE, 1), SIZE, &packed);
    tap_check(packed.data[0] == 3, "and machine code half of it");
    encode_at(LEVEL_FAST, 8, sample_make(SAMPLE_X86, SIZE, 1), SIZE, &packed);
    tap_check(packed.data[0] == 8, "unless another is asked for");
    pps_buffer_free(&packed);
}

static void check_trials(void)
{
    const method_set both = 1 << METHOD_BOUNDED | 1 << METHOD_STAR;
    tap_check(shortlist(SAMPLE_RECORDS, 1 << 20, "combined") == 1 << METHOD_BOUNDED &&
                  shortlist(SAMPLE_WAVE, 1 << 20, "combined") == 1 << METHOD_BOUNDED,
              "records and samples leave bounded alone after the trial");
    tap_check(shortlist(SAMPLE_FIBONACCI, 1 << 20, "ppm-c,star-c") == 1 << METHOD_STAR_C,
              "a method that is clearly behind is dropped");
    tap_check(shortlist(SAMPLE_RANDOM, 1 << 20, "combined") == 0, "noise goes to no model");
    tap_check(shortlist(SAMPLE_TEXT, 100000, "combined") == both, "a small block has no trial");

    const struct candidates fixed = pps_methods_candidates(0, LEVEL_DEFAULT, 6);
    tap_check(shortlist_for(make_wide_text(1 << 20), 1 << 20, fixed) >> METHOD_STAR & 1,
              "star stays where bytes tell little, as it gains with length");
    struct candidates cramped = fixed;
    cramped.codings[1].memory = 1;
    tap_check(shortlist_for(sample_make(SAMPLE_TEXT, 1 << 20, 1), 1 << 20, cramped) ==
                  1 << METHOD_BOUNDED,
              "star goes where its trie would fill up");
    uint8_t *noisy = sample_make(SAMPLE_RANDOM, 1 << 20, 1);
    uint8_t *text = make_wide_text(1 << 20);
    for (size_t at = 0; at < 1 << 20; at += 16384)
        memcpy(noisy + at, text + at, 8192);
    free(text);
    cramped.codings[1].memory = 4;
    tap_check(shortlist_for(noisy, 1 << 20, cramped) >> METHOD_STAR & 1, "which noise does not do");
}

int main(void)
{
    codec = pps_codec_new();
    tap_require(codec != NULL, "no memory");
    size_t size;
    uint8_t *medley = make_medley(&size);
    check_round_trips();
    check_model_round_trips();
    check_own_plans();
    check_paths_agree(medley, size);
    check_two_threads(medley, size);
    check_prefixes(medley, size);
    check_damage();
    check_sizes();
    check_depths();
    check_trials();
    free(medley);
    pps_codec_free(codec);
    return tap_done();
}
