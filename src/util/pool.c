#include "util/pool.h"

#include "util/assertion.h"
#include "util/numbers.h"
#include "util/thread.h"

#include <limits.h>
#include <stdlib.h>
#include <time.h>

enum {
    POLL_NANOSECONDS = 50 * 1000 * 1000,
    SECOND_NANOSECONDS = 1000 * 1000 * 1000
};

/* Static functions expect the lock held, unless they take it. */
struct pool {
    pthread_mutex_t lock;
    pthread_cond_t work;     /* a part is pending, or the limit fell */
    pthread_cond_t finished; /* a part ended, or a worker left */
    struct pool_hooks hooks;
    struct task *tasks; /* oldest first */
    struct worker *workers;
    struct worker owner;
    uint64_t events; /* how often `finished` has been signalled */
    unsigned limit, alive, idle;
    int unclaimed;            /* the limit, less the parts that run or wait to */
    atomic_int spare_threads; /* the same, less the threads that running parts have borrowed */
};

static void free_local(struct worker *worker)
{
    if (worker->local)
        worker->pool->hooks.free_local(worker->local);
    worker->local = NULL;
}

static uint32_t first_parts(const struct task *task)
{
    PPS_ASSERT(task->parts < 32);
    return task->planned ? ((UINT32_C(1) << task->parts) - 1) << 1 : 1;
}

static void announce(struct pool *pool)
{
    pool->events++;
    pthread_cond_broadcast(&pool->finished);
}

static void *work(void *argument);

static void add_worker(struct pool *pool)
{
    struct worker *worker = calloc(1, sizeof *worker);
    if (worker) {
        worker->pool = pool;
        worker->watch.spare_threads = &pool->spare_threads;
        worker->next = pool->workers;
    }
    if (!worker || !pps_thread_start(&worker->thread, work, worker)) {
        free(worker);
        pool->limit = pool->alive;
        return;
    }
    pool->workers = worker;
    pool->alive++;
    pool->idle++;
}

/* Follows each change to the limit or to the number of parts. */
static void count_spare_threads(struct pool *pool)
{
    int unclaimed = (int)min_u32(pool->limit, INT_MAX);
    for (const struct task *task = pool->tasks; task; task = task->next)
        unclaimed -= __builtin_popcount(task->pending) + (int)task->running;
    atomic_fetch_add(&pool->spare_threads, unclaimed - pool->unclaimed);
    pool->unclaimed = unclaimed;
}

static void call_workers(struct pool *pool)
{
    PPS_ASSERT(pool->idle <= pool->alive);
    unsigned pending = 0;
    for (const struct task *task = pool->tasks; task; task = task->next)
        pending += (unsigned)__builtin_popcount(task->pending);
    while (pool->idle < pending && pool->alive < pool->limit)
        add_worker(pool);
    if (pending > 0)
        pthread_cond_broadcast(&pool->work);
}

