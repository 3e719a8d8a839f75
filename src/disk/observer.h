/* How the disk and interop layers speak to their caller, since they never print.
 *
 * Their functions report every problem here before they return, failures of the reader and the
 * writer included. A problem with one entry is reported and passed over, so the worst severity
 * seen decides the exit status. A result other than PPS_OK, or false, says that the work stopped
 * early. PPS_ERROR_CANCELLED alone comes without a report. */
#ifndef PPS_DISK_OBSERVER_H
#define PPS_DISK_OBSERVER_H

#include "pps.h"

enum severity {
    SEVERITY_NOTE,    /* still a success */
    SEVERITY_WARNING, /* finished, but something is not as asked */
    SEVERITY_ERROR
};

struct observer {
    void *context;
    /* `path` is null where the problem is the .pps archive's. Neither text is escaped. */
    void (*report)(void *context, enum severity severity, const char *path, const char *cause);
    /* Told of each entry once, as work on it starts. May be null. */
    void (*started)(void *context, const pps_entry *entry);
    /* Told after each report that the .pps archive is damaged or truncated. May be null. */
    void (*damaged)(void *context);
};

void observer_report(const struct observer *observer, enum severity severity, const char *path,
                     const char *format, ...) __attribute__((format(printf, 4, 5)));
/* Reports "cannot ACTION: " and the text of the errno value. */
void observer_errno(const struct observer *observer, enum severity severity, const char *path,
                    const char *action, int error);
void observer_started(const struct observer *observer, const pps_entry *entry);

/* These report a failure, where `status` is one, and return `status`. */
pps_status observer_status(const struct observer *observer, const char *path, pps_status status);
pps_status observer_writer(const struct observer *observer, const pps_writer *writer,
                           pps_status status);
pps_status observer_reader(const struct observer *observer, const pps_reader *reader,
                           const char *path, pps_status status);

#endif
