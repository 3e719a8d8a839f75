/* Some bytes of a block without the commands of the unwrapped form that interrupt a stream, which
 * would shift the phase of an array inside it. */
#ifndef PPS_CODEC_PLAN_PLAIN_VIEW_H
#define PPS_CODEC_PLAN_PLAIN_VIEW_H

#include "util/array.h"
#include "util/buffer.h"

struct plain_part {
    uint64_t offset;   /* in the view */
    uint64_t position; /* in the block */
};

/* All zeros is an empty view. */
struct plain_view {
    const uint8_t *data;
    size_t size;
    struct buffer copy;             /* empty where there is no command */
    ARRAY(struct plain_part) parts; /* where each part between two commands starts */
};

/* Views the block from `start` to `end`, or until there are `limit` plain bytes. False when out of
 * memory. */
bool pps_plain_view_open(struct plain_view *view, const uint8_t *block, size_t start, size_t end,
                         uint64_t limit);

/* Where a byte of the view lies in the block. Sets how many lie together from there on. */
size_t pps_plain_view_locate(const struct plain_view *view, size_t offset, size_t *together);

void pps_plain_view_free(struct plain_view *view);

#endif
