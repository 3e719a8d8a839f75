/* The methods besides cm1 as the container uses them, and the measurements of pps.h. */
#include <stdlib.h>
#include <string.h>

#include "codec/codec.h"
#include "codec/select/levels.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"

enum {
    SIZE = 4000,
    TINY_SIZES = 24,
    SHORTEST_SHRINKING_RUN = 8,
    SHORTEST_RUN_FOR_ZSTD = 20, /* a frame has a header */
    LONG_SIZE = 240000, /* fills the smallest trie at a high order, and passes every threshold */
    DAMAGE_ROUNDS = 24
};

struct bench {
    struct codec *codec;
    struct coding coding;
    struct buffer packed;
};

static struct coding coding_of(enum method method, unsigned order)
{
    struct coding coding = pps_methods_candidates(1U << method, LEVEL_DEFAULT, order).codings[0];
    coding.memory = coding.memory != 0;
    return coding;
}

static pps_status encode(struct bench *bench, const uint8_t *data, size_t size, struct watch *watch)
{
    return pps_codec_encode(bench->codec, &bench->coding, data, size, &bench->packed, watch);
}

static pps_status decode(struct bench *bench, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    return pps_codec_decode(bench->codec, &bench->coding, bench->packed.data, bench->packed.size,
                            data, size, wanted, watch);
}

/* Returns the encoder's status, or PPS_ERROR_DAMAGED where the wanted bytes did not come back. */
static pps_status round_trip(struct bench *bench, enum sample_kind kind, size_t size, size_t wanted)
{
    uint8_t *data = sample_make(kind, size, size);
    uint8_t *copy = calloc(size, 1);
    tap_require(copy, "no memory");
    pps_status status = encode(bench, data, size, NULL);
    if (status == PPS_OK &&
        (decode(bench, copy, size, wanted, NULL) != PPS_OK || memcmp(data, copy, wanted) != 0))
        status = PPS_ERROR_DAMAGED;
    free(copy);
    free(data);
    return status;
}

static bool round_trips(struct bench *bench)
{
    const size_t shortest_run =
        bench->coding.method == METHOD_ZSTD ? SHORTEST_RUN_FOR_ZSTD : SHORTEST_SHRINKING_RUN;
    bool right = round_trip(bench, SAMPLE_TEXT, SIZE, SIZE / 3) == PPS_OK;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        const pps_status status = round_trip(bench, kind, SIZE, SIZE);
        const bool may_grow = kind == SAMPLE_WAVE;
        if (kind == SAMPLE_RANDOM)
            right &= status == PPS_ERROR_LIMIT;
        else
            right &= status == PPS_OK || (may_grow && status == PPS_ERROR_LIMIT);
        for (size_t size = 1; size <= TINY_SIZES; size++) {
            const pps_status tiny = round_trip(bench, kind, size, size);
            const bool must_shrink = kind == SAMPLE_RUN && size >= shortest_run;
            right &= tiny == PPS_OK || (tiny == PPS_ERROR_LIMIT && !must_shrink);
        }
    }
    return right;
}

/* The data holds every byte, so that a wrong escape can leave nothing to decode. */
static bool survives_damage(struct bench *bench)
{
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    uint8_t copy[SIZE];
    for (size_t i = 0; i <= UINT8_MAX; i++)
        data[i] = (uint8_t)i;
    uint64_t seed = bench->coding.method;
    bool right = true;
    for (int round = 0; round < DAMAGE_ROUNDS; round++) {
        tap_require(encode(bench, data, SIZE, NULL) == PPS_OK, "text does not shrink");
        struct buffer *packed = &bench->packed;
        const size_t at = sample_random(&seed) % (packed->size / 2);
        if (round % 3 == 0)
            packed->size = at;
        else if (round % 3 == 1)
            packed->data[at] ^= (uint8_t)(1 << round % 8);
        else
            memset(packed->data + at, UINT8_MAX, packed->size - at);
        const pps_status status = decode(bench, copy, SIZE, SIZE, NULL);
        right &= status == PPS_ERROR_DAMAGED || (status == PPS_OK && memcmp(data, copy, SIZE) != 0);
    }
    free(data);
    return right;
}

