#include "disk/folders.h"

#include "disk/path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    /* Folders passed on the way are kept too, but only near the goal: each costs a copy of its
     * path. */
    NEAR_GOAL = 256
};

/* The deepest open folder at or above the first `length` bytes of `path`. */
static struct open_folder *find_nearest(struct folders *self, const char *path, size_t length)
{
    struct open_folder *nearest = NULL;
    size_t longest = 0;
    for (struct open_folder *slot = self->open; slot < self->open + OPEN_FOLDERS; slot++) {
        size_t size = slot->path.size;
        if (size > longest && size <= length && memcmp(slot->path.data, path, size) == 0) {
            nearest = slot;
            longest = size;
        }
    }
    return nearest;
}

/* Takes over `fd`, in the slot that has lain unused longest. */
static int keep(struct folders *self, const char *path, size_t length, int fd)
{
    struct open_folder *oldest = self->open;
    for (struct open_folder *slot = self->open; slot < self->open + OPEN_FOLDERS; slot++)
        if (slot->last_use < oldest->last_use)
            oldest = slot;
    if (oldest->path.size > 0)
        close(oldest->fd);
    buffer_clear(&oldest->path);
    pps_buffer_append(&oldest->path, path, length);
    if (oldest->path.failed) {
        close(fd);
        return ENOMEM;
    }
    oldest->fd = fd;
    oldest->last_use = ++self->clock;
    return 0;
}

/* An empty part stands before the slash that starts an absolute path. */
static int open_part(const struct folders *self, int from, const char *part, size_t length,
                     bool follow, int *fd)
{
    char name[PATH_MAX];
    if (length >= sizeof name - 1)
        return ENAMETOOLONG;
    memcpy(name, length ? part : "/", length + 1);
    name[length ? length : 1] = '\0';

    int flags = O_PATH | O_DIRECTORY | O_CLOEXEC | (follow ? 0 : O_NOFOLLOW);
    *fd = openat(from, name, flags);
    if (*fd < 0 && errno == ENOENT && self->create &&
        (mkdirat(from, name, ACCESSPERMS) == 0 || errno == EEXIST))
        *fd = openat(from, name, flags);
    if (*fd >= 0)
        return 0;
    int error = errno;
    struct stat status;
    bool is_link = error == ENOTDIR && !follow &&
                   fstatat(from, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
                   S_ISLNK(status.st_mode);
    return is_link ? ELOOP : error;
}

int folders_open_parent(struct folders *self, const char *path, size_t trusted, int *fd)
{
    size_t goal = path_folder_length(path);
    struct open_folder *nearest = find_nearest(self, path, goal);
    size_t at = nearest ? nearest->path.size : 0;
    *fd = nearest ? nearest->fd : self->root;
    if (nearest)
        nearest->last_use = ++self->clock;

    bool kept = true;
    while (at < goal) {
        if (at > 0 && path[at] == '/') {
            at++;
            continue;
        }
        size_t length = strcspn(path + at, "/");
        int from = *fd;
        int error = open_part(self, from, path + at, length, at + length <= trusted, fd);
        if (!kept)
            close(from);
        at += length + strspn(path + at + length, "/");
        kept = goal - at <= NEAR_GOAL;
        if (!error && kept)
            error = keep(self, path, at, *fd);
        if (error)
            return error;
    }
    return 0;
}

void folders_close(struct folders *self)
{
    for (struct open_folder *slot = self->open; slot < self->open + OPEN_FOLDERS; slot++) {
        if (slot->path.size > 0)
            close(slot->fd);
        pps_buffer_free(&slot->path);
        *slot = (struct open_folder){0};
    }
}

int folders_open_root(const char *path, bool create, int *fd)
{
    struct folders folders = {.root = AT_FDCWD, .create = create};
    struct buffer inside = {0};
    int error = ENOMEM;
    if (path_append(&inside, path ? path : "", path ? strlen(path) : 0) &&
        path_append(&inside, ".", 1))
        error = folders_open_parent(&folders, text_at(&inside, 0), SIZE_MAX, fd);
    if (!error) {
        *fd = openat(*fd, ".", O_PATH | O_DIRECTORY | O_CLOEXEC);
        error = *fd < 0 ? errno : 0;
    }
    folders_close(&folders);
    pps_buffer_free(&inside);
    return error;
}
