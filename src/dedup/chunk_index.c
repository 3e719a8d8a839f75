#include "dedup/chunk_index.h"

#include "util/endian.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_SLOTS = 1024
};

void pps_chunk_index_free(struct chunk_index *index)
{
    pps_buffer_free(&index->chunks);
    free(index->slots);
}

uint64_t pps_chunk_index_memory(const struct chunk_index *index)
{
    return (uint64_t)index->chunks.size + index->slot_count * sizeof *index->slots;
}

void pps_chunk_describe(struct chunk *chunk, const uint8_t *data, size_t size)
{
    chunk->size = (uint32_t)size;
    /* It fails only for sizes of digest or key that it does not offer. */
    (void)crypto_generichash_blake2b(chunk->digest, sizeof chunk->digest, data, size, NULL, 0);
}

bool pps_chunks_equal(const struct chunk *a, const struct chunk *b)
{
    return a->size == b->size && memcmp(a->digest, b->digest, sizeof a->digest) == 0;
}

static uint32_t *slot_for(const struct chunk_index *index, const struct chunk *chunk)
{
    const size_t mask = index->slot_count - 1;
    size_t at = (size_t)load_le64(chunk->digest) & mask;
    while (index->slots[at] > 0 && !pps_chunks_equal(chunk_at(index, index->slots[at] - 1), chunk))
        at = (at + 1) & mask;
    return &index->slots[at];
}

static bool grow(struct chunk_index *index)
{
    const size_t slot_count = index->slot_count > 0 ? 2 * index->slot_count : FIRST_SLOTS;
    uint32_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return false;
    free(index->slots);
    index->slots = slots;
    index->slot_count = slot_count;
    for (size_t number = 0; number < chunk_count(index); number++)
        *slot_for(index, chunk_at(index, number)) = (uint32_t)number + 1;
    return true;
}

bool pps_chunk_index_add(struct chunk_index *index, const struct chunk *chunk)
{
    const size_t count = chunk_count(index);
    if (count >= index->slot_count / 3 * 2 && (count > INT32_MAX || !grow(index)))
        return false;
    pps_buffer_append(&index->chunks, chunk, sizeof *chunk);
    if (!index->chunks.failed)
        *slot_for(index, chunk) = (uint32_t)count + 1;
    return !index->chunks.failed;
}

const struct chunk *pps_chunk_index_find(const struct chunk_index *index, const struct chunk *chunk)
{
    const uint32_t slot = index->slot_count > 0 ? *slot_for(index, chunk) : 0;
    return slot > 0 ? chunk_at(index, slot - 1) : NULL;
}

const struct chunk *pps_chunk_index_at(const struct chunk_index *index, uint64_t position)
{
    const size_t count = pps_buffer_rank(&index->chunks, sizeof(struct chunk), 0, position);
    const struct chunk *chunk = count > 0 ? chunk_at(index, count - 1) : NULL;
    return chunk && chunk->position == position ? chunk : NULL;
}
