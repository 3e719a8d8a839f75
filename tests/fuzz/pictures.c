/* Fuzzes a picture's whole way, from the writer through unwrapping, gathering and its method to the
 * reader. After the head, an input is a file. Or it is a PNG's header and its filtered rows, which
 * get a sound deflate stream and sound chunks, so that every mutation reaches the pixels. */
#include <string.h>

#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "support/jpeg_samples.h"
#include "unit/archive_kit.h"
#include "unit/picture_samples.h"

/* An input's head. */
enum {
    FLAGS_AT,
    CUTTING_AT,
    HEAD_SIZE
};

enum flag {
    PNG_PARTS = 1,
    SMALL_BLOCKS = 2,
    BEST = 4
};

enum {
    SMALL_BLOCK_SIZE = 1000,
    PNG_FIELDS_AT = 16,  /* in a file */
    INTERLACING_AT = 12, /* in those */
    JPEG_SEEDS = 3
};

const unsigned fuzz_mutants = 4;

static void try_file(uint8_t flags, const struct buffer *file)
{
    pps_options *options =
        kit_options(NULL, flags & SMALL_BLOCKS ? SMALL_BLOCK_SIZE : FUZZ_MAX_DECODED, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, flags & BEST ? 9 : 6);
    void *packed, *back = NULL;
    size_t packed_size, size;
    fuzz_require(pps_compress(file->data, file->size, options, &packed, &packed_size) == PPS_OK,
                 "any file is taken");
    const pps_status status = pps_decompress(packed, packed_size, options, &back, &size);
    /* A block may grow past the wraps' limit, for a JPEG to stay whole. */
    fuzz_require(status == PPS_ERROR_LIMIT || (status == PPS_OK && size == file->size &&
                                               memcmp(back, file->data, size) == 0),
                 "the file comes back");
    free(packed);
    free(back);
    pps_options_free(options);
    fuzz_free_pieces();
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE + PNG_FIELDS_SIZE || size > FUZZ_MAX_DECODED)
        return 0;
    struct buffer file = {0}, rows = {0};
    const uint8_t *body = input + HEAD_SIZE;
    size -= HEAD_SIZE;
    if (input[FLAGS_AT] & PNG_PARTS) {
        pps_buffer_append(&rows, body + PNG_FIELDS_SIZE, size - PNG_FIELDS_SIZE);
        append_png_of(&file, body, &rows, (enum png_cutting)(input[CUTTING_AT] % CUT_INTO_BYTES),
                      0);
    } else {
        pps_buffer_append(&file, body, size);
    }
    fuzz_require(!file.failed && !rows.failed, "there is memory");
    try_file(input[FLAGS_AT], &file);
    pps_buffer_free(&file);
    pps_buffer_free(&rows);
    return 0;
}

/* Takes the body, and empties the buffer. */
static void give_seed(unsigned flags, unsigned number, struct buffer *body, seed_fn take)
{
    const uint8_t head[HEAD_SIZE] = {(uint8_t)(flags | number % 3 * SMALL_BLOCKS), (uint8_t)number};
    pps_buffer_insert(body, 0, head, sizeof head);
    fuzz_require(!body->failed, "there is memory");
    take(body);
    pps_buffer_free(body);
}

void fuzz_seeds(seed_fn take)
{
    struct buffer file = {0}, rows = {0};
    for (unsigned form = 0; form < PNG_FORMS; form += 2) {
        const uint32_t width = form >= 2 && form <= 10 ? 80 : 20;
        append_png(&file, &rows,
                   &(struct png_recipe){form, form, width, 24, .cutting = CUT_EVENLY});
        pps_buffer_insert(&rows, 0, file.data + PNG_FIELDS_AT, PNG_FIELDS_SIZE);
        rows.data[INTERLACING_AT] = form % 6 == 0 && form > 0;
        give_seed(PNG_PARTS, form, &rows, take);
        if (form == 0)
            give_seed(0, form, &file, take);
        buffer_clear(&file);
    }
    for (unsigned number = 0; number < JPEG_SEEDS; number++) {
        struct jpeg_recipe recipe = jpeg_recipe_of(number, 32);
        recipe.width = recipe.height = 48;
        jpeg_sample_append(&file, &recipe);
        give_seed(0, number, &file, take);
    }
}
