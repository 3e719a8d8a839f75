#include "sys/names.h"

#include "sys/descriptor_links.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int sys_link_nameless(int fd, int folder, const char *name)
{
    static bool needs_proc;
    if (!needs_proc) {
        if (linkat(fd, "", folder, name, AT_EMPTY_PATH) == 0)
            return 0;
        if (errno != ENOENT)
            return errno;
        needs_proc = true;
    }
    char path[sizeof SYS_DESCRIPTOR_LINKS "-2147483648"];
    snprintf(path, sizeof path, SYS_DESCRIPTOR_LINKS "%d", fd);
    return linkat(AT_FDCWD, path, folder, name, AT_SYMLINK_FOLLOW) == 0 ? 0 : errno;
}

/* A C library that lacks the constant of one of the next two calls lacks its wrapper too. The
 * numbers are then those of the kernel's interface. */

int sys_rename_no_replace(int folder, const char *from, const char *to)
{
#ifdef RENAME_NOREPLACE
    return renameat2(folder, from, folder, to, RENAME_NOREPLACE) == 0 ? 0 : errno;
#else
    const unsigned no_replace = 1;
    return syscall(SYS_renameat2, folder, from, folder, to, no_replace) == 0 ? 0 : errno;
#endif
}

bool sys_is_append_only(int folder)
{
#ifdef STATX_ATTR_APPEND
    struct statx status;
    return statx(folder, "", AT_EMPTY_PATH, 0, &status) == 0 &&
           status.stx_attributes & STATX_ATTR_APPEND;
#else
    const uint64_t append = 0x20;
    struct {
        uint32_t mask, block_size;
        uint64_t attributes;
        uint64_t rest[30];
    } status;
    return syscall(SYS_statx, folder, "", AT_EMPTY_PATH, 0, &status) == 0 &&
           status.attributes & append;
#endif
}
