/* A status with the words that explain it. */
#ifndef PPS_ARCHIVE_FAILURE_H
#define PPS_ARCHIVE_FAILURE_H

#include "pps.h"

enum {
    MESSAGE_SIZE = 256
};

struct failure {
    pps_status status;
    char message[MESSAGE_SIZE];
};

void pps_failure_set(struct failure *failure, pps_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Records a failure and yields its status. A macro lets the static analyser see that value. */
#define FAIL(failure, status, ...) (pps_failure_set(failure, status, __VA_ARGS__), (status))

/* For a status that needs no more words than its own. */
static inline pps_status fail_plainly(struct failure *failure, pps_status status)
{
    return FAIL(failure, status, "%s", pps_status_message(status));
}

/* Whether reading can go on after this failure. */
static inline bool is_loss(pps_status status)
{
    return status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED;
}

#endif
