#include "sys/extended_attributes.h"

#include "sys/descriptor_links.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>

/* These calls have no form that starts from a folder, so /proc stands in for one. */
static const char *reach(const struct file_ref *file, char path[PATH_MAX])
{
    if (file->folder == AT_FDCWD)
        return file->name;
    snprintf(path, PATH_MAX, SYS_DESCRIPTOR_LINKS "%d/%s", file->folder, file->name);
    return path;
}

ssize_t sys_xattr_list(const struct file_ref *file, void *names)
{
    char path[PATH_MAX];
    if (file->fd >= 0)
        return flistxattr(file->fd, names, SYS_XATTR_LIST_SIZE);
    return (file->follow ? listxattr : llistxattr)(reach(file, path), names, SYS_XATTR_LIST_SIZE);
}

ssize_t sys_xattr_get(const struct file_ref *file, const char *name, void *value)
{
    char path[PATH_MAX];
    size_t room = value ? SYS_XATTR_VALUE_SIZE : 0;
    if (file->fd >= 0)
        return fgetxattr(file->fd, name, value, room);
    return (file->follow ? getxattr : lgetxattr)(reach(file, path), name, value, room);
}

int sys_xattr_set(const struct file_ref *file, const char *name, const void *value, size_t size)
{
    char path[PATH_MAX];
    int result = file->fd >= 0 ? fsetxattr(file->fd, name, value, size, 0)
                               : lsetxattr(reach(file, path), name, value, size, 0);
    return result == 0 ? 0 : errno;
}

int sys_xattr_remove(const struct file_ref *file, const char *name)
{
    char path[PATH_MAX];
    int result =
        file->fd >= 0 ? fremovexattr(file->fd, name) : lremovexattr(reach(file, path), name);
    return result == 0 || errno == ENODATA || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
}
