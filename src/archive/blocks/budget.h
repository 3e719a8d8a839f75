/* Fits a writer's blocks to its memory limit. A block that fits as it is stays as it is, and
 * nothing here depends on the number of threads. A limit of 0 is none. */
#ifndef PPS_ARCHIVE_BLOCKS_BUDGET_H
#define PPS_ARCHIVE_BLOCKS_BUDGET_H

#include "archive/base/options.h"
#include "unwrap/repertoire.h"

/* How far back a writer looks for copies. A reader of a pipe keeps no more blocks decoded. */
#define COPY_WINDOW (UINT64_C(1) << 32)

struct block_sizes {
    size_t contents, metadata;
};

/* The limit that the unwrapper gets; 0 where nothing is unwrapped. */
uint64_t pps_budget_unwrapping(const pps_options *options);
/* What the unwrapper may open. */
enum unwrap_repertoire pps_budget_repertoire(const pps_options *options);
/* The memory for holding a picture whole; 0 where pictures are like other data. */
size_t pps_budget_gathering(const pps_options *options);
/* The memory for finding copies. */
uint64_t pps_budget_copies(const pps_options *options);
/* What the stages before the blocks take, and the limit that they leave to the functions below. */
uint64_t pps_budget_stages(const pps_options *options);
uint64_t pps_budget_blocks(const pps_options *options);

/* What one thread needs to write a block. To read it takes no more. */
uint64_t pps_budget_need(const struct candidates *candidates, struct block_sizes sizes);

/* These two give the most that a block may hold: `usual`, or less where the limit demands it. */
size_t pps_budget_contents(uint64_t limit, const struct candidates *candidates, size_t usual);
size_t pps_budget_metadata(uint64_t limit, struct block_sizes usual);
/* The most that a block may grow to, for a JPEG to stay whole. */
size_t pps_budget_picture(uint64_t limit, const struct candidates *candidates, unsigned level);

/* Lowers the limits of the tries until a block of `size` bytes fits, or they can go no lower.
 * Specialists that still do not fit are dropped. The buffers of the `largest` block so far are
 * still there. */
void pps_budget_trim(uint64_t limit, struct candidates *candidates, size_t size, size_t largest);

#endif
