#include "fuzz/blocks.h"

#include <string.h>

#include "codec/codec.h"
#include "codec/select/levels.h"
#include "fuzz/wraps.h"
#include "methods/cm1/effort.h"
#include "support/samples.h"
#include "support/tables.h"
#include "util/endian.h"

/* An input's head. */
enum {
    ENCODES_AT,
    METHOD_AT,
    ORDER_AT,
    EFFORT_AT,
    TRIE_LIMIT_AT, /* in steps; 0 for the coding's own */
    PREFIX_AT,     /* the part to decode alone, in 256ths */
    SIZE_AT,
    HEAD_SIZE = SIZE_AT + 2
};

enum {
    TRIE_LIMIT_STEP = 256,
    SEED_SIZE = 700,
    LONG_SEED_SIZE = 5000 /* enough for the planner to find strides, code and repeats */
};

struct run {
    struct codec *codec;
    struct coding coding;
    bool both_paths;
    uint8_t prefix;
};

static struct run start_run(const uint8_t *head)
{
    const unsigned method =
        fuzz_methods.first + head[METHOD_AT] % (fuzz_methods.last - fuzz_methods.first + 1);
    const struct candidates candidates =
        pps_methods_candidates(UINT32_C(1) << method, LEVEL_FAST, 1U + head[ORDER_AT] % ORDER_MAX);
    struct run run = {pps_codec_new(), candidates.codings[0], fuzz_methods.has_vector_path,
                      head[PREFIX_AT]};
    if (run.coding.effort)
        run.coding.effort = (uint8_t)(EFFORT_FAST + head[EFFORT_AT] % EFFORT_BEST);
    fuzz_require(run.codec && pps_coding_check(&run.coding) == PPS_OK, "a run starts");
    fuzz_limit_tries((uint32_t)head[TRIE_LIMIT_AT] * TRIE_LIMIT_STEP);
    return run;
}

static void end_run(struct run *run)
{
    pps_codec_free(run->codec);
    fuzz_free_pieces();
}

static void use_portable_path(bool portable)
{
    fuzz_require(setenv("PPS_PORTABLE", portable ? "1" : "0", 1) == 0, "the path can be chosen");
}

/* Returns `size` bytes from malloc, or null where the block is refused. */
static uint8_t *decode(const struct run *run, const uint8_t *packed, size_t packed_size,
                       size_t size, size_t wanted)
{
    uint8_t *data = malloc(size);
    fuzz_require(data, "there is memory");
    const pps_status status =
        pps_codec_decode(run->codec, &run->coding, packed, packed_size, data, size, wanted, NULL);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_DAMAGED, "a block decodes or is damaged");
    if (status == PPS_OK)
        return data;
    free(data);
    return NULL;
}

static void try_decoding(const struct run *run, const uint8_t *packed, size_t packed_size,
                         size_t size)
{
    const size_t wanted = size - size * run->prefix / 256;
    uint8_t *whole = decode(run, packed, packed_size, size, size);
    use_portable_path(run->both_paths);
    uint8_t *part = decode(run, packed, packed_size, size, wanted);
    use_portable_path(false);
    fuzz_require(!whole || (part && memcmp(whole, part, wanted) == 0),
                 "a first part decodes alone to the same bytes, on the portable path too");
    free(whole);
    free(part);
}

/* False where the data is best stored. */
static bool encode(const struct run *run, const uint8_t *data, size_t size, struct buffer *packed)
{
    const pps_status status = pps_codec_encode(run->codec, &run->coding, data, size, packed, NULL);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_LIMIT, "contents are coded or stored");
    return status == PPS_OK;
}

static void try_encoding(const struct run *run, const uint8_t *data, size_t size)
{
    struct buffer packed = {0}, portable = {0};
    const bool coded = encode(run, data, size, &packed);
    if (coded) {
        uint8_t *decoded = decode(run, packed.data, packed.size, size, size);
        fuzz_require(decoded && memcmp(decoded, data, size) == 0, "contents come back");
        free(decoded);
    }
    if (coded && run->both_paths) {
        use_portable_path(true);
        fuzz_require(encode(run, data, size, &portable) && portable.size == packed.size &&
                         memcmp(portable.data, packed.data, packed.size) == 0,
                     "the portable path writes the same bytes");
        use_portable_path(false);
    }
    pps_buffer_free(&packed);
    pps_buffer_free(&portable);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size < HEAD_SIZE || size - HEAD_SIZE > FUZZ_MAX_DECODED)
        return 0;
    struct run run = start_run(input);
    if (input[ENCODES_AT] & 1)
        try_encoding(&run, input + HEAD_SIZE, size - HEAD_SIZE);
    else
        try_decoding(&run, input + HEAD_SIZE, size - HEAD_SIZE,
                     1U + load_le16(input + SIZE_AT) % FUZZ_MAX_DECODED);
    end_run(&run);
    return 0;
}

static void give_seed(const uint8_t *head, const uint8_t *body, size_t size, seed_fn take)
{
    struct buffer seed = {0};
    pps_buffer_append(&seed, head, HEAD_SIZE);
    pps_buffer_append(&seed, body, size);
    fuzz_require(!seed.failed, "there is memory");
    take(&seed);
    pps_buffer_free(&seed);
}

/* `numbers` has nothing to code in most samples, so it gets tables in their place. */
static uint8_t *make_contents(enum sample_kind kind, size_t size, uint8_t number)
{
    if (fuzz_methods.first != METHOD_NUMBERS)
        return sample_make(kind, size, number);
    struct buffer text = {0};
    while (text.size < size && !text.failed)
        table_append(&text, (enum table_form)(number % TABLE_FORMS), 30, text.size + number);
    fuzz_require(!text.failed, "there is memory");
    return text.data;
}

/* Two seeds: a sample, and its block. */
static void give_sample(uint8_t number, seed_fn take)
{
    const enum sample_kind kind = (enum sample_kind)(number % SAMPLE_KINDS);
    const bool planned =
        fuzz_methods.has_vector_path && kind >= SAMPLE_RECORDS && kind <= SAMPLE_RUN;
    const uint16_t size = planned ? LONG_SEED_SIZE : SEED_SIZE;
    uint8_t head[HEAD_SIZE] = {[METHOD_AT] = (uint8_t)(number + number / SAMPLE_KINDS),
                               [ORDER_AT] = number % 7,
                               [EFFORT_AT] = number / 2 + number / SAMPLE_KINDS,
                               [TRIE_LIMIT_AT] = number % 5 < 2 ? number : 0,
                               [PREFIX_AT] = (uint8_t)(number * 37)};
    store_le16(head + SIZE_AT, size - 1);
    uint8_t *data = make_contents(kind, size, number);
    struct buffer packed = {0};
    struct run run = start_run(head);
    const bool coded = encode(&run, data, size, &packed);
    end_run(&run);
    fuzz_require(coded || kind != SAMPLE_TEXT, "text shrinks, so the decoder has seeds");
    if (coded)
        give_seed(head, packed.data, packed.size, take);
    head[ENCODES_AT] = 1;
    give_seed(head, data, size, take);
    pps_buffer_free(&packed);
    free(data);
}

void fuzz_seeds(seed_fn take)
{
    for (unsigned number = 0; number < 2 * SAMPLE_KINDS; number++)
        give_sample((uint8_t)number, take);
}
