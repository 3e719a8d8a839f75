/* Content-defined chunking with a gear hash, after FastCDC: an edit changes only the chunks that
 * it touches. Where chunks end is no part of the format. */
#ifndef PPS_DEDUP_CHUNKER_H
#define PPS_DEDUP_CHUNKER_H

#include "dedup/gear.h"
#include "pps.h"

enum {
    LARGEST_CHUNK = 1 << 20
};

typedef pps_status (*chunk_fn)(void *context, const uint8_t *data, size_t size);

struct chunker {
    struct gear gear;
    chunk_fn take;
    void *context;
    uint64_t offset; /* of the open chunk, in its entry */
    uint64_t hash;
    /* After a chunk that looks random, the next is far larger. Such bytes are seldom edited in
     * place, and their index would otherwise be most of an archive's. */
    bool is_coarse;
    bool follows_noise;
    size_t held;
    uint8_t hold[LARGEST_CHUNK];
};

void pps_chunker_init(struct chunker *chunker, chunk_fn take, void *context);
/* Starts an entry, and drops what is held of the last one. */
void pps_chunker_begin(struct chunker *chunker);
pps_status pps_chunker_write(struct chunker *chunker, const uint8_t *data, size_t size);
bool pps_chunk_ends_in_noise(const uint8_t *data, size_t size);
/* Whether a next chunk of this size must have been cut coarsely. */
bool pps_chunker_shows_coarse(const struct chunker *chunker, size_t size);
/* Ends the open chunk. */
pps_status pps_chunker_flush(struct chunker *chunker);
/* Likewise, and makes these bytes one chunk, whatever their size. */
pps_status pps_chunker_write_whole(struct chunker *chunker, const uint8_t *data, size_t size);

#endif
