/* A block's plan: where its pictures' scans lie, and how much of each is rebuilt. */
#ifndef PPS_METHODS_JPEG_PLAN_H
#define PPS_METHODS_JPEG_PLAN_H

#include "methods/coding.h"
#include "methods/jpeg/picture.h"
#include "util/numbers.h"

enum {
    MAX_SCANS = 64,
    /* A block takes a bit in its DC scan. This leaves room for components that have none yet, and
     * keeps the work in proportion to the bytes. */
    MAX_BLOCKS_PER_BYTE = 16
};

struct planned_scan {
    size_t gap; /* bytes between the previous scan and the segments that lead to this one */
    uint32_t mcus;
    size_t size;
};

struct planned_picture {
    unsigned scan_count; /* 0 ends the plan */
    uint32_t bands;
    struct planned_scan scans[MAX_SCANS];
};

void pps_jpeg_append_plan(struct buffer *plan, const struct planned_picture *picture);
/* False where it is malformed, or its scans are more than `max_size` bytes. */
bool pps_jpeg_take_plan(struct cursor *plan, struct planned_picture *picture, size_t max_size);

static inline size_t planned_size(const struct planned_picture *picture)
{
    size_t size = 0;
    for (unsigned i = 0; i < picture->scan_count; i++)
        size += picture->scans[i].size;
    return size;
}

static inline bool is_in_proportion(const struct frame *frame, uint32_t bands, size_t scan_bytes)
{
    return (uint64_t)bands * pps_jpeg_band_blocks(frame) <=
           (uint64_t)scan_bytes * MAX_BLOCKS_PER_BYTE;
}

/* The most that one picture's coefficients may take in a block of `size` bytes. */
static inline uint64_t max_picture_memory(const struct coding *coding, size_t size)
{
    return min_u64((uint64_t)coding->memory * TRIE_MEMORY_UNIT,
                   (uint64_t)size * MAX_BLOCKS_PER_BYTE * sizeof(struct dct_block));
}

#endif
