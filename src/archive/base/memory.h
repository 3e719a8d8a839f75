/* The accounts of one reader or writer under its memory limit. */
#ifndef PPS_ARCHIVE_BASE_MEMORY_H
#define PPS_ARCHIVE_BASE_MEMORY_H

#include "archive/base/failure.h"
#include "codec/codec.h"

struct memory_budget {
    uint64_t limit; /* 0: none */
    /* What the threads cannot have: */
    uint64_t set_aside;    /* for the cache, or for the stages before the blocks */
    uint64_t held;         /* for what is remembered about entries */
    uint64_t idle_buffers; /* for blocks that no thread is working on */
};

/* The memory that coding or decoding a block takes, without its buffers. */
uint64_t pps_memory_for_model(const struct coding *coding, size_t size);
/* Sets aside, and returns, the memory for a reader's cache of decoded blocks. */
uint64_t pps_memory_for_cache(struct memory_budget *budget);
/* Sets `held`, and fails if that alone is past the limit. */
pps_status pps_memory_hold(struct memory_budget *budget, uint64_t held, struct failure *failure);
/* Counts the threads that can each have `need` bytes. Fails where that is past the whole limit. */
pps_status pps_memory_count_threads(const struct memory_budget *budget, uint64_t need,
                                    uint64_t *threads, struct failure *failure);

#endif
