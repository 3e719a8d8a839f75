#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* From the kernel's interface, for which musl has no header. */
enum {
    CAPABILITY_VERSION_3 = 0x20080522,
    CAPABILITY_FOWNER = 3
};

/* Whether no other user can put a link in a name's place. */
static bool is_private(int folder)
{
    struct stat status;
    return fstatat(folder, ".", &status, 0) == 0 &&
           (status.st_uid == geteuid() || status.st_uid == 0) &&
           !(status.st_mode & (S_IWGRP | S_IWOTH));
}

/* fchmodat2, of Linux 6.6. New calls have one number on all CPUs but Alpha and MIPS. */
static int change_mode_in_kernel(const struct file_ref *file, mode_t mode)
{
#if defined __alpha__ || defined __mips__
    (void)file, (void)mode;
    return ENOTSUP;
#else
    const long fchmodat2 = 452;
    if (syscall(fchmodat2, file->folder, file->name, mode, AT_SYMLINK_NOFOLLOW) == 0)
        return 0;
    return errno == ENOSYS ? ENOTSUP : errno;
#endif
}

int sys_change_mode(const struct file_ref *file, mode_t mode)
{
    if (file->fd >= 0)
        return fchmod(file->fd, mode) == 0 ? 0 : errno;
    if (fchmodat(file->folder, file->name, mode, AT_SYMLINK_NOFOLLOW) == 0)
        return 0;
    if (errno != ENOTSUP)
        return errno;
    /* The C library goes through /proc, and this is its answer where that is not mounted. */
    struct stat status;
    if (fstatat(file->folder, file->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno;
    if (S_ISLNK(status.st_mode))
        return ENOTSUP;
    if (!is_private(file->folder))
        return change_mode_in_kernel(file, mode);
    return fchmodat(file->folder, file->name, mode, 0) == 0 ? 0 : errno;
}

bool sys_overrides_owners(void)
{
    struct {
        uint32_t version;
        int process;
    } header = {CAPABILITY_VERSION_3, 0};
    struct {
        uint32_t effective, permitted, inheritable;
    } sets[2] = {{0}};
    return syscall(SYS_capget, &header, sets) == 0 && sets[0].effective & 1U << CAPABILITY_FOWNER;
}
