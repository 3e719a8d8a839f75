/* One of several passes over a block, which together report the block's bytes once. */
#ifndef PPS_CODEC_PASS_H
#define PPS_CODEC_PASS_H

#include "util/numbers.h"
#include "util/watch.h"

struct pass {
    struct watch watch;
    struct watch *whole; /* or null */
    uint64_t size;       /* of the pass's own input */
    uint64_t start, share;
};

static inline void report_pass(void *context)
{
    struct pass *pass = context;
    const uint64_t done = min_u64(atomic_load(&pass->watch.done), pass->size);
    if (!watch_report(pass->whole, (size_t)(pass->start + done * pass->share / pass->size)))
        atomic_store(&pass->watch.cancelled, true);
}

/* Returns the watch for a pass over `size` bytes that stands for `share` from `start` on. */
static inline struct watch *start_pass(struct pass *pass, struct watch *whole, size_t size,
                                       size_t start, size_t share)
{
    *pass = (struct pass){.watch = {.notify = report_pass,
                                    .context = pass,
                                    .spare_threads = whole ? whole->spare_threads : NULL},
                          .whole = whole,
                          .size = max_u64(size, 1),
                          .start = start,
                          .share = share};
    return &pass->watch;
}

#endif
