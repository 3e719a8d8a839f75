#include "disk/scan/scan_entry.h"

#include "disk/common/entry_access.h"
#include "sys/file_status.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

pps_status scan_describe(struct scan_context *scan, const struct stat *status)
{
    struct entry_facts facts = {
        .size = status->st_size,
        .mode = status->st_mode,
        .seconds = status->st_mtim.tv_sec,
        .nanoseconds = status->st_mtim.tv_nsec,
        .uid = status->st_uid,
        .gid = status->st_gid,
        .major = major(status->st_rdev),
        .minor = minor(status->st_rdev),
    };
    type_of_mode(status->st_mode, &facts.type);
    const char *name = scan_rename(scan, TRANSFORM_NAME, scan->path.stored);
    return name ? entry_describe(scan->entry, name, &facts, scan->observer)
                : scan_out_of_memory(scan);
}

int scan_read_target(struct scan_context *scan, const struct file_ref *place)
{
    char target[PATH_MAX];
    ssize_t length = readlinkat(place->folder, place->name, target, sizeof target - 1);
    if (length < 0)
        return errno;
    target[length] = '\0';
    const char *renamed = scan_rename(scan, TRANSFORM_SYMLINK, target);
    pps_status status =
        renamed ? pps_entry_set_text(scan->entry, PPS_TEXT_TARGET, renamed) : PPS_ERROR_MEMORY;
    if (status == PPS_ERROR_MEMORY)
        return ENOMEM;
    return status ? ENAMETOOLONG : 0;
}

pps_status scan_announce(struct scan_context *scan)
{
    const struct scan_options *options = &scan->options;
    if (!options->transform || options->show_transformed_names || !scan->observer->started) {
        observer_started(scan->observer, scan->entry);
        return PPS_OK;
    }
    const char *name = scan_rename(scan, TRANSFORM_NAME, scan->path.stored);
    pps_status status =
        name ? pps_entry_set_text(scan->entry, PPS_TEXT_PATH, scan->path.stored) : PPS_ERROR_MEMORY;
    if (!status) {
        observer_started(scan->observer, scan->entry);
        status = pps_entry_set_text(scan->entry, PPS_TEXT_PATH, name);
    }
    return observer_status(scan->observer, scan->path.given, status);
}
