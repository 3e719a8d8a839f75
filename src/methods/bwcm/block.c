/* Block sorting with context mixing. What is sorted is the block's *residue*, which is left when
 * its long repeats are taken out. One range code holds the rules for those, the rows at which the
 * strands start, the tree of the column's bytes, and the column. */
#include "methods/bwcm/block.h"

#include "methods/bwcm/column.h"
#include "methods/bwcm/lzp.h"
#include "methods/bwcm/transform.h"
#include "methods/bwcm/tree.h"
#include "methods/packed.h"
#include "util/numbers.h"

struct residue {
    size_t size; /* the block's own where nothing was taken out */
    struct lzp_rules rules;
};

/* The repeats' table and the transform take turns in one place. */
static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    return arena_room(size) +
           max_u64(pps_lzp_memory(), pps_transform_memory(size) + pps_column_memory());
}

static void code_residue(struct range_coder *coder, enum direction direction,
                         struct residue *residue, size_t size)
{
    struct lzp_rules *rules = &residue->rules;
    residue->size = code_uniform(coder, direction, (uint32_t)size, (uint32_t)residue->size - 1) + 1;
    if (residue->size == size)
        return;
    rules->escape = (uint8_t)code_uniform(coder, direction, UINT8_MAX + 1, rules->escape);
    rules->shortest =
        code_uniform(coder, direction, UINT8_MAX + 1, rules->shortest - LZP_CONTEXT) + LZP_CONTEXT;
}

static void code_strands(struct range_coder *coder, enum direction direction,
                         struct strands *strands, size_t size)
{
    for (uint32_t i = 0; i < strands->count; i++)
        strands->rows[i] = code_uniform(coder, direction, (uint32_t)size, strands->rows[i] - 1) + 1;
}

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    struct residue residue = {.rules = pps_lzp_choose_rules(data, size)};
    struct arena scratch = *arena;
    uint8_t *reduced = pps_arena_take(&scratch, size);
    residue.size = pps_lzp_reduce(residue.rules, data, size, reduced, scratch);
    if (residue.size < size) {
        pps_arena_take(arena, residue.size); /* the transform gets the room after the residue */
        data = reduced;
    }
    struct strands strands = pps_strands_of(residue.size);
    const uint8_t *column = pps_transform(data, residue.size, &strands, arena);
    if (!column)
        return PPS_ERROR_MEMORY;

    struct range_coder coder;
    pps_range_start_encoding(&coder, packed->data, size);
    code_residue(&coder, ENCODE, &residue, size);
    code_strands(&coder, ENCODE, &strands, residue.size);
    const pps_status status = pps_column_encode(&coder, column, residue.size, arena, watch);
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
    struct residue residue = {0};
    code_residue(&coder, DECODE, &residue, size);
    struct strands strands = pps_strands_of(residue.size);
    code_strands(&coder, DECODE, &strands, residue.size);
    uint8_t *sorted = residue.size < size ? pps_arena_take(arena, residue.size) : data;
    const struct arena scratch = *arena;
    const pps_status status = pps_column_decode(&coder, sorted, residue.size, arena, watch);
    if (status != PPS_OK)
        return status;
    if (!pps_untransform(sorted, residue.size, &strands, arena) ||
        (sorted != data &&
         !pps_lzp_expand(residue.rules, sorted, residue.size, data, size, scratch)))
        return PPS_ERROR_DAMAGED;
    return watch_report(watch, wanted) ? PPS_OK : PPS_ERROR_CANCELLED;
}

const struct family pps_bwcm_family = {.memory = memory, .encode = encode, .decode = decode};
