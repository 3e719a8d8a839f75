#include "archive/base/failure.h"

#include <stdarg.h>
#include <stdio.h>

const char *pps_version(void)
{
    return PACKAGE_VERSION;
}

const char *pps_status_message(pps_status status)
{
    switch (status) {
    case PPS_OK:
        return "success";
    case PPS_END:
        return "no more entries";
    case PPS_ERROR_USAGE:
        return "invalid argument or call";
    case PPS_ERROR_MEMORY:
        return "out of memory";
    case PPS_ERROR_IO:
        return "input or output failed";
    case PPS_ERROR_FOREIGN:
        return "not a .pps archive";
    case PPS_ERROR_TRUNCATED:
        return "the archive is truncated";
    case PPS_ERROR_DAMAGED:
        return "the archive is damaged";
    case PPS_ERROR_UNSUPPORTED:
        return "not supported by this build of pps";
    case PPS_ERROR_LIMIT:
        return "past a limit";
    case PPS_ERROR_CANCELLED:
        return "cancelled";
    case PPS_ERROR_NOT_FOUND:
        return "not found in the archive";
    case PPS_ERROR_PASSPHRASE:
        return "the passphrase is missing or wrong";
    }
    return "unknown status";
}

void pps_failure_set(struct failure *failure, pps_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): va_start is just above. */
    (void)vsnprintf(failure->message, sizeof failure->message, format, arguments);
    va_end(arguments);
    failure->status = status;
    failure->error = 0;
}
