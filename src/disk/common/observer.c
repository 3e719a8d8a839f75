#include "disk/common/observer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    CAUSE_SIZE = 1024
};

void observer_report(const struct observer *observer, enum severity severity, const char *path,
                     const char *format, ...)
{
    char cause[CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    observer->report(observer->context, severity, path, cause);
}

void observer_warn(const struct observer *observer, enum warning kind, enum severity severity,
                   const char *path, const char *format, ...)
{
    char cause[CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (observer->warn)
        observer->warn(observer->context, kind, severity, path, cause);
    else
        observer->report(observer->context, severity, path, cause);
}

void observer_errno(const struct observer *observer, enum severity severity, const char *path,
                    const char *action, int error)
{
    observer_report(observer, severity, path, "cannot %s: %s", action, strerror(error));
}

void observer_started(const struct observer *observer, const pps_entry *entry)
{
    if (observer->started)
        observer->started(observer->context, entry);
}

static pps_status report_failure(const struct observer *observer, const char *path,
                                 pps_status status, const char *message)
{
    if (status != PPS_OK && status != PPS_END && status != PPS_ERROR_CANCELLED)
        observer->report(observer->context, SEVERITY_ERROR, path,
                         *message ? message : pps_status_message(status));
    if (status_is_loss(status) && observer->damaged)
        observer->damaged(observer->context);
    return status;
}

pps_status observer_status(const struct observer *observer, const char *path, pps_status status)
{
    return report_failure(observer, path, status, "");
}

pps_status observer_writer(const struct observer *observer, const pps_writer *writer,
                           pps_status status)
{
    return report_failure(observer, NULL, status, pps_writer_message(writer));
}

pps_status observer_reader(const struct observer *observer, const pps_reader *reader,
                           const char *path, pps_status status)
{
    return report_failure(observer, path, status, pps_reader_message(reader));
}
