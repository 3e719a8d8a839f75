/* Fuzzes `samples` without the coding of its rest. An input's first byte says whether it is a block
 * to decode, contents under a plan of their own, or contents for the planner. */
#include <string.h>

#include "codec/plan/samples_planner.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "methods/cm1/effort.h"
#include "unit/array_kit.h"
#include "util/endian.h"
#include "util/numbers.h"

enum mode {
    MODE_DECODE,
    MODE_ENCODE,
    MODE_PLAN,
    MODES
};

/* An input's head. */
enum {
    MODE_AT,
    SIZE_AT,
    OTHER_AT = SIZE_AT + 2, /* the size of the rest or of the plan, or where a block ends */
    HEAD_SIZE = OTHER_AT + 2
};

enum {
    MAX_DECODED = 1 << 14
};

const unsigned fuzz_mutants = 10;

static void use_portable_path(bool portable)
{
    fuzz_require(setenv("PPS_PORTABLE", portable ? "1" : "0", 1) == 0, "the path can be chosen");
}

static void try_decoding(const struct buffer *packed, size_t size, size_t rest_size)
{
    struct buffer rest = {0}, whole = {0}, part = {0};
    fuzz_require(pps_buffer_pad(&rest, rest_size), "there is memory");
    const pps_status status = array_join(packed, &rest, size, size, &whole);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_DAMAGED, "a block decodes or is damaged");
    use_portable_path(true);
    const pps_status partly = array_join(packed, &rest, size, size / 3 + 1, &part);
    use_portable_path(false);
    fuzz_require(status != PPS_OK ||
                     (partly == PPS_OK && memcmp(whole.data, part.data, part.size) == 0),
                 "a first part decodes alone to the same bytes, on the portable path too");
    pps_buffer_free(&rest);
    pps_buffer_free(&whole);
    pps_buffer_free(&part);
}

static void try_encoding(const struct buffer *block, struct buffer *packed)
{
    struct buffer rest = {0}, output = {0};
    const pps_status status = array_split(block, packed, &rest);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_LIMIT, "contents are coded or left");
    fuzz_require(status != PPS_OK ||
                     (array_join(packed, &rest, block->size, block->size, &output) == PPS_OK &&
                      memcmp(output.data, block->data, block->size) == 0),
                 "contents come back");
    pps_buffer_free(&rest);
    pps_buffer_free(&output);
}

static void try_planning(const struct buffer *before, const struct buffer *block)
{
    const struct coding coding = {METHOD_SAMPLES, BOUNDED_DEFAULT_ORDER, EFFORT_FAST, 1};
    struct array_carry carry = {0};
    struct arena arena = {0};
    struct buffer packed = {0};
    fuzz_require(pps_array_carry_advance(&carry, before->data, before->size) == PPS_OK,
                 "there is memory");
    const pps_status status =
        pps_samples_plan(&arena, &coding, &carry, block->data, block->size, &packed, NULL);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_LIMIT, "contents are planned or left");
    if (status == PPS_OK) {
        struct cursor plan = {.next = packed.data, .left = packed.size};
        size_t leads;
        fuzz_require(pps_arrays_check(&plan, block->size, &leads) && plan.left == leads,
                     "a plan is valid");
        try_encoding(block, &packed);
    }
    fuzz_require(pps_array_carry_advance(&carry, block->data, block->size) == PPS_OK,
                 "there is memory");
    pps_buffer_free(&carry.lead);
    pps_buffer_free(&packed);
    pps_arena_free(&arena);
}

/* Exactly so much memory, for a sanitizer to guard. */
static struct buffer copy_of(const uint8_t *bytes, size_t size)
{
    const struct buffer copy = {.data = malloc(size + !size), .size = size, .capacity = size};
    fuzz_require(copy.data, "there is memory");
    memcpy(copy.data, bytes, size);
    return copy;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE)
        return 0;
    const enum mode mode = (enum mode)(input[MODE_AT] % MODES);
    const size_t other = load_le16(input + OTHER_AT), body = size - HEAD_SIZE;
    const size_t cut = mode == MODE_DECODE ? 0 : other % body;
    struct buffer first = copy_of(input + HEAD_SIZE, cut);
    struct buffer second = copy_of(input + HEAD_SIZE + cut, body - cut);
    if (mode == MODE_DECODE)
        try_decoding(&second, 1U + load_le16(input + SIZE_AT) % MAX_DECODED, other);
    else if (mode == MODE_ENCODE)
        try_encoding(&second, &first);
    else
        try_planning(&first, &second);
    pps_buffer_free(&first);
    pps_buffer_free(&second);
    fuzz_free_pieces();
    return 0;
}

static void give_seed(enum mode mode, size_t size, size_t other, const struct buffer *body,
                      seed_fn take)
{
    uint8_t head[HEAD_SIZE] = {[MODE_AT] = (uint8_t)mode};
    store_le16(head + SIZE_AT, (uint16_t)(size - 1));
    store_le16(head + OTHER_AT, (uint16_t)other);
    struct buffer seed = {0};
    pps_buffer_append(&seed, head, HEAD_SIZE);
    pps_buffer_append(&seed, body->data, body->size);
    fuzz_require(!seed.failed, "there is memory");
    take(&seed);
    pps_buffer_free(&seed);
}

void fuzz_seeds(seed_fn take)
{
    for (unsigned number = 0; number < 2 * ARRAY_FILES; number++) {
        struct buffer block = {0}, packed = {0}, rest = {0}, body = {0};
        array_random_block(number, &block, &packed);
        pps_buffer_append(&body, packed.data, packed.size);
        pps_buffer_append(&body, block.data, block.size);
        give_seed(MODE_ENCODE, 0, packed.size, &body, take);
        fuzz_require(array_split(&block, &packed, &rest) == PPS_OK, "the decoder has seeds");
        fuzz_free_pieces();
        give_seed(MODE_DECODE, block.size, rest.size, &packed, take);
        buffer_clear(&body);
        array_file_append(&body, (enum array_file)(number / 2), 12, number);
        give_seed(MODE_PLAN, 0, number % 2 * body.size / 3, &body, take);
        pps_buffer_free(&block);
        pps_buffer_free(&packed);
        pps_buffer_free(&rest);
        pps_buffer_free(&body);
    }
}
