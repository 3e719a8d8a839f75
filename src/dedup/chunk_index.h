/* Finds stored chunks by their digest, or by their position. */
#ifndef PPS_DEDUP_CHUNK_INDEX_H
#define PPS_DEDUP_CHUNK_INDEX_H

#include "util/array.h"
#include "util/hash_table.h"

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
    ARRAY(struct chunk) chunks; /* by position */
    struct hash_table by_digest;
};

void pps_chunk_index_free(struct chunk_index *index);
uint64_t pps_chunk_index_memory(const struct chunk_index *index);

/* Sets the size and the digest. libsodium must have been started. */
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
