/* How one thread follows, and stops, another's long work. */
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

#endif
