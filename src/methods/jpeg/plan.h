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
    MAX_BLOCKS_PER_BYTE = 16,
    /* Of all scans together, since a few bytes of a progressive one can pass over every block. */
    MAX_MCUS_PER_BYTE = 64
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

static inline bool is_in_proportion(const struct planned_picture *picture,
                                    const struct frame *frame)
{
    const uint64_t size = planned_size(picture);
    uint64_t mcus = 0;
    for (unsigned i = 0; i < picture->scan_count; i++)
        mcus += picture->scans[i].mcus;
    return mcus <= size * MAX_MCUS_PER_BYTE &&
           (uint64_t)picture->bands * pps_jpeg_band_blocks(frame) <= size * MAX_BLOCKS_PER_BYTE;
}

/* The most that one picture's coefficients may take in a block of `size` bytes. */
static inline uint64_t max_picture_memory(const struct coding *coding, size_t size)
{
    return min_u64((uint64_t)coding->memory * TRIE_MEMORY_UNIT,
                   (uint64_t)size * MAX_BLOCKS_PER_BYTE * sizeof(struct dct_block));
}

#endif
