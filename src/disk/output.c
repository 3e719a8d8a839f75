#include "disk/output.h"

#include "disk/attributes.h"
#include "disk/descriptor.h"
#include "disk/path.h"
#include "disk/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_LINKS = 40 /* as in the kernel */
};

struct output {
    const struct observer *observer;
    struct descriptor_stream stream;
    struct temporary file; /* its folder is -1 where the output is written in place */
    char leaf[PATH_MAX];
    char label[]; /* for messages */
};

/* Moves on to the folder that `leaf` names, and leaves the last part alone in `leaf`. */
static int enter_folder(struct output *output)
{
    char folder[PATH_MAX] = ".";
    size_t length = path_folder_length(output->leaf);
    if (length > 0) {
        memcpy(folder, output->leaf, length);
        folder[length] = '\0';
        memmove(output->leaf, output->leaf + length, strlen(output->leaf + length) + 1);
    }
    int from = output->file.folder;
    output->file.folder =
        openat(from < 0 ? AT_FDCWD : from, folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    int error = output->file.folder < 0 ? errno : 0;
    if (from >= 0)
        close(from);
    return error;
}

static int follow_links(struct output *output, const char *path)
{
    size_t size = strlen(path) + 1;
    if (size > sizeof output->leaf)
        return ENAMETOOLONG;
    memcpy(output->leaf, path, size);
    for (unsigned i = 0; i < MOST_LINKS; i++) {
        int error = enter_folder(output);
        if (error)
            return error;
        char target[PATH_MAX];
        ssize_t length = readlinkat(output->file.folder, output->leaf, target, sizeof target - 1);
        if (length < 0)
            return errno == EINVAL || (errno == ENOENT && *output->leaf) ? 0 : errno;
        memcpy(output->leaf, target, (size_t)length);
        output->leaf[length] = '\0';
    }
    return ELOOP;
}

/* The new file is never open to more people than the old one was. */
static int open_replacement(struct output *output, const char *path, const struct stat *old)
{
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return errno;
    int error = temporary_open(&output->file, output->file.folder, S_IRUSR | S_IWUSR);
    if (error)
        return error;
    int fd = output->file.fd;
    mode_t mode = old->st_mode & ACCESSPERMS;
    bool same_group =
        fchown(fd, old->st_uid, old->st_gid) == 0 || fchown(fd, (uid_t)-1, old->st_gid) == 0;
    /* Under an ACL the group's bits are its mask, which may allow more than the group had. */
    if (!same_group || attributes_copy_acl(path, fd) != 0)
        mode &= ~(mode_t)S_IRWXG;
    /* File systems without modes refuse this. */
    return fchmod(fd, mode) == 0 || errno == EPERM || errno == ENOTSUP ? 0 : errno;
}

static int open_file(struct output *output, const char *path)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT)
        return errno;
    if (exists && !S_ISREG(old.st_mode)) {
        output->file.fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
        return output->file.fd < 0 ? errno : 0;
    }
    int error = follow_links(output, path);
    if (error)
        return error;
    return exists ? open_replacement(output, path, &old)
                  : temporary_open(&output->file, output->file.folder, DEFFILEMODE);
}

/* A copy of the descriptor, whose closing shows any late error. */
static int open_standard(struct output *output)
{
    output->file.fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    return output->file.fd < 0 ? errno : 0;
}

struct output *output_open(const char *path, const struct observer *observer)
{
    bool standard = strcmp(path, "-") == 0;
    const char *label = standard ? "standard output" : path;
    size_t label_size = strlen(label) + 1;
    struct output *output = calloc(1, sizeof *output + label_size);
    int error = ENOMEM;
    if (output) {
        output->observer = observer;
        output->file = (struct temporary){.folder = -1, .fd = -1};
        memcpy(output->label, label, label_size);
        error = standard ? open_standard(output) : open_file(output, path);
    }
    if (!error && !descriptor_stream_open(&output->stream, output->file.fd))
        error = ENOMEM;
    if (!error)
        return output;
    observer_errno(observer, SEVERITY_ERROR, label, "create", error);
    output_free(output);
    return NULL;
}

int output_fd(const struct output *output)
{
    return output->file.fd;
}

pps_stream *output_stream(const struct output *output)
{
    return output->stream.stream;
}

static int sync_folder(int folder)
{
    int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno == EACCES ? 0 : errno; /* a drop box can be written but not opened */
    int error = descriptor_sync(fd);
    close(fd);
    return error;
}

static bool succeeded(const struct output *output, const char *action, int error)
{
    if (error)
        observer_errno(output->observer, SEVERITY_ERROR, output->label, action, error);
    return !error;
}

bool output_commit(struct output *output)
{
    struct temporary *file = &output->file;
    if (!succeeded(output, "sync", descriptor_sync(file->fd)))
        return false;
    if (file->folder < 0) {
        int error = close(file->fd) == 0 ? 0 : errno;
        file->fd = -1;
        return succeeded(output, "close", error);
    }
    int error = temporary_place(file, output->leaf);
    if (error == EEXIST)
        error = temporary_replace(file, output->leaf);
    return succeeded(output, "finish the file", error) &&
           succeeded(output, "sync its folder", sync_folder(file->folder));
}

void output_free(struct output *output)
{
    if (!output)
        return;
    descriptor_stream_close(&output->stream);
    temporary_discard(&output->file);
    if (output->file.folder >= 0)
        close(output->file.folder);
    free(output);
}
