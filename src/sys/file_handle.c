#include "sys/file_handle.h"

#include <fcntl.h>
#include <string.h>
#include <sys/vfs.h>

enum {
    FUSE_FILE_SYSTEM = 0x65735546 /* FUSE_SUPER_MAGIC in statfs(2) */
};

union handle {
    struct file_handle head;
    uint8_t room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
};

_Static_assert(sizeof(union handle) <= SYS_HANDLE_SIZE, "every handle fits");

/* FUSE may give each of a file's names a handle of its own. */
static bool has_steady_handles(const struct file_ref *file)
{
    struct statfs system;
    int fd = file->fd >= 0 ? file->fd : file->folder;
    return (fd == AT_FDCWD ? statfs(".", &system) : fstatfs(fd, &system)) == 0 &&
           system.f_type != FUSE_FILE_SYSTEM;
}

static bool read_handle(const struct file_ref *file, union handle *handle)
{
    int mount;
    handle->head.handle_bytes = MAX_HANDLE_SZ;
    if (!has_steady_handles(file))
        return false;
    if (file->fd >= 0)
        return name_to_handle_at(file->fd, "", &handle->head, &mount, AT_EMPTY_PATH) == 0;
    return name_to_handle_at(file->folder, file->name, &handle->head, &mount,
                             file->follow ? AT_SYMLINK_FOLLOW : 0) == 0;
}

size_t sys_file_handle(const struct file_ref *file, uint8_t bytes[SYS_HANDLE_SIZE])
{
    union handle handle;
    if (!read_handle(file, &handle))
        return 0;
    size_t size = sizeof handle.head + handle.head.handle_bytes;
    memcpy(bytes, &handle, size);
    return size;
}
