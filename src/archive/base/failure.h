/* A status with the message that explains it.
 *
 * Each handle owns one. What belongs to one handle keeps a pointer to it, and what several handles
 * may share, such as storage and the block store, takes it as the last argument of each call. */
#ifndef PPS_ARCHIVE_BASE_FAILURE_H
#define PPS_ARCHIVE_BASE_FAILURE_H

#include "pps.h"

enum {
    MESSAGE_SIZE = 384
};

struct failure {
    pps_status status;
    int error; /* the errno value behind PPS_ERROR_IO, or 0 */
    char message[MESSAGE_SIZE];
};

void pps_failure_set(struct failure *failure, pps_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Records a failure and yields its status. A macro lets the static analyser see that value. */
#define FAIL(failure, status, ...) (pps_failure_set(failure, status, __VA_ARGS__), (status))

/* For a status whose standard message says enough. */
static inline pps_status fail_plainly(struct failure *failure, pps_status status)
{
    return FAIL(failure, status, "%s", pps_status_message(status));
}

/* Passes a failure on. */
static inline pps_status fail_as(struct failure *failure, const struct failure *cause)
{
    *failure = *cause;
    return cause->status;
}

/* Whether reading can go on after this failure. */
static inline bool is_loss(pps_status status)
{
    return status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED;
}

#endif
