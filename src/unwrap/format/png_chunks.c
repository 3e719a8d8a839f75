#include "unwrap/format/png_chunks.h"

#include <string.h>

#include "util/checksum.h"
#include "util/endian.h"

static const uint8_t name[PNG_FIELD_SIZE] = {'I', 'D', 'A', 'T'};

struct png_chunk pps_png_first_chunk(uint32_t size)
{
    return (struct png_chunk){0, size, size, pps_crc32(0, name, sizeof name)};
}

void pps_png_chunk_take(struct png_chunk *chunk, const uint8_t *bytes, size_t size)
{
    chunk->crc = pps_crc32(chunk->crc, bytes, size);
    chunk->left -= (uint32_t)size;
}

void pps_png_chunk_crc(const struct png_chunk *chunk, uint8_t crc[PNG_FIELD_SIZE])
{
    store_le32(crc, __builtin_bswap32(chunk->crc));
}

void pps_png_next_chunk(struct png_chunk *chunk, uint32_t size, uint8_t joint[PNG_JOINT_SIZE])
{
    pps_png_chunk_crc(chunk, joint);
    store_le32(joint + PNG_FIELD_SIZE, __builtin_bswap32(size));
    memcpy(joint + PNG_JOINT_SIZE - sizeof name, name, sizeof name);
    *chunk = (struct png_chunk){chunk->number + 1, size > 0 ? size : chunk->usual_size, size,
                                pps_crc32(0, name, sizeof name)};
}

void pps_waiting_sizes_clear(struct waiting_sizes *sizes)
{
    sizes->last_number = sizes->first = sizes->count = 0;
}

bool pps_waiting_sizes_add(struct waiting_sizes *sizes, const struct png_chunk *chunk,
                           uint64_t chunks_passed, uint32_t size)
{
    if (chunks_passed >= UINT32_MAX - sizes->last_number || sizes->count == MAX_WAITING_SIZES)
        return false;
    sizes->last_number += (uint32_t)chunks_passed + 1;
    sizes->ring[(sizes->first + sizes->count++) % MAX_WAITING_SIZES] =
        (struct waiting_size){sizes->last_number, size};
    return sizes->last_number > chunk->number;
}

uint32_t pps_waiting_sizes_take(struct waiting_sizes *sizes, const struct png_chunk *chunk)
{
    const struct waiting_size *next = &sizes->ring[sizes->first];
    if (sizes->count == 0 || next->number != chunk->number + 1)
        return chunk->usual_size;
    sizes->first = (sizes->first + 1) % MAX_WAITING_SIZES;
    sizes->count--;
    return next->size;
}
