/* How the disk and interop layers speak to their caller, since they never print.
 *
 * Their functions report every problem here before they return, failures of the reader and the
 * writer included. A problem with one entry is reported and passed over, so the worst severity
 * seen decides the exit status. A result other than PPS_OK, or false, says that the work stopped
 * early. PPS_ERROR_CANCELLED alone comes without a report. */
#ifndef PPS_DISK_COMMON_OBSERVER_H
#define PPS_DISK_COMMON_OBSERVER_H

#include "pps.h"

enum severity {
    SEVERITY_NOTE,    /* still a success */
    SEVERITY_WARNING, /* finished, but something is not as asked */
    SEVERITY_ERROR
};

/* The kinds of report that --warning can hide, under GNU tar's keywords. */
enum warning {
    WARNING_CACHEDIR,        /* a tagged folder is left out */
    WARNING_EXISTING_FILE,   /* an existing file is kept */
    WARNING_FAILED_READ,     /* a file cannot be read, and that is to be ignored */
    WARNING_FILE_CHANGED,    /* while it was read */
    WARNING_FILE_IGNORED,    /* a socket or the like */
    WARNING_FILE_REMOVED,    /* before it was read */
    WARNING_FILE_SHRANK,     /* while it was read */
    WARNING_FILE_UNCHANGED,  /* older than the date asked for */
    WARNING_IGNORE_ARCHIVE,  /* the archive does not go into itself */
    WARNING_TIMESTAMP,       /* a time is implausible, or cannot be kept */
    WARNING_UNKNOWN_KEYWORD, /* in a pax header */
    WARNING_XATTR_WRITE,     /* an extended attribute or ACL cannot be set */
    WARNING_XDEV,            /* a folder on another file system is not entered */
    WARNING_COUNT
};

struct observer {
    void *context;
    /* `path` is null where the problem is the .pps archive's. Neither text is escaped. */
    void (*report)(void *context, enum severity severity, const char *path, const char *cause);
    /* Told of each entry once, as work on it starts. May be null. */
    void (*started)(void *context, const pps_entry *entry);
    /* Told after each report that the .pps archive is damaged or truncated. May be null. */
    void (*damaged)(void *context);
    /* Takes the place of `report` for what --warning can hide. May be null. */
    void (*warn)(void *context, enum warning kind, enum severity severity, const char *path,
                 const char *cause);
};

void observer_report(const struct observer *observer, enum severity severity, const char *path,
                     const char *format, ...) __attribute__((format(printf, 4, 5)));
/* A report that the user may have hidden. Its severity counts all the same. */
void observer_warn(const struct observer *observer, enum warning kind, enum severity severity,
                   const char *path, const char *format, ...) __attribute__((format(printf, 5, 6)));
/* Reports "cannot ACTION: " and the text of the errno value. */
void observer_errno(const struct observer *observer, enum severity severity, const char *path,
                    const char *action, int error);
void observer_started(const struct observer *observer, const pps_entry *entry);

/* Whether this failure is damage to the archive, after which reading can go on. */
static inline bool status_is_loss(pps_status status)
{
    return status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED;
}

/* These report a failure, where `status` is one, and return `status`. */
pps_status observer_status(const struct observer *observer, const char *path, pps_status status);
pps_status observer_writer(const struct observer *observer, const pps_writer *writer,
                           pps_status status);
pps_status observer_reader(const struct observer *observer, const pps_reader *reader,
                           const char *path, pps_status status);

#endif
