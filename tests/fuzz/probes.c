/* Fuzzes all that looks at contents to tell their kind: the headers of sound, arrays and pictures,
 * arrays without one, tables, and the classes by which files are ordered. Nothing is coded but for
 * the trials. After the head, an input is contents, which are cut into two blocks. They may be
 * repeated, since only a large block gets every trial. */
#include <string.h>

#include "codec/select/choice.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "support/jpeg_samples.h"
#include "support/samples.h"
#include "support/tables.h"
#include "unit/array_kit.h"
#include "util/endian.h"

/* An input's head. */
enum {
    LEVEL_AT,
    REPEATS_AT, /* they are repeated if this is UINT8_MAX */
    CUT_AT,
    HEAD_SIZE = CUT_AT + 2
};

enum {
    SEED_SIZE = 5000,
    LARGE_SIZE = 136 << 10 /* the search for arrays takes several steps in it */
};

const unsigned fuzz_mutants = 10;

static void try_block(struct codec *codec, unsigned level, struct array_carry *carry,
                      const uint8_t *data, size_t size)
{
    if (size == 0)
        return;
    /* Exactly so much memory, for a sanitizer to guard. */
    struct buffer block = {.data = malloc(size), .size = size, .capacity = size};
    fuzz_require(block.data, "there is memory");
    memcpy(block.data, data, size);
    fuzz_require(pps_options_classify(NULL, block.data, size) ==
                     pps_options_classify(NULL, data, size),
                 "a class depends on the bytes alone");
    struct choice choice = {.candidates = pps_methods_candidates(0, level, 0)};
    fuzz_require(pps_choice_follow_arrays(&choice, carry, &block) == PPS_OK &&
                     pps_choice_narrow(&choice, codec, &block, NULL) == PPS_OK &&
                     choice.candidates.count > 0,
                 "any block has a candidate");
    for (size_t i = 0; i < choice.candidates.count; i++)
        fuzz_require(pps_coding_check(&choice.candidates.codings[i]) == PPS_OK,
                     "a candidate is a valid coding");
    pps_choice_free(&choice);
    pps_buffer_free(&block);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE)
        return 0;
    const unsigned level = input[LEVEL_AT] & 1 ? LEVEL_MAX : LEVEL_DEFAULT;
    const size_t cut = load_le16(input + CUT_AT) % (size - HEAD_SIZE);
    struct buffer contents = {0};
    do
        pps_buffer_append(&contents, input + HEAD_SIZE, size - HEAD_SIZE);
    while (input[REPEATS_AT] == UINT8_MAX && contents.size < LARGE_SIZE && !contents.failed);
    struct array_carry carry = {0};
    struct codec *codec = pps_codec_new();
    fuzz_require(codec && !contents.failed, "there is memory");
    try_block(codec, level, &carry, contents.data, cut);
    try_block(codec, level, &carry, contents.data + cut, contents.size - cut);
    pps_buffer_free(&contents);
    pps_buffer_free(&carry.lead);
    pps_codec_free(codec);
    fuzz_free_pieces();
    return 0;
}

/* Takes the contents, and empties the buffer. */
static void give_seed(struct buffer *contents, size_t cut, bool repeats, seed_fn take)
{
    uint8_t head[HEAD_SIZE] = {[REPEATS_AT] = repeats ? UINT8_MAX : 0};
    store_le16(head + CUT_AT, (uint16_t)cut);
    pps_buffer_insert(contents, 0, head, sizeof head);
    fuzz_require(!contents->failed, "there is memory");
    take(contents);
    pps_buffer_free(contents);
}

void fuzz_seeds(seed_fn take)
{
    struct buffer contents = {0};
    for (enum array_file file = 0; file < ARRAY_FILES; file++) {
        array_file_append(&contents, file, 12, file);
        give_seed(&contents, file % 2 * contents.size / 2, false, take);
    }
    for (enum table_form form = 0; form < TABLE_FORMS; form++) {
        table_append(&contents, form, 60, form);
        give_seed(&contents, 0, form == TABLE_CSV, take);
    }
    for (enum sample_kind kind = SAMPLE_RECORDS; kind <= SAMPLE_ARM64; kind++) {
        uint8_t *sample = sample_make(kind, SEED_SIZE, kind);
        pps_buffer_append(&contents, sample, SEED_SIZE);
        free(sample);
        give_seed(&contents, 0, false, take);
    }
    jpeg_album_append(&contents, 1, 16);
    give_seed(&contents, 0, false, take);
}
