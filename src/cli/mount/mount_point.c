#include "cli/mount/mount_point.h"

#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/path.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Whether `inner` is `outer` or lies below it. False where either is not there. */
static bool is_within(const char *inner, const char *outer)
{
    struct stat wanted, step;
    char *path = stat(outer, &wanted) == 0 ? realpath(inner, NULL) : NULL;
    bool is_found = false;
    for (size_t length = path ? strlen(path) : 0; length > 0 && !is_found; length--) {
        if (length > 1 && path[length] != '/' && path[length] != '\0')
            continue;
        path[length] = '\0';
        is_found = stat(path, &step) == 0 && is_same_file(&step, &wanted);
    }
    free(path);
    return is_found;
}

static bool would_hide(const char *folder, const char *archive)
{
    char *beside = allocate_printf("%.*s.", (int)path_folder_length(archive), archive);
    const bool hides = is_within(beside, folder) || is_within(archive, folder);
    free(beside);
    return hides;
}

char *mount_point_check(const char *folder, const char *archive)
{
    struct stat status;
    char *path = realpath(folder, NULL);
    if (!path || stat(path, &status) != 0)
        fatal(folder, "cannot mount there: %s", strerror(errno));
    if (!S_ISDIR(status.st_mode))
        fatal(folder, "cannot mount there: %s", strerror(ENOTDIR));
    if (!is_standard_stream(archive) && (would_hide(path, archive) || is_within(path, archive)))
        fatal(folder, "a mount there would hide the archive; choose another folder");
    if (is_within(pps_temporary_folder(), path))
        fatal(folder, "a mount there would hide TMPDIR, which it needs; choose another folder");
    return path;
}
