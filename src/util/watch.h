/* How one thread follows and stops another's long work, and lends it threads that would idle. */
#ifndef PPS_UTIL_WATCH_H
#define PPS_UTIL_WATCH_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes between reports: a few hundredths of a second of modelling. */
enum {
    WATCH_INTERVAL = 1 << 16
};

struct watch {
    _Atomic uint32_t done; /* how many of the block's bytes are handled */
    atomic_bool cancelled;
    /* Set where no other thread is there to look: called at each report. */
    void (*notify)(void *context);
    void *context;
    /* How many threads the work may add without taking a core from other work, or null. It is
     * below zero when some that were borrowed are wanted back. */
    atomic_int *spare_threads;
};

/* Returns false when the work is to stop. `watch` may be null. */
static inline bool watch_report(struct watch *watch, size_t done)
{
    if (!watch)
        return true;
    atomic_store_explicit(&watch->done, (uint32_t)done, memory_order_relaxed);
    if (watch->notify)
        watch->notify(watch->context);
    return !atomic_load_explicit(&watch->cancelled, memory_order_relaxed);
}

/* Whether the work may start one more thread. `watch` may be null. */
static inline bool watch_borrow_thread(struct watch *watch)
{
    int spare = watch && watch->spare_threads ? atomic_load(watch->spare_threads) : 0;
    while (spare > 0) {
        if (atomic_compare_exchange_weak(watch->spare_threads, &spare, spare - 1))
            return true;
    }
    return false;
}

static inline bool watch_wants_thread_back(struct watch *watch)
{
    return atomic_load(watch->spare_threads) < 0;
}

static inline void watch_return_thread(struct watch *watch)
{
    atomic_fetch_add(watch->spare_threads, 1);
}

#endif
