#include "disk/scan/scan_report.h"

#include "disk/common/path.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    CAUSE_SIZE = 1024
};

void scan_failed_read(const struct scan_context *scan, const char *format, ...)
{
    char cause[CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (scan->options.ignore_failed_read)
        observer_warn(scan->observer, WARNING_FAILED_READ, SEVERITY_NOTE, scan->path.given, "%s",
                      cause);
    else
        observer_report(scan->observer, SEVERITY_WARNING, scan->path.given, "%s", cause);
}

static bool keep_name(struct scan_context *scan, const char *stored)
{
    const char *name = scan_rename(scan, TRANSFORM_NAME, stored);
    return name && kept_names_add(scan->unread, name, scan->path.given);
}

/* An expression such as s,^old/,new/, renames what is in a folder, but not the folder. */
static bool keep_renamed_contents(struct scan_context *scan)
{
    struct buffer folder = {0};
    bool kept = path_append(&folder, scan->path.stored, strlen(scan->path.stored)) &&
                path_append(&folder, "", 0) && keep_name(scan, text_at(&folder, 0));
    pps_buffer_free(&folder);
    return kept;
}

pps_status scan_keep(struct scan_context *scan)
{
    const char *given = scan->path.given;
    if (!scan->options.for_snapshot)
        return PPS_OK;
    /* What lies in "/" or ".." is stored under no common name that could be kept. */
    if (path_unsafe_length(given) == strlen(given)) {
        observer_report(scan->observer, SEVERITY_ERROR, given, "no snapshot is taken without it");
        return PPS_ERROR_IO;
    }
    bool kept = keep_name(scan, scan->path.stored) &&
                (!scan->options.transform || keep_renamed_contents(scan));
    return kept ? PPS_OK : scan_out_of_memory(scan);
}

pps_status scan_warn(struct scan_context *scan, const char *action, int error)
{
    if (error == ENOMEM)
        return scan_out_of_memory(scan);
    scan_failed_read(scan, "cannot %s: %s", action, strerror(error));
    return scan_keep(scan);
}