static bool stops_when_cancelled(struct bench *bench)
{
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    struct watch watch = {.cancelled = true};
    const bool right = encode(bench, data, SIZE, &watch) == PPS_ERROR_CANCELLED &&
                       encode(bench, data, SIZE, NULL) == PPS_OK &&
                       decode(bench, data, SIZE, SIZE, &watch) == PPS_ERROR_CANCELLED;
    free(data);
    return right;
}

/* A trie that was reset leaves other bytes than one that had room. */
static bool outgrows_its_trie(struct bench *bench)
{
    if (round_trip(bench, SAMPLE_RANDOM_2, LONG_SIZE, LONG_SIZE) != PPS_OK)
        return false;
    struct bench roomy = {bench->codec, .coding = bench->coding};
    roomy.coding.memory = 4;
    tap_require(pps_buffer_reserve(&roomy.packed, LONG_SIZE) && roomy.packed.data, "no memory");
    uint8_t *data = sample_make(SAMPLE_RANDOM_2, LONG_SIZE, LONG_SIZE);
    const bool differs = encode(&roomy, data, LONG_SIZE, NULL) == PPS_OK &&
                         (roomy.packed.size != bench->packed.size ||
                          memcmp(roomy.packed.data, bench->packed.data, roomy.packed.size) != 0);
    pps_buffer_free(&roomy.packed);
    free(data);
    return differs;
}

static void check_method(struct bench *bench, enum method method)
{
    const char *name = pps_method_name(method);
    bench->coding = coding_of(method, 0);
    tap_check(round_trips(bench), "%s brings back every kind of sample", name);
    tap_check(survives_damage(bench), "%s survives damaged input", name);
    tap_check(stops_when_cancelled(bench), "%s stops when cancelled", name);
    bench->coding = coding_of(method, ORDER_MAX);
    if (pps_method_row(method)->has_trie)
        tap_check(outgrows_its_trie(bench), "%s brings back a block that fills its trie", name);
    else
        tap_check(round_trip(bench, SAMPLE_RANDOM_2, LONG_SIZE, LONG_SIZE) == PPS_OK,
                  "%s brings back a long block", name);
}

static void check_measure(struct bench *bench)
{
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    uint64_t packed = 0;
    bench->coding = coding_of(METHOD_PPM_D, 2);
    tap_check(encode(bench, data, SIZE, NULL) == PPS_OK &&
                  pps_measure(data, SIZE, "store,ppm-d", 2, &packed) == PPS_OK &&
                  packed == bench->packed.size,
              "pps_measure gives the size of the best method's code");
    tap_check(pps_measure(data, 1, "classic", 0, &packed) == PPS_OK && packed == 1 &&
                  pps_measure(NULL, 0, "bw", 0, &packed) == PPS_OK && packed == 0,
              "pps_measure stores what does not shrink");
    tap_check(pps_measure(data, SIZE, "ppm-z", 0, &packed) == PPS_ERROR_USAGE &&
                  pps_measure(data, SIZE, "ppm-c", ORDER_MAX + 1, &packed) == PPS_ERROR_USAGE,
              "pps_measure refuses an unknown method and too high an order");
    free(data);
}

/* The empty context decides the second byte. "a" decides the fifth, "b" and "r" the last two. */
static void check_measure_contexts(void)
{
    static const uint64_t expected[] = {1, 3, 0};
    uint64_t counts[COUNT_OF(expected)];
    tap_check(pps_measure_contexts("abracadabra", 11, counts, COUNT_OF(counts)) == PPS_OK &&
                  memcmp(counts, expected, sizeof counts) == 0,
              "abracadabra has four bytes with a deterministic context");
    tap_check(pps_measure_contexts("abracadabra", 11, counts, 1) == PPS_OK && counts[0] == 4,
              "the histogram's last count takes the longer contexts");
}

int main(void)
{
    struct bench bench = {.codec = pps_codec_new()};
    tap_require(bench.codec, "no memory");
    for (enum method method = METHOD_PPM_A; method <= METHOD_BW_CM; method++)
        check_method(&bench, method);
    check_measure(&bench);
    check_measure_contexts();
    pps_buffer_free(&bench.packed);
    pps_codec_free(bench.codec);
    return tap_done();
}
