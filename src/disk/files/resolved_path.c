#include "disk/files/resolved_path.h"

#include "disk/common/path.h"
#include "sys/descriptor_links.h"
#include "sys/names.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LINKS = 40 /* as in the kernel */
};

static int parse_descriptor(const char *text)
{
    if (!*text || text[strspn(text, "0123456789")])
        return -1;
    long number = strtol(text, NULL, 10);
    return number < INT_MAX ? (int)number : -1;
}

/* The usual paths are matched as text, so that they work where /proc is not mounted. */
static int descriptor_by_spelling(const char *path)
{
    static const char *const standard[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (strcmp(path, standard[fd]) == 0)
            return fd;
    static const char dev[] = "/dev/fd/", proc[] = SYS_DESCRIPTOR_LINKS;
    if (strncmp(path, dev, strlen(dev)) == 0)
        return parse_descriptor(path + strlen(dev));
    return strncmp(path, proc, strlen(proc)) == 0 ? parse_descriptor(path + strlen(proc)) : -1;
}

static bool stops_in_proc(struct resolved_path *self)
{
    if (!sys_has_descriptor_links(self->folder))
        return false;
    if (sys_lists_own_descriptors(self->folder))
        self->descriptor = parse_descriptor(self->leaf);
    return true;
}

/* Moves on to the folder that `leaf` names, and leaves the last part alone in `leaf`. */
static int enter_folder(struct resolved_path *self)
{
    char folder[PATH_MAX] = ".";
    size_t length = path_folder_length(self->leaf);
    if (length > 0) {
        memcpy(folder, self->leaf, length);
        folder[length] = '\0';
        memmove(self->leaf, self->leaf + length, strlen(self->leaf + length) + 1);
    }
    int from = self->folder;
    self->folder =
        openat(from < 0 ? AT_FDCWD : from, folder, SYS_OPEN_FOR_SEARCH | O_DIRECTORY | O_CLOEXEC);
    int error = self->folder < 0 ? errno : 0;
    if (from >= 0)
        close(from);
    return error;
}

int resolved_path_find(struct resolved_path *self, const char *path)
{
    *self = (struct resolved_path){.descriptor = -1, .folder = -1};
    size_t size = strlen(path) + 1;
    if (size > sizeof self->leaf)
        return ENAMETOOLONG;
    memcpy(self->leaf, path, size);
    for (unsigned i = 0; i < MAX_LINKS; i++) {
        self->descriptor = descriptor_by_spelling(self->leaf);
        int error = self->descriptor >= 0 ? 0 : enter_folder(self);
        self->is_open_file = !error && (self->descriptor >= 0 || stops_in_proc(self));
        if (error || self->is_open_file)
            return error;
        char target[PATH_MAX];
        ssize_t length = readlinkat(self->folder, self->leaf, target, sizeof target - 1);
        if (length < 0)
            return errno == EINVAL || (errno == ENOENT && *self->leaf) ? 0 : errno;
        memcpy(self->leaf, target, (size_t)length);
        self->leaf[length] = '\0';
    }
    return ELOOP;
}

void resolved_path_close(struct resolved_path *self)
{
    if (self->folder >= 0)
        close(self->folder);
    self->folder = -1;
}

int resolved_path_descriptor(const char *path)
{
    struct resolved_path resolved;
    resolved_path_find(&resolved, path);
    resolved_path_close(&resolved);
    return resolved.descriptor;
}

/* The program opens everything with O_CLOEXEC, and an inherited descriptor cannot have
 * that flag. */
bool is_inherited(int fd)
{
    int flags = fcntl(fd, F_GETFD);
    return flags >= 0 && !(flags & FD_CLOEXEC);
}
