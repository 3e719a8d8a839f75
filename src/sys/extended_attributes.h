/* Extended attributes. Functions that return ssize_t give a size, or -1 with errno set; those that
 * return int give 0 or an errno value. */
#ifndef PPS_SYS_EXTENDED_ATTRIBUTES_H
#define PPS_SYS_EXTENDED_ATTRIBUTES_H

#include "sys/file_ref.h"

#include <sys/types.h>

/* The kernel's limits. */
enum {
    SYS_XATTR_LIST_SIZE = 1 << 16,
    SYS_XATTR_VALUE_SIZE = 1 << 16
};

/* `names` has room for SYS_XATTR_LIST_SIZE bytes. Each name ends with a null byte. */
ssize_t sys_xattr_list(const struct file_ref *file, void *names);

/* `value` has room for SYS_XATTR_VALUE_SIZE bytes, or is null to ask for the size alone. */
ssize_t sys_xattr_get(const struct file_ref *file, const char *name, void *value);

/* These two never follow a symbolic link. An attribute that is not there counts as removed. */
int sys_xattr_set(const struct file_ref *file, const char *name, const void *value, size_t size);
int sys_xattr_remove(const struct file_ref *file, const char *name);

#endif
