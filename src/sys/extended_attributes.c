#include "sys/extended_attributes.h"

#include "sys/descriptor_links.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

/* These calls have no form that starts from a folder, so /proc stands in for one. Where it is not
 * mounted, the process enters the folder for the length of the call. No other thread uses paths. */
struct route {
    const char *path;
    int home; /* the folder to go back to, or -1 */
    char text[PATH_MAX];
};

static bool has_proc(void)
{
    static bool asked, answer;
    if (!asked)
        answer = access(SYS_DESCRIPTOR_LINKS, X_OK) == 0;
    asked = true;
    return answer;
}

/* Sets errno where it fails. */
static bool start_route(struct route *route, const struct file_ref *file)
{
    route->path = file->name;
    route->home = -1;
    if (file->folder == AT_FDCWD)
        return true;
    if (has_proc()) {
        snprintf(route->text, sizeof route->text, SYS_DESCRIPTOR_LINKS "%d/%s", file->folder,
                 file->name);
        route->path = route->text;
        return true;
    }
    route->home = open(".", O_PATH | O_CLOEXEC);
    if (route->home < 0)
        return false;
    if (fchdir(file->folder) == 0)
        return true;
    int error = errno;
    close(route->home);
    errno = error;
    return false;
}

/* Passes on the call's result and its errno. */
static ssize_t end_route(const struct route *route, ssize_t result)
{
    if (route->home < 0)
        return result;
    int error = errno;
    if (fchdir(route->home) != 0)
        abort(); /* every relative path would now lead to the wrong file */
    close(route->home);
    errno = error;
    return result;
}

ssize_t sys_xattr_list(const struct file_ref *file, void *names)
{
    struct route route;
    if (file->fd >= 0)
        return flistxattr(file->fd, names, SYS_XATTR_LIST_SIZE);
    if (!start_route(&route, file))
        return -1;
    return end_route(
        &route, (file->follow ? listxattr : llistxattr)(route.path, names, SYS_XATTR_LIST_SIZE));
}

ssize_t sys_xattr_get(const struct file_ref *file, const char *name, void *value)
{
    struct route route;
    size_t room = value ? SYS_XATTR_VALUE_SIZE : 0;
    if (file->fd >= 0)
        return fgetxattr(file->fd, name, value, room);
    if (!start_route(&route, file))
        return -1;
    return end_route(&route, (file->follow ? getxattr : lgetxattr)(route.path, name, value, room));
}

int sys_xattr_set(const struct file_ref *file, const char *name, const void *value, size_t size)
{
    struct route route;
    if (file->fd >= 0)
        return fsetxattr(file->fd, name, value, size, 0) == 0 ? 0 : errno;
    if (!start_route(&route, file))
        return errno;
    return end_route(&route, lsetxattr(route.path, name, value, size, 0)) == 0 ? 0 : errno;
}

int sys_xattr_remove(const struct file_ref *file, const char *name)
{
    struct route route;
    ssize_t result = -1;
    if (file->fd >= 0)
        result = fremovexattr(file->fd, name);
    else if (start_route(&route, file))
        result = end_route(&route, lremovexattr(route.path, name));
    return result == 0 || errno == ENODATA || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
}
