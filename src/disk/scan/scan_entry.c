/* Making an entry of the node at hand. */
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/scan/scan_state.h"
#include "sys/file_status.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *scan_rename(struct disk_scan *scan, enum transform_scope scope, const char *text)
{
    if (!scan->options.transform)
        return text;
    free(scan->renamed);
    char *name = scan->renamed = transform_apply(scan->options.transform, scope, text);
    if (!name)
        return NULL;
    if (scope != TRANSFORM_SYMLINK)
        name[path_trimmed_length(name)] = '\0';
    return *name ? name : ".";
}

bool scan_name_key(struct disk_scan *scan, const struct node_path *path, struct key *key)
{
    const char *name = scan_rename(scan, TRANSFORM_NAME, path->stored);
    enum path_verdict verdict = name ? path_confine(&scan->plain_name, name, 0) : PATH_NO_MEMORY;
    if (verdict == PATH_NO_MEMORY)
        return false;
    *key = key_of_text(verdict == PATH_INSIDE ? text_at(&scan->plain_name, 0) : name);
    return true;
}

pps_status scan_describe(struct disk_scan *scan, const struct stat *status)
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

int scan_read_target(struct disk_scan *scan, const struct file_ref *place)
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

pps_status scan_announce(struct disk_scan *scan)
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
