#include "disk/scan/identity.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/vfs.h>

enum {
    FACT_COUNT = 12
};

struct facts {
    int64_t numbers[FACT_COUNT];
};

union handle {
    struct file_handle head;
    uint8_t room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
};

static struct facts facts_of(const struct stat *status)
{
    return (struct facts){{(int64_t)status->st_dev, (int64_t)status->st_ino, status->st_mode,
                           (int64_t)status->st_nlink, status->st_uid, status->st_gid,
                           (int64_t)status->st_rdev, status->st_size, status->st_mtim.tv_sec,
                           status->st_mtim.tv_nsec, status->st_ctim.tv_sec,
                           status->st_ctim.tv_nsec}};
}

bool status_is_same(const struct stat *a, const struct stat *b)
{
    struct facts first = facts_of(a), second = facts_of(b);
    return memcmp(&first, &second, sizeof first) == 0;
}

/* FUSE may give each of a file's names a handle of its own. */
static bool has_steady_handles(const struct place *place)
{
    struct statfs system;
    int fd = place->fd >= 0 ? place->fd : place->folder;
    return (fd == AT_FDCWD ? statfs(".", &system) : fstatfs(fd, &system)) == 0 &&
           system.f_type != FUSE_SUPER_MAGIC;
}

/* Unlike an inode number, a handle is never given out twice. */
static bool read_handle(const struct place *place, union handle *handle)
{
    int mount;
    handle->head.handle_bytes = MAX_HANDLE_SZ;
    if (!has_steady_handles(place))
        return false;
    if (place->fd >= 0)
        return name_to_handle_at(place->fd, "", &handle->head, &mount, AT_EMPTY_PATH) == 0;
    return name_to_handle_at(place->folder, place->name, &handle->head, &mount,
                             place->follow ? AT_SYMLINK_FOLLOW : 0) == 0;
}

struct identity identity_of(const struct digest_secret *secret, const struct place *place,
                            const struct stat *status, const pps_entry *entry)
{
    struct digest digest;
    struct facts facts = facts_of(status);
    const char *target = pps_entry_text(entry, PPS_TEXT_TARGET);
    digest_start_contents(&digest, secret, entry);
    digest_add(&digest, &facts, sizeof facts);
    digest_add(&digest, target, strlen(target) + 1);

    union handle handle;
    bool has_handle = read_handle(place, &handle);
    if (has_handle)
        digest_add(&digest, &handle, sizeof handle.head + handle.head.handle_bytes);
    return (struct identity){digest_finish(&digest), has_handle};
}
