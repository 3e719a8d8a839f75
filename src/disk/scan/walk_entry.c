/* Making an entry of the node at hand. */
#include "disk/common/entry.h"
#include "disk/common/path.h"
#include "disk/scan/walk_state.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

const char *walk_rename(struct walk *walk, enum transform_scope scope, const char *text)
{
    if (!walk->options.transform)
        return text;
    free(walk->renamed);
    char *name = walk->renamed = transform_apply(walk->options.transform, scope, text);
    if (!name)
        return NULL;
    if (scope != TRANSFORM_SYMLINK)
        name[path_trimmed_length(name)] = '\0';
    return *name ? name : ".";
}

bool walk_name_key(struct walk *walk, const struct spelling *path, struct key *key)
{
    const char *name = walk_rename(walk, TRANSFORM_NAME, path->stored);
    enum path_verdict verdict = name ? path_confine(&walk->plain_name, name, 0) : PATH_NO_MEMORY;
    if (verdict == PATH_NO_MEMORY)
        return false;
    *key = key_of_text(verdict == PATH_INSIDE ? text_at(&walk->plain_name, 0) : name);
    return true;
}

pps_status walk_describe(struct walk *walk, const struct stat *status)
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
    const char *name = walk_rename(walk, TRANSFORM_NAME, walk->path.stored);
    return name ? entry_describe(walk->entry, name, &facts, walk->observer)
                : walk_out_of_memory(walk);
}

int walk_read_target(struct walk *walk, const struct place *place)
{
    char target[PATH_MAX];
    ssize_t length = readlinkat(place->folder, place->name, target, sizeof target - 1);
    if (length < 0)
        return errno;
    target[length] = '\0';
    const char *renamed = walk_rename(walk, TRANSFORM_SYMLINK, target);
    pps_status status =
        renamed ? pps_entry_set_text(walk->entry, PPS_TEXT_TARGET, renamed) : PPS_ERROR_MEMORY;
    if (status == PPS_ERROR_MEMORY)
        return ENOMEM;
    return status ? ENAMETOOLONG : 0;
}

pps_status walk_announce(struct walk *walk)
{
    const struct walk_options *options = &walk->options;
    if (!options->transform || options->show_transformed_names || !walk->observer->started) {
        observer_started(walk->observer, walk->entry);
        return PPS_OK;
    }
    const char *name = walk_rename(walk, TRANSFORM_NAME, walk->path.stored);
    pps_status status =
        name ? pps_entry_set_text(walk->entry, PPS_TEXT_PATH, walk->path.stored) : PPS_ERROR_MEMORY;
    if (!status) {
        observer_started(walk->observer, walk->entry);
        status = pps_entry_set_text(walk->entry, PPS_TEXT_PATH, name);
    }
    return observer_status(walk->observer, walk->path.given, status);
}
