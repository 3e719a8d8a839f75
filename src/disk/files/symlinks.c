#include "disk/files/symlinks.h"

#include "sys/names.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_LINKS = 40, /* as in the kernel */
    FOLDER_FLAGS = SYS_OPEN_FOR_SEARCH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC
};

/* A second key, for the FUSE and SMB mounts whose inode numbers are not stable. */
static struct key key_of_name_and_time(const char *name, const struct stat *status)
{
    return key_of_bytes(name, strlen(name),
                        key_of_bytes(&status->st_ctim, sizeof status->st_ctim, 0).low);
}

void own_links_add(struct own_links *self, int folder, const char *name)
{
    struct stat status;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
        !key_map_put(&self->files, key_of_inode(&status), 0) ||
        !key_map_put(&self->files, key_of_name_and_time(name, &status), 0))
        self->incomplete = true;
}

bool own_links_have(const struct own_links *self, const char *name, const struct stat *status)
{
    return self->incomplete || key_map_get(&self->files, key_of_inode(status), NULL) ||
           key_map_get(&self->files, key_of_name_and_time(name, status), NULL);
}

void own_links_free(struct own_links *self)
{
    key_map_free(&self->files);
}

static int enter(struct link_end *end, const char *name)
{
    int fd = openat(end->folder, name, FOLDER_FLAGS);
    if (fd < 0)
        return errno;
    close(end->folder);
    end->folder = fd;
    return 0;
}

/* Gives the empty text where the name is missing or no link. */
static int read_old_link(const struct own_links *own, const struct link_end *end,
                         char target[PATH_MAX])
{
    struct stat status;
    *target = '\0';
    if (fstatat(end->folder, end->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno == ENOENT ? 0 : errno;
    if (!S_ISLNK(status.st_mode))
        return 0;
    if (own_links_have(own, end->name, &status))
        return ELOOP;
    /* The kernel may forbid following it, as it does with another user's link in /tmp. */
    if (fstatat(end->folder, end->name, &status, 0) != 0 && errno == EACCES)
        return EACCES;
    ssize_t length = readlinkat(end->folder, end->name, target, PATH_MAX - 1);
    if (length <= 0)
        return length < 0 ? errno : ENOENT;
    target[length] = '\0';
    return 0;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_LINKS
static int follow_path(const struct own_links *own, struct link_end *end, const char *path,
                       unsigned *links)
{
    int error = *path == '/' ? enter(end, "/") : 0;
    memcpy(end->name, ".", sizeof ".");
    while (!error && *(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        error = length > NAME_MAX ? ENAMETOOLONG : enter(end, end->name);
        if (error)
            break;
        memcpy(end->name, path, length);
        end->name[length] = '\0';
        path += length;

        char target[PATH_MAX];
        error = read_old_link(own, end, target);
        if (!error && *target)
            error = ++*links > MAX_LINKS ? ELOOP : follow_path(own, end, target, links);
    }
    return error;
}

int symlinks_resolve(const struct own_links *own, int folder, const char *name,
                     struct link_end *end)
{
    end->folder = openat(folder, ".", FOLDER_FLAGS);
    if (end->folder < 0)
        return errno;
    unsigned links = 0;
    int error = follow_path(own, end, name, &links);
    if (error)
        close(end->folder);
    return error;
}

int symlinks_open(const struct own_links *own, int folder, const char *name, int flags, int *fd)
{
    struct link_end end;
    *fd = -1;
    int error = symlinks_resolve(own, folder, name, &end);
    if (error)
        return error;
    *fd = openat(end.folder, end.name, flags | O_NOFOLLOW);
    error = *fd < 0 ? errno : 0;
    close(end.folder);
    return error;
}
