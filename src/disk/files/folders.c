#include "disk/files/folders.h"

#include "disk/common/path.h"
#include "sys/file_status.h"
#include "sys/names.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    /* Folders passed on the way stay open too, but only those within this many bytes of the
     * path's end, since each costs a copy of its path. */
    NEAR_GOAL = 256,
    FOLDER_FLAGS = SYS_OPEN_FOR_SEARCH | O_DIRECTORY | O_CLOEXEC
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

/* Takes over `fd`, in the least recently used slot. */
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

int folders_make(const struct folders *self, int folder, const char *name, mode_t mode)
{
    struct stat status;
    if (mkdirat(folder, name, mode) != 0)
        return errno;
    if (!self->created)
        return 0;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno;
    return key_map_put(self->created, key_of_inode(&status), 0) ? 0 : ENOMEM;
}

/* Climbs from `folder` until it meets `root`, or the top, which is its own parent. */
static bool lies_below(int folder, int root)
{
    struct stat goal, here;
    struct key below = {0};
    bool found = false;
    int fd = fstat(root, &goal) == 0 ? openat(folder, ".", FOLDER_FLAGS) : -1;
    while (fd >= 0 && !found && fstat(fd, &here) == 0 && !key_equals(key_of_inode(&here), below)) {
        below = key_of_inode(&here);
        found = key_equals(below, key_of_inode(&goal));
        int parent = openat(fd, "..", FOLDER_FLAGS);
        close(fd);
        fd = parent;
    }
    if (fd >= 0)
        close(fd);
    return found;
}

static int open_link(const struct folders *self, int from, const char *name, bool trusted, int *fd)
{
    if (!trusted && !self->follow_inside)
        return ELOOP;
    int error = symlinks_open(self->own_links, from, name, FOLDER_FLAGS, fd);
    if (error || trusted || lies_below(*fd, self->root))
        return error;
    close(*fd);
    return ELOOP;
}

/* An empty part stands before the slash that starts an absolute path. */
static int open_part(const struct folders *self, int from, const char *part, size_t length,
                     bool trusted, int *fd)
{
    char name[PATH_MAX];
    if (length >= sizeof name - 1)
        return ENAMETOOLONG;
    memcpy(name, length ? part : "/", length + 1);
    name[length ? length : 1] = '\0';

    /* The kernel would follow links from the archive too, so it may only while there are none. */
    bool follow = trusted && !own_links_exist(self->own_links);
    int flags = FOLDER_FLAGS | (follow ? 0 : O_NOFOLLOW);
    *fd = openat(from, name, flags);
    if (*fd < 0 && errno == ENOENT && self->create) {
        int error = folders_make(self, from, name, ACCESSPERMS);
        if (error && error != EEXIST)
            return error;
        *fd = openat(from, name, flags);
    }
    if (*fd >= 0)
        return 0;
    int error = errno;
    struct stat status;
    bool is_link = error == ENOTDIR && !follow &&
                   fstatat(from, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
                   S_ISLNK(status.st_mode);
    return is_link ? open_link(self, from, name, trusted, fd) : error;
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

int folders_open_root(const char *path, bool create, const struct own_links *own_links, int *fd)
{
    struct folders folders = {.root = AT_FDCWD, .create = create, .own_links = own_links};
    struct buffer inside = {0};
    int error = ENOMEM;
    if (path_append(&inside, path ? path : "", path ? strlen(path) : 0) &&
        path_append(&inside, ".", 1))
        error = folders_open_parent(&folders, text_at(&inside, 0), SIZE_MAX, fd);
    if (!error) {
        *fd = openat(*fd, ".", FOLDER_FLAGS);
        error = *fd < 0 ? errno : 0;
    }
    folders_close(&folders);
    pps_buffer_free(&inside);
    return error;
}
