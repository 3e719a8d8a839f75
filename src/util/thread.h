/* Starting one of the library's own threads. */
#ifndef PPS_UTIL_THREAD_H
#define PPS_UTIL_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* The thread takes no signals: those stay with the caller's own threads. */
bool pps_thread_start(pthread_t *thread, void *(*run)(void *argument), void *argument);

#endif
