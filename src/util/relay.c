#include "util/relay.h"

#include "util/assertion.h"
#include "util/thread.h"

/* Neither thread spins, and only one can be waiting. Waking it is dear, so that is put off until it
 * has half a ring of work, or until the other must wait for it. */

void pps_relay_init(struct relay *relay, struct relay_stages stages, unsigned slots,
                    struct watch *watch)
{
    *relay = (struct relay){.stages = stages, .watch = slots > 1 ? watch : NULL, .slots = slots};
}

static unsigned slot_of(const struct relay *relay, uint64_t item)
{
    return (unsigned)(item % relay->slots);
}

static void *run_first_stage(void *argument)
{
    struct relay *relay = argument;
    pthread_mutex_lock(&relay->lock);
    while (!relay->ending) {
        if (relay->paused || relay->begun == relay->filled) {
            pthread_cond_wait(&relay->changed, &relay->lock);
            continue;
        }
        const unsigned slot = slot_of(relay, relay->begun);
        pthread_mutex_unlock(&relay->lock);
        const bool whole = relay->stages.first(relay->stages.context, slot);
        pthread_mutex_lock(&relay->lock);
        relay->paused = !whole;
        relay->begun++;
        if (relay->paused || relay->filled - relay->begun <= relay->slots / 2)
            pthread_cond_signal(&relay->changed);
    }
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

static bool start_thread(struct relay *relay)
{
    relay->ending = false;
    if (pthread_mutex_init(&relay->lock, NULL) != 0)
        return false;
    if (pthread_cond_init(&relay->changed, NULL) == 0) {
        if (pps_thread_start(&relay->thread, run_first_stage, relay))
            return true;
        pthread_cond_destroy(&relay->changed);
    }
    pthread_mutex_destroy(&relay->lock);
    return false;
}

static void borrow_thread(struct relay *relay)
{
    if (!watch_borrow_thread(relay->watch))
        return;
    relay->threaded = start_thread(relay);
    if (!relay->threaded) {
        watch_return_thread(relay->watch);
        relay->watch = NULL;
    }
}

static void run_both_stages(const struct relay *relay, unsigned slot)
{
    for (bool whole = false; !whole;) {
        whole = relay->stages.first(relay->stages.context, slot);
        relay->stages.second(relay->stages.context, slot);
    }
}

static void finish_oldest(struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    while (relay->begun == relay->finished) {
        pthread_cond_signal(&relay->changed);
        pthread_cond_wait(&relay->changed, &relay->lock);
    }
    const bool partial = relay->paused && relay->begun == relay->finished + 1;
    pthread_mutex_unlock(&relay->lock);

    const unsigned slot = slot_of(relay, relay->finished++);
    relay->stages.second(relay->stages.context, slot);
    if (partial) {
        run_both_stages(relay, slot);
        pthread_mutex_lock(&relay->lock);
        relay->paused = false;
        pthread_cond_signal(&relay->changed);
        pthread_mutex_unlock(&relay->lock);
    }
}

static void return_thread(struct relay *relay)
{
    while (relay->finished < relay->filled)
        finish_oldest(relay);
    pthread_mutex_lock(&relay->lock);
    relay->ending = true;
    pthread_cond_signal(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
    pthread_join(relay->thread, NULL);
    pthread_cond_destroy(&relay->changed);
    pthread_mutex_destroy(&relay->lock);
    relay->threaded = false;
    watch_return_thread(relay->watch);
}

static void hand_over(struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    relay->filled++;
    if (relay->filled - relay->begun >= relay->slots / 2)
        pthread_cond_signal(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
}

bool pps_relay_recruit(struct relay *relay)
{
    if (!relay->threaded)
        borrow_thread(relay);
    return relay->threaded;
}

unsigned pps_relay_pass_on(struct relay *relay)
{
    if (!relay->threaded)
        borrow_thread(relay);
    else if (watch_wants_thread_back(relay->watch))
        return_thread(relay);

    if (relay->threaded)
        hand_over(relay);
    else
        run_both_stages(relay, slot_of(relay, relay->filled));
    if (relay->filled - relay->finished == relay->slots)
        finish_oldest(relay);
    return slot_of(relay, relay->filled);
}

void pps_relay_finish(struct relay *relay)
{
    if (relay->threaded)
        return_thread(relay);
    PPS_ASSERT(relay->finished == relay->filled);
    run_both_stages(relay, slot_of(relay, relay->filled));
}
