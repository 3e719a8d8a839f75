/* A relay takes items through two stages, in order. The items lie in a ring of slots, which the
 * owner fills. While the watch has a thread to spare, that thread runs the first stage, some slots
 * ahead of the owner, who runs the second. Otherwise the owner runs both, on one slot. */
#ifndef PPS_UTIL_RELAY_H
#define PPS_UTIL_RELAY_H

#include "util/watch.h"

#include <pthread.h>

struct relay_stages {
    /* False means that it did only a part, and must be called again after the second stage. */
    bool (*first)(void *context, unsigned slot);
    void (*second)(void *context, unsigned slot);
    void *context;
};

struct relay {
    struct relay_stages stages;
    struct watch *watch; /* null once no thread is to be had */
    unsigned slots;
    bool threaded;
    uint64_t finished; /* items that are through both stages */
    /* While there is a thread, the lock guards what follows it. */
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled; /* items that the owner has passed on */
    uint64_t begun;  /* and that the first stage has returned from */
    bool paused;     /* the last of those is only partly done */
    bool ending;
};

/* The owner fills slot 0 first. `watch` may be null. */
void pps_relay_init(struct relay *relay, struct relay_stages stages, unsigned slots,
                    struct watch *watch);

/* Borrows a thread if there is none, and says whether it has one. Without, no item is waiting. */
bool pps_relay_recruit(struct relay *relay);

/* Passes the filled slot on, and returns the one to fill next. */
unsigned pps_relay_pass_on(struct relay *relay);

/* Passes the last slot on, completes every item and gives any thread back. */
void pps_relay_finish(struct relay *relay);

#endif
