#include "dedup/chunk_index.h"

#include "util/endian.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

void pps_chunk_index_free(struct chunk_index *index)
{
    ARRAY_FREE(&index->chunks);
    pps_hash_table_free(&index->by_digest);
}

uint64_t pps_chunk_index_memory(const struct chunk_index *index)
{
    return ARRAY_BYTES(&index->chunks) + hash_table_memory(&index->by_digest);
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

static const struct chunk *find(const struct chunk_index *index, const struct chunk *chunk,
                                struct hash_probe *probe)
{
    *probe = hash_probe_start(&index->by_digest, load_le64(chunk->digest));
    for (uint32_t number; hash_probe_next(probe, &number);)
        if (pps_chunks_equal(&index->chunks.items[number], chunk))
            return &index->chunks.items[number];
    return NULL;
}

bool pps_chunk_index_add(struct chunk_index *index, const struct chunk *chunk)
{
    const size_t number = index->chunks.count;
    struct hash_probe probe;
    if (number > INT32_MAX || !ARRAY_RESERVE(&index->chunks, 1))
        return false;
    if (find(index, chunk, &probe))
        hash_probe_replace(&probe, (uint32_t)number);
    else if (!pps_hash_table_add(&index->by_digest, load_le64(chunk->digest), number))
        return false;
    ARRAY_PUT(&index->chunks, *chunk);
    return true;
}

const struct chunk *pps_chunk_index_find(const struct chunk_index *index, const struct chunk *chunk)
{
    struct hash_probe probe;
    return find(index, chunk, &probe);
}

const struct chunk *pps_chunk_index_at(const struct chunk_index *index, uint64_t position)
{
    const size_t count = ARRAY_RANK(&index->chunks, position, position);
    const struct chunk *chunk = count > 0 ? &index->chunks.items[count - 1] : NULL;
    return chunk && chunk->position == position ? chunk : NULL;
}
