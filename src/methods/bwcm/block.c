/* Block sorting with context mixing. One range code holds the rows at which the strands start, the
 * tree of the column's bytes, and the column. */
#include "methods/bwcm/block.h"

#include "methods/bwcm/column.h"
#include "methods/bwcm/transform.h"
#include "methods/bwcm/tree.h"
#include "methods/packed.h"

static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    return pps_transform_memory(size) + pps_column_memory();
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
    struct strands strands = pps_strands_of(size);
    const uint8_t *column = pps_transform(data, size, &strands, arena);
    if (!column)
        return PPS_ERROR_MEMORY;

    struct range_coder coder;
    pps_range_start_encoding(&coder, packed->data, size);
    code_strands(&coder, ENCODE, &strands, size);
    const pps_status status = pps_column_encode(&coder, column, size, arena, watch);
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
    struct strands strands = pps_strands_of(size);
    code_strands(&coder, DECODE, &strands, size);
    const pps_status status = pps_column_decode(&coder, data, size, arena, watch);
    if (status != PPS_OK)
        return status;
    if (!pps_untransform(data, size, &strands, arena))
        return PPS_ERROR_DAMAGED;
    return watch_report(watch, wanted) ? PPS_OK : PPS_ERROR_CANCELLED;
}

const struct family pps_bwcm_family = {.memory = memory, .encode = encode, .decode = decode};
