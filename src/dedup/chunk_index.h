/* Finds stored chunks by their digest, or by their position. */
#ifndef PPS_DEDUP_CHUNK_INDEX_H
#define PPS_DEDUP_CHUNK_INDEX_H

#include "util/buffer.h"

enum {
    CHUNK_DIGEST_SIZE = 20 /* BLAKE2b with an output of 160 bits */
};

struct chunk {
    uint64_t position;
    uint32_t size;
    uint8_t digest[CHUNK_DIGEST_SIZE];
};

/* All zeros is an empty index. */
struct chunk_index {
    struct buffer chunks; /* by position */
    uint32_t *slots;      /* 0, or one more than a chunk's number */
    size_t slot_count;
};

static inline size_t chunk_count(const struct chunk_index *index)
{
    return index->chunks.size / sizeof(struct chunk);
}

/* Pointers into an index last until the next addition. */
static inline const struct chunk *chunk_at(const struct chunk_index *index, size_t number)
{
    return (const struct chunk *)index->chunks.data + number;
}

void pps_chunk_index_free(struct chunk_index *index);
uint64_t pps_chunk_index_memory(const struct chunk_index *index);

/* Sets the size and the digest. */
void pps_chunk_describe(struct chunk *chunk, const uint8_t *data, size_t size);
bool pps_chunks_equal(const struct chunk *a, const struct chunk *b);

/* The chunk must lie after all others. False when out of memory. */
bool pps_chunk_index_add(struct chunk_index *index, const struct chunk *chunk);
/* The last one added that equals this, or null. */
const struct chunk *pps_chunk_index_find(const struct chunk_index *index,
                                         const struct chunk *chunk);
/* The one that starts here, or null. */
const struct chunk *pps_chunk_index_at(const struct chunk_index *index, uint64_t position);

#endif
