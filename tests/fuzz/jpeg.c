/* Fuzzes `jpeg`. An input's head chooses the effort, and whether what follows is contents to encode
 * or a block to decode. A block's rest is given as it is, so that its tables can be mutated. */
#include <string.h>

#include "codec/plan/jpeg_planner.h"
#include "codec/plan/jpeg_stream.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "methods/cm1/effort.h"
#include "methods/jpeg/block.h"
#include "support/jpeg_samples.h"
#include "unwrap/format/form.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    FLAGS_AT,
    SIZE_AT,
    REST_SIZE_AT = SIZE_AT + 2,
    HEAD_SIZE = REST_SIZE_AT + 2
};

enum {
    ENCODES = 1,
    THOROUGH = 2,
    PORTABLE = 4, /* in decoding */
    SEED_SIDE = 32,
    SEEDS = 12
};

const unsigned fuzz_mutants = 10;

static struct coding coding_of(uint8_t flags)
{
    return (struct coding){METHOD_JPEG, BOUNDED_DEFAULT_ORDER,
                           flags & THOROUGH ? EFFORT_BEST : EFFORT_DEFAULT, .memory = 1};
}

/* Returns `size` bytes from malloc, or null where the block is refused. */
static uint8_t *join(uint8_t flags, struct cursor packed, struct cursor rest, size_t size)
{
    const struct coding coding = coding_of(flags);
    struct arena arena = {0};
    uint8_t *data = malloc(size);
    fuzz_require(data && setenv("PPS_PORTABLE", flags & PORTABLE ? "1" : "0", 1) == 0,
                 "a run starts");
    const pps_status status =
        pps_jpeg_family.join(&arena, &coding, packed, rest, data, size, size, NULL);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_DAMAGED, "a block decodes or is damaged");
    fuzz_require(unsetenv("PPS_PORTABLE") == 0, "the path can be chosen");
    pps_arena_free(&arena);
    fuzz_free_pieces();
    if (status == PPS_OK)
        return data;
    free(data);
    return NULL;
}

/* False where there is no picture. The code has ample room, so only a wrong plan can fail. */
static bool split(uint8_t flags, const uint8_t *data, size_t size, struct buffer *packed,
                  struct buffer *rest)
{
    const struct coding coding = coding_of(flags);
    struct arena arena = {0};
    struct buffer padded = {0};
    pps_buffer_append(&padded, data, size);
    const bool planned = pps_jpeg_planner.plan(&arena, &coding, data, size, packed) == PPS_OK;
    if (planned) {
        fuzz_require(pps_buffer_pad(&padded, 16 * size) && pps_buffer_reserve(packed, 16 * size) &&
                         pps_buffer_reserve(rest, 16 * size),
                     "there is memory");
        fuzz_require(pps_jpeg_family.split(&arena, &coding, padded.data, padded.size, packed, rest,
                                           NULL) == PPS_OK,
                     "what is planned can be rebuilt");
        rest->size -= padded.size - size;
    }
    pps_buffer_free(&padded);
    pps_arena_free(&arena);
    fuzz_free_pieces();
    return planned;
}

static void try_following(const uint8_t *data, size_t size)
{
    struct jpeg_stream stream = {0};
    struct jpeg_event event, last = {JPEG_ENDS, 0};
    for (size_t at = 0; at < size;) {
        at += pps_jpeg_follow(&stream, data + at, size - at, &event);
        if (event.boundary == JPEG_NO_BOUNDARY)
            continue;
        fuzz_require(event.position >= last.position && event.position <= at &&
                         at - event.position <= JPEG_MAX_LAG,
                     "boundaries come in order, and soon");
        fuzz_require(last.boundary == JPEG_ENDS ? event.boundary != JPEG_ENDS
                                                : event.boundary > last.boundary,
                     "a file's parts come in order");
        last = event;
    }
}

static void try_encoding(uint8_t flags, const uint8_t *data, size_t size)
{
    struct buffer packed = {0}, rest = {0};
    if (split(flags, data, size, &packed, &rest)) {
        uint8_t *back = join(flags, (struct cursor){.next = packed.data, .left = packed.size},
                             (struct cursor){.next = rest.data, .left = rest.size}, size);
        fuzz_require(back && memcmp(back, data, size) == 0, "contents come back");
        free(back);
    }
    pps_buffer_free(&packed);
    pps_buffer_free(&rest);
    try_following(data, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE)
        return 0;
    const uint8_t *body = input + HEAD_SIZE;
    size -= HEAD_SIZE;
    const size_t rest_size = at_most(size, load_le16(input + REST_SIZE_AT));
    if (input[FLAGS_AT] & ENCODES)
        try_encoding(input[FLAGS_AT], body, size);
    else
        free(join(
            input[FLAGS_AT], (struct cursor){.next = body + rest_size, .left = size - rest_size},
            (struct cursor){.next = body, .left = rest_size}, 1U + load_le16(input + SIZE_AT)));
    return 0;
}

/* Two seeds for each picture: the file, and its block. */
void fuzz_seeds(seed_fn take)
{
    for (unsigned number = 0; number < SEEDS; number++) {
        const struct jpeg_recipe recipe = jpeg_recipe_of(number, SEED_SIDE);
        struct buffer file = {0}, packed = {0}, rest = {0};
        const size_t body = jpeg_sample_append(&file, &recipe);
        const uint8_t command[] = {
            form_marker[0], form_marker[1], form_marker[2], FORM_RECIPE, 0, 0, 1, 0xFF};
        if (number % 3 == 0)
            pps_buffer_insert(&file, (body + file.size) / 2, command, sizeof command);
        uint8_t head[HEAD_SIZE] = {(uint8_t)(number % 4 * THOROUGH)};
        if (split(head[FLAGS_AT], file.data, file.size, &packed, &rest)) {
            store_le16(head + SIZE_AT, (uint16_t)(file.size - 1));
            store_le16(head + REST_SIZE_AT, (uint16_t)rest.size);
            pps_buffer_insert(&rest, 0, head, HEAD_SIZE);
            pps_buffer_append(&rest, packed.data, packed.size);
            take(&rest);
        }
        head[FLAGS_AT] |= ENCODES;
        pps_buffer_insert(&file, 0, head, HEAD_SIZE);
        take(&file);
        pps_buffer_free(&file);
        pps_buffer_free(&packed);
        pps_buffer_free(&rest);
    }
}
