#include "disk/restore/own_archive.h"

/* FUSE and SMB may give one inode number to several files, so size and time count too. */
static struct key key_of_state(const struct stat *status)
{
    const int64_t facts[] = {(int64_t)status->st_dev, (int64_t)status->st_ino, status->st_size,
                             status->st_mtim.tv_sec, status->st_mtim.tv_nsec};
    return key_of_bytes(facts, sizeof facts, 0);
}

static bool add(struct own_archive *self, const struct stat *status)
{
    return key_map_put(&self->states, key_of_state(status), 0);
}

bool own_archive_add_descriptor(struct own_archive *self, int fd)
{
    struct stat status;
    self->fd = fd;
    return fstat(fd, &status) != 0 || add(self, &status);
}

bool own_archive_add_path(struct own_archive *self, const char *path)
{
    struct stat status;
    return (lstat(path, &status) != 0 || add(self, &status)) &&
           (stat(path, &status) != 0 || add(self, &status));
}

static bool is_known(const struct own_archive *self, const struct stat *status)
{
    return key_map_get(&self->states, key_of_state(status), NULL);
}

/* Once another process has added to the archive, its inode number is all that is left to go by. */
bool own_archive_has(const struct own_archive *self, const struct stat *status)
{
    struct stat now;
    return is_known(self, status) ||
           (self->fd >= 0 && fstat(self->fd, &now) == 0 && now.st_dev == status->st_dev &&
            now.st_ino == status->st_ino && !is_known(self, &now));
}

void own_archive_free(struct own_archive *self)
{
    key_map_free(&self->states);
}
