/* Block sorting with context mixing. A block is first shortened in two steps: its *spelling* has
 * one symbol for each common pair of letters, and the *residue* is left when the spelling's long
 * repeats are taken out. One range code holds the rules of those steps, the rows at which the
 * residue's strands start, the tree of the column's bytes, and the column. */
#include "methods/bwcm/block.h"

#include <string.h>

#include "methods/bwcm/column.h"
#include "methods/bwcm/lzp.h"
#include "methods/bwcm/pairs.h"
#include "methods/bwcm/transform.h"
#include "methods/bwcm/tree.h"
#include "methods/packed.h"
#include "util/numbers.h"

/* A step that leaves the size as it is has been left out. */
struct shortening {
    size_t spelling_size, residue_size;
    struct alphabet alphabet;
    struct lzp_rules rules;
};

/* After the residue, the shortening and the transform take turns in one place. */
static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    const uint64_t shortening = arena_room(size) + max_u64(pps_pairs_memory(), pps_lzp_memory());
    return arena_room(size) + max_u64(shortening, pps_transform_memory(size) + pps_column_memory());
}

/* Codes a number from 1 to `most`. */
static uint32_t code_count(struct range_coder *coder, enum direction direction, size_t most,
                           size_t count)
{
    return code_uniform(coder, direction, (uint32_t)most, (uint32_t)count - 1) + 1;
}

static void code_alphabet(struct range_coder *coder, enum direction direction,
                          struct alphabet *alphabet)
{
    alphabet->count = code_count(coder, direction, MOST_SYMBOLS, alphabet->count);
    for (uint32_t i = 0; i < alphabet->count; i++) {
        struct symbol *symbol = &alphabet->symbols[i];
        symbol->first = (uint8_t)code_uniform(coder, direction, UINT8_MAX + 1, symbol->first);
        symbol->second = (uint16_t)code_uniform(coder, direction, NO_SECOND + 1, symbol->second);
    }
}

static void code_shortening(struct range_coder *coder, enum direction direction,
                            struct shortening *steps, size_t size)
{
    steps->spelling_size = code_count(coder, direction, size, steps->spelling_size);
    if (steps->spelling_size < size)
        code_alphabet(coder, direction, &steps->alphabet);
    steps->residue_size = code_count(coder, direction, steps->spelling_size, steps->residue_size);
    if (steps->residue_size == steps->spelling_size)
        return;
    struct lzp_rules *rules = &steps->rules;
    rules->escape = (uint8_t)code_uniform(coder, direction, UINT8_MAX + 1, rules->escape);
    rules->shortest =
        code_uniform(coder, direction, UINT8_MAX + 1, rules->shortest - LZP_CONTEXT) + LZP_CONTEXT;
}

static void code_strands(struct range_coder *coder, enum direction direction,
                         struct strands *strands, size_t size)
{
    for (uint32_t i = 0; i < strands->count; i++)
        strands->rows[i] = code_count(coder, direction, size, strands->rows[i]);
}

/* Returns the residue, which is either `data` or the arena's next piece. */
static const uint8_t *shorten(struct shortening *steps, const uint8_t *data, size_t size,
                              struct arena *arena)
{
    struct arena scratch = *arena;
    uint8_t *residue = pps_arena_take(&scratch, size), *joined = pps_arena_take(&scratch, size);
    const size_t length = pps_pairs_choose(&steps->alphabet, data, size, scratch)
                              ? pps_pairs_join(&steps->alphabet, data, size, joined, scratch)
                              : size;
    const uint8_t *spelling = length < size ? joined : data;
    steps->spelling_size = length;
    steps->rules = pps_lzp_choose_rules(spelling, length);
    steps->residue_size = pps_lzp_reduce(steps->rules, spelling, length, residue, scratch);
    if (steps->residue_size == size)
        return data;
    pps_arena_take(arena, steps->residue_size);
    return steps->residue_size < length ? residue : memcpy(residue, spelling, length);
}

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    struct shortening steps;
    const uint8_t *residue = shorten(&steps, data, size, arena);
    struct strands strands = pps_strands_of(steps.residue_size);
    const uint8_t *column = pps_transform(residue, steps.residue_size, &strands, arena);
    if (!column)
        return PPS_ERROR_MEMORY;

    struct range_coder coder;
    pps_range_start_encoding(&coder, packed->data, size);
    code_shortening(&coder, ENCODE, &steps, size);
    code_strands(&coder, ENCODE, &strands, steps.residue_size);
    const pps_status status = pps_column_encode(&coder, column, steps.residue_size, arena, watch);
    return status == PPS_OK ? finish_packed(&coder, packed) : status;
}

static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    struct range_coder coder;
    pps_range_start_decoding(&coder, packed, packed_size);
    struct shortening steps = {0};
    code_shortening(&coder, DECODE, &steps, size);
    const size_t length = steps.spelling_size, kept = steps.residue_size;
    struct strands strands = pps_strands_of(kept);
    code_strands(&coder, DECODE, &strands, kept);
    uint8_t *spelling = data + (size - length);
    uint8_t *residue = kept < length ? pps_arena_take(arena, kept) : spelling;
    const struct arena scratch = *arena;
    const pps_status status = pps_column_decode(&coder, residue, kept, arena, watch);
    if (status != PPS_OK)
        return status;
    if (!pps_untransform(residue, kept, &strands, arena) ||
        (kept < length && !pps_lzp_expand(steps.rules, residue, kept, spelling, length, scratch)) ||
        (length < size && !pps_pairs_split(&steps.alphabet, data, size, length)))
        return PPS_ERROR_DAMAGED;
    return watch_report(watch, wanted) ? PPS_OK : PPS_ERROR_CANCELLED;
}

const struct family pps_bwcm_family = {.memory = memory, .encode = encode, .decode = decode};