/* Runs one pending part, without the lock meanwhile. */
static void run_part(struct pool *pool, struct task *task, struct worker *worker)
{
    PPS_ASSERT(task->pending && task->status == PPS_OK && !worker->task);
    const unsigned part = (unsigned)__builtin_ctz(task->pending);
    task->pending &= task->pending - 1;
    task->running++;
    worker->task = task;
    atomic_store(&worker->watch.done, 0);
    atomic_store(&worker->watch.cancelled, false);
    pthread_mutex_unlock(&pool->lock);
    const pps_status status = task->run(task, part, worker);
    pthread_mutex_lock(&pool->lock);
    PPS_ASSERT(task->running > 0 && worker->task == task);
    worker->task = NULL;
    task->running--;
    if (worker != &pool->owner)
        pool->idle++;
    if (task->status == PPS_OK && status == PPS_ERROR_MEMORY && worker != &pool->owner) {
        task->pending |= UINT32_C(1) << part;
        pool->limit = (unsigned)min_u64(pool->limit, pool->alive - 1);
    } else if (task->status == PPS_OK && status != PPS_OK) {
        task->status = status;
        task->pending = 0;
    } else if (task->status == PPS_OK && part == 0) {
        task->planned = true;
        task->pending = first_parts(task);
        call_workers(pool);
    }
    count_spare_threads(pool);
    announce(pool);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    struct pool *pool = worker->pool;
    pthread_mutex_lock(&pool->lock);
    while (pool->alive <= pool->limit) {
        struct task *task = pool->tasks;
        while (task && !task->pending)
            task = task->next;
        if (task) {
            PPS_ASSERT(pool->idle > 0);
            pool->idle--;
            run_part(pool, task, worker);
        } else {
            pthread_cond_wait(&pool->work, &pool->lock);
        }
    }
    free_local(worker);
    PPS_ASSERT(pool->idle > 0 && pool->idle <= pool->alive);
    pool->idle--;
    pool->alive--;
    pthread_cond_broadcast(&pool->work);
    announce(pool);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* For a limit of 0. */
static void join_workers(struct pool *pool)
{
    while (pool->alive > 0)
        pthread_cond_wait(&pool->finished, &pool->lock);
    while (pool->workers) {
        struct worker *worker = pool->workers;
        pool->workers = worker->next;
        pthread_join(worker->thread, NULL);
        free(worker);
    }
}

static void poll_from_owner(void *context)
{
    struct pool *pool = context;
    if (!pool->hooks.poll(pool->hooks.context))
        atomic_store(&pool->owner.watch.cancelled, true);
}

static bool init_conditions(struct pool *pool)
{
    if (pthread_cond_init(&pool->work, NULL) != 0)
        return false;
    if (pthread_cond_init(&pool->finished, NULL) == 0)
        return true;
    pthread_cond_destroy(&pool->work);
    return false;
}

struct pool *pps_pool_new(unsigned threads, struct pool_hooks hooks)
{
    struct pool *pool = calloc(1, sizeof *pool);
    if (!pool)
        return NULL;
    pool->hooks = hooks;
    pool->limit = threads > 1 ? threads : 0;
    pool->owner.pool = pool;
    pool->owner.watch.notify = poll_from_owner;
    pool->owner.watch.context = pool;
    if (pthread_mutex_init(&pool->lock, NULL) == 0) {
        if (init_conditions(pool))
            return pool;
        pthread_mutex_destroy(&pool->lock);
    }
    free(pool);
    return NULL;
}

void pps_pool_free(struct pool *pool)
{
    if (!pool)
        return;
    PPS_ASSERT(!pool->tasks);
    pps_pool_limit(pool, 1);
    PPS_ASSERT(pool->alive == 0 && pool->idle == 0 && !pool->workers);
    free_local(&pool->owner);
    pthread_cond_destroy(&pool->finished);
    pthread_cond_destroy(&pool->work);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

void pps_pool_limit(struct pool *pool, uint64_t threads)
{
    pthread_mutex_lock(&pool->lock);
    pool->limit = (unsigned)min_u64(pool->limit, threads > 1 ? threads : 0);
    count_spare_threads(pool);
    if (pool->alive > pool->limit)
        pthread_cond_broadcast(&pool->work);
    if (pool->limit == 0)
        join_workers(pool);
    pthread_mutex_unlock(&pool->lock);
}

unsigned pps_pool_workers(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    const unsigned workers = pool->limit;
    pthread_mutex_unlock(&pool->lock);
    return workers;
}

struct worker *pps_pool_owner(struct pool *pool)
{
    return &pool->owner;
}

/* The link that points to `task`; for null, the last one. */
static struct task **find_link(struct pool *pool, const struct task *task)
{
    struct task **link = &pool->tasks;
    while (*link != task) {
        PPS_ASSERT(*link);
        link = &(*link)->next;
    }
    return link;
}

void pps_pool_submit(struct pool *pool, struct task *task)
{
    task->pending = first_parts(task);
    task->running = 0;
    task->status = PPS_OK;
    task->next = NULL;
    pthread_mutex_lock(&pool->lock);
    *find_link(pool, NULL) = task;
    call_workers(pool);
    count_spare_threads(pool);
    pthread_mutex_unlock(&pool->lock);
}

static void cancel(struct pool *pool, struct task *task)
{
    task->status = PPS_ERROR_CANCELLED;
    task->pending = 0;
    count_spare_threads(pool);
    announce(pool);
    for (struct worker *worker = pool->workers; worker; worker = worker->next)
        if (worker->task == task)
            atomic_store(&worker->watch.cancelled, true);
    while (task->running > 0)
        pthread_cond_wait(&pool->finished, &pool->lock);
}

/* Sleeps until a part ends. Where that takes long, polls; returns false to cancel. */
static bool doze(struct pool *pool)
{
    struct timespec until = {0};
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += POLL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / SECOND_NANOSECONDS;
    until.tv_nsec %= SECOND_NANOSECONDS;
    if (pthread_cond_timedwait(&pool->finished, &pool->lock, &until) == 0)
        return true;
    pthread_mutex_unlock(&pool->lock);
    const bool go_on = pool->hooks.poll(pool->hooks.context);
    pthread_mutex_lock(&pool->lock);
    return go_on;
}

pps_status pps_pool_wait(struct pool *pool, struct task *task)
{
    pthread_mutex_lock(&pool->lock);
    while (task->pending || task->running > 0) {
        if (pool->alive == 0) {
            join_workers(pool);
            run_part(pool, task, &pool->owner);
        } else if (!doze(pool)) {
            cancel(pool, task);
        }
    }
    *find_link(pool, task) = task->next;
    pthread_mutex_unlock(&pool->lock);
    return task->status;
}

void pps_pool_withdraw(struct pool *pool, struct task *task)
{
    pthread_mutex_lock(&pool->lock);
    cancel(pool, task);
    *find_link(pool, task) = task->next;
    pthread_mutex_unlock(&pool->lock);
}

bool pps_pool_is_at_work(struct pool *pool, const struct task *task)
{
    pthread_mutex_lock(&pool->lock);
    const bool is_at_work = pool->alive > 0 && (task->pending || task->running > 0);
    pthread_mutex_unlock(&pool->lock);
    return is_at_work;
}

uint64_t pps_pool_events(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    const uint64_t events = pool->events;
    pthread_mutex_unlock(&pool->lock);
    return events;
}

void pps_pool_await_event(struct pool *pool, uint64_t seen)
{
    pthread_mutex_lock(&pool->lock);
    while (pool->events == seen)
        pthread_cond_wait(&pool->finished, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}

static uint64_t left_to(const struct worker *worker, const struct task *task)
{
    if (worker->task != task)
        return 0;
    return task->size - min_u64(task->size, atomic_load(&worker->watch.done));
}

static uint64_t bytes_left(const struct pool *pool, const struct task *task)
{
    if (!task->planned)
        return task->size;
    if (task->parts == 0)
        return 0;
    uint64_t left = (uint64_t)__builtin_popcount(task->pending) * task->size;
    left += left_to(&pool->owner, task);
    for (const struct worker *worker = pool->workers; worker; worker = worker->next)
        left += left_to(worker, task);
    return left / task->parts;
}

void pps_pool_outstanding(struct pool *pool, uint64_t *size, uint64_t *packed_size)
{
    *size = *packed_size = 0;
    pthread_mutex_lock(&pool->lock);
    for (const struct task *task = pool->tasks; task; task = task->next) {
        const uint64_t left = bytes_left(pool, task);
        *size += left;
        if (left > 0)
            *packed_size += left * task->packed_size / task->size;
    }
    pthread_mutex_unlock(&pool->lock);
}
