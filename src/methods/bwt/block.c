/* Burrows and Wheeler's method. The rows are the block's suffixes in order, the empty one first.
 * The column holds the byte before each row, except for the primary row, the whole block. */
#include "methods/bwt/block.h"

#include <divsufsort.h>

#include "methods/bwt/ranks.h"
#include "methods/packed.h"

static uint64_t memory(const struct coding *coding, size_t size)
{
    (void)coding;
    return arena_room(size) + arena_room(((uint64_t)size + 1) * sizeof(uint32_t));
}

/* The primary row lies between 1 and `size`. */
ALWAYS_INLINE uint32_t code_primary(struct range_coder *coder, enum direction direction,
                                    size_t size, uint32_t primary)
{
    const uint32_t unit = range_divide(coder, direction, (uint32_t)size);
    if (direction == DECODE)
        primary = unit + 1;
    range_choose(coder, direction, primary - 1, 1);
    return primary;
}

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    uint8_t *column = pps_arena_take(arena, size);
    saidx_t *suffixes = pps_arena_take(arena, (size + 1) * sizeof(saidx_t));
    const saidx_t primary = divbwt(data, column, suffixes, (saidx_t)size);
    if (primary < 0)
        return PPS_ERROR_MEMORY; /* it allocates its buckets */

    struct range_coder coder;
    pps_range_start_encoding(&coder, packed->data, size);
    code_primary(&coder, ENCODE, size, (uint32_t)primary);
    const pps_status status = pps_ranks_encode(&coder, column, size, watch);
    return status == PPS_OK ? finish_packed(&coder, packed) : status;
}

/* Sets next[r] to the row that is row r without its first byte, for each row but the empty one. */
static void link_rows(const uint8_t *column, size_t size, uint32_t primary, uint32_t *next)
{
    uint32_t rows[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < size; i++)
        rows[column[i]]++;
    uint32_t first = 1;
    for (size_t byte = 0; byte < COUNT_OF(rows); byte++) {
        const uint32_t count = rows[byte];
        rows[byte] = first;
        first += count;
    }
    for (uint32_t i = 0; i < size; i++)
        next[rows[column[i]]++] = i + (i >= primary);
}

static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    if (!pps_arena_reset(arena, memory(coding, size)))
        return PPS_ERROR_MEMORY;
    uint8_t *column = pps_arena_take(arena, size);
    uint32_t *next = pps_arena_take(arena, (size + 1) * sizeof(uint32_t));

    struct range_coder coder;
    pps_range_start_decoding(&coder, packed, packed_size);
    const uint32_t primary = code_primary(&coder, DECODE, size, 0);
    const pps_status status = pps_ranks_decode(&coder, column, size, watch);
    if (status != PPS_OK)
        return status;

    link_rows(column, size, primary, next);
    uint32_t row = primary;
    for (size_t done = 0; done < wanted; done++) {
        if (row == 0)
            return PPS_ERROR_DAMAGED; /* no block has this column */
        if (done % WATCH_INTERVAL == 0 && !watch_report(watch, done))
            return PPS_ERROR_CANCELLED;
        row = next[row];
        data[done] = column[row - (row > primary)];
    }
    return PPS_OK;
}

const struct family pps_bwt_family = {.memory = memory, .encode = encode, .decode = decode};
