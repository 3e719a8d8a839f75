/* Worker threads that start when there is work for them, and give way when memory is short. With
 * no worker left, tasks run on the thread that waits for them. One thread owns a pool. Where
 * there are fewer parts than threads, a part may borrow the rest through its worker's watch. */
#ifndef PPS_UTIL_POOL_H
#define PPS_UTIL_POOL_H

#include "pps.h"
#include "util/watch.h"

#include <pthread.h>

struct pool;
struct task;

struct worker {
    void *local; /* the tasks' own, kept from one to the next */
    struct watch watch;
    /* The rest is the pool's. */
    struct pool *pool;
    struct task *task;
    struct worker *next;
    pthread_t thread;
};

/* A task runs in parts: part 0 alone, then all others side by side. Each of those passes over
 * `size` bytes. A part that returns PPS_ERROR_MEMORY may be run again. */
struct task {
    pps_status (*run)(struct task *task, unsigned part, struct worker *worker);
    bool planned;   /* part 0 is done, or is not needed */
    unsigned parts; /* how many follow part 0, which may set this; below 32 */
    uint32_t size;
    uint32_t packed_size; /* what `size` stands for in the archive, where that is known */
    /* The rest is the pool's. */
    uint32_t pending;
    unsigned running;
    pps_status status;
    struct task *next;
};

struct pool_hooks {
    void (*free_local)(void *local);
    /* Runs now and then on the owner's thread while it waits. False cancels. */
    bool (*poll)(void *context);
    void *context;
};

struct pool *pps_pool_new(unsigned threads, struct pool_hooks hooks);
/* Every task must have been waited for or withdrawn. */
void pps_pool_free(struct pool *pool);

/* Lowers the number of threads for good. For one, the workers leave before this returns. */
void pps_pool_limit(struct pool *pool, uint64_t threads);
/* 0 where tasks run on the owner's thread. */
unsigned pps_pool_workers(struct pool *pool);
/* The owner's thread as a worker. */
struct worker *pps_pool_owner(struct pool *pool);

void pps_pool_submit(struct pool *pool, struct task *task);
/* After these two the pool has forgotten the task. */
pps_status pps_pool_wait(struct pool *pool, struct task *task);
void pps_pool_withdraw(struct pool *pool, struct task *task);

/* Whether workers have yet to finish a submitted task. */
bool pps_pool_is_at_work(struct pool *pool, const struct task *task);
/* These two are for any thread. The count of events rises whenever that answer may have changed,
 * and the second sleeps until it is no longer `seen`. */
uint64_t pps_pool_events(struct pool *pool);
void pps_pool_await_event(struct pool *pool, uint64_t seen);

/* How much of the tasks' `size` and `packed_size` is still to do. */
void pps_pool_outstanding(struct pool *pool, uint64_t *size, uint64_t *packed_size);

#endif
