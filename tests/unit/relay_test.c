/* The relay, and the pool's count of the threads that it may borrow. */
#include "support/tap.h"
#include "util/pool.h"
#include "util/relay.h"

#include <errno.h>

enum {
    SLOTS = 4,
    ITEMS = 300,
    MAX_PARTS = 3
};

static bool threads_refused;
static unsigned threads_asked_for;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument)
{
    threads_asked_for++;
    return threads_refused ? EAGAIN : __real_pthread_create(thread, attributes, run, argument);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Each stage numbers the parts that it sees, and the second compares. */
struct line {
    struct {
        unsigned item, parts_left, number;
    } slots[SLOTS];
    pthread_t owner;
    unsigned first_parts, second_parts;
    unsigned parts_elsewhere; /* that another thread ran */
    unsigned items_done;
    bool disordered;
};

static bool first_stage(void *context, unsigned slot)
{
    struct line *line = context;
    line->parts_elsewhere += !pthread_equal(pthread_self(), line->owner);
    line->slots[slot].number = line->first_parts++;
    return --line->slots[slot].parts_left == 0;
}

static void second_stage(void *context, unsigned slot)
{
    struct line *line = context;
    line->disordered |= line->slots[slot].number != line->second_parts++ ||
                        line->slots[slot].item != line->items_done;
    line->items_done += line->slots[slot].parts_left == 0;
}

struct outcome {
    bool in_order;
    unsigned parts_elsewhere;
    unsigned threads_asked_for;
    int spare_after;
};

/* With a `period`, other work takes a thread and frees it again, each for so many items. */
static struct outcome run_relay(int spare, unsigned period)
{
    atomic_int spare_threads = spare;
    struct watch watch = {.spare_threads = &spare_threads};
    struct line line = {.owner = pthread_self()};
    struct relay relay;
    pps_relay_init(&relay, (struct relay_stages){first_stage, second_stage, &line}, SLOTS, &watch);
    threads_asked_for = 0;
    unsigned slot = 0;
    for (unsigned item = 0; item < ITEMS; item++) {
        if (item > 0)
            slot = pps_relay_pass_on(&relay);
        if (period && item % period == period - 1)
            spare_threads += item / period % 2 ? 1 : -1;
        line.slots[slot].item = item;
        line.slots[slot].parts_left = item % 7 < 2 ? MAX_PARTS : 1;
    }
    pps_relay_finish(&relay);
    return (struct outcome){!line.disordered && line.items_done == ITEMS, line.parts_elsewhere,
                            threads_asked_for, spare_threads};
}

static void check_relay(void)
{
    struct outcome run = run_relay(0, 0);
    tap_check(run.in_order && run.threads_asked_for == 0, "with no thread to spare, none starts");
    run = run_relay(2, 0);
    tap_check(run.in_order && run.threads_asked_for == 1 && run.parts_elsewhere == ITEMS - 1 &&
                  run.spare_after == 2,
              "one spare thread runs the first stage, in order, and is given back");
    run = run_relay(1, ITEMS / 6);
    tap_check(run.in_order && run.threads_asked_for == 3 && run.parts_elsewhere < ITEMS * 2 / 3 &&
                  run.spare_after == 1,
              "the thread gives way to other work, and is taken again after it");
    threads_refused = true;
    run = run_relay(1, 0);
    threads_refused = false;
    tap_check(run.in_order && run.threads_asked_for == 1 && run.spare_after == 1,
              "where a thread does not start, the owner does the work and asks no more");
}

struct counting_task {
    struct task task;
    pthread_barrier_t barrier;
    atomic_int borrowed;
};

/* While all parts run, each borrows as many threads as it can. */
static pps_status borrow_all(struct task *task, unsigned part, struct worker *worker)
{
    (void)part;
    struct counting_task *counting = (struct counting_task *)task;
    int borrowed = 0;
    pthread_barrier_wait(&counting->barrier);
    while (watch_borrow_thread(&worker->watch))
        borrowed++;
    counting->borrowed += borrowed;
    pthread_barrier_wait(&counting->barrier);
    for (; borrowed > 0; borrowed--)
        watch_return_thread(&worker->watch);
    return PPS_OK;
}

static bool go_on(void *context)
{
    (void)context;
    return true;
}

static int threads_lent(struct pool *pool, unsigned parts)
{
    struct counting_task counting = {.task = {borrow_all, .planned = true, .parts = parts}};
    tap_require(pthread_barrier_init(&counting.barrier, NULL, parts) == 0, "no barrier");
    pps_pool_submit(pool, &counting.task);
    tap_require(pps_pool_wait(pool, &counting.task) == PPS_OK, "the task");
    pthread_barrier_destroy(&counting.barrier);
    return counting.borrowed;
}

static void check_pool(void)
{
    struct pool *pool = pps_pool_new(3, (struct pool_hooks){.poll = go_on});
    tap_require(pool != NULL, "no memory");
    tap_check(threads_lent(pool, 1) == 2 && threads_lent(pool, 3) == 0 &&
                  threads_lent(pool, 2) == 1,
              "a pool lends the threads that its parts leave idle");
    pps_pool_limit(pool, 1);
    tap_check(threads_lent(pool, 1) == 0, "and none once it is limited to one");
    pps_pool_free(pool);
}

int main(void)
{
    check_relay();
    check_pool();
    return tap_done();
}
