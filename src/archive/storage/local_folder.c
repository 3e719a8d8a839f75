/* The callbacks for a folder of the file system. They use nothing that a mounted bucket lacks: a
 * file is written front to back through one descriptor, and is never renamed, linked or locked. */
#include "archive/storage/stream.h"
#include "util/compiler.h"
#include "util/descriptor.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct local_folder {
    pps_stream stream; /* first, so that pps_stream_free frees it all */
    char root[];
};

static int locate(const struct local_folder *folder, const char *name, char path[PATH_MAX])
{
    const int length = snprintf(path, PATH_MAX, "%s/%s", folder->root, name);
    return length < 0 || length >= PATH_MAX ? ENAMETOOLONG : 0;
}

/* Other folders are only named, since they may be as large as a whole disk. */
static bool is_own_folder(const char *name)
{
    static const char *const names[] = {"keys/", "data/", "trees/", "snapshots/", "notes/"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return strncmp(name, "data/", strlen("data/")) == 0 && strlen(name) == strlen("data/0/");
}

/* `prefix` is empty, or ends in a slash. What vanishes meanwhile is left out. */
static int list_below(const struct local_folder *folder, const char *prefix, pps_found_fn found,
                      void *listing)
{
    char path[PATH_MAX];
    int error = locate(folder, prefix, path);
    DIR *directory = error ? NULL : opendir(path);
    if (!directory)
        return error ? error : errno == ENOENT ? 0 : errno;
    while (!error) {
        errno = 0;
        const struct dirent *item = readdir(directory);
        struct stat status;
        if (!item) {
            error = errno;
            break;
        }
        if (strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0)
            continue;
        if (fstatat(dirfd(directory), item->d_name, &status, 0) != 0) {
            error = errno == ENOENT ? 0 : errno;
            continue;
        }
        (void)snprintf(path, sizeof path, "%s%s%s", prefix, item->d_name,
                       S_ISDIR(status.st_mode) ? "/" : "");
        error = is_own_folder(path)
                    ? list_below(folder, path, found, listing)
                    : found(listing, path, S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0);
    }
    closedir(directory);
    return error;
}

static int list_files(void *context, pps_found_fn found, void *listing)
{
    return list_below(context, "", found, listing);
}

static int open_file(void *context, const char *name, uint64_t offset, void *data, size_t size,
                     size_t *delivered)
{
    char path[PATH_MAX];
    int error = locate(context, name, path);
    const int fd = error ? -1 : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return error ? error : errno;
    error = pps_descriptor_read_at(fd, data, size, offset, delivered);
    close(fd);
    return error;
}

/* Makes the name at the end of `path` last. A folder that may not be read cannot be synced. */
static int sync_name(char *path)
{
    char *slash = strrchr(path, '/');
    if (slash)
        *slash = '\0';
    const int fd = open(!slash ? "." : *path ? path : "/", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int error = fd >= 0 ? pps_descriptor_sync(fd) : errno == EACCES ? 0 : errno;
    if (fd >= 0)
        close(fd);
    if (slash)
        *slash = '/';
    return error;
}

/* Makes the root and what lies between it and the file, but nothing above the root. */
static int make_folders(const struct local_folder *folder, char *path)
{
    int error = 0;
    for (char *slash = path + strlen(folder->root); slash && !error;
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        error = mkdir(path, 0777) == 0 ? sync_name(path) : errno == EEXIST ? 0 : errno;
        *slash = '/';
    }
    return error;
}

static int create_file(void *context, const char *name, const void *data, size_t size)
{
    const int flags = O_WRONLY | O_CREAT | O_EXCL | O_TRUNC | O_CLOEXEC;
    char path[PATH_MAX];
    int error = locate(context, name, path);
    if (error)
        return error;
    int fd = open(path, flags, 0666);
    if (fd < 0 && errno == ENOENT && !(error = make_folders(context, path)))
        fd = open(path, flags, 0666);
    if (fd < 0)
        return error ? error : errno;
    error = pps_descriptor_write(fd, data, size);
    if (!error)
        error = pps_descriptor_sync(fd);
    if (close(fd) != 0 && !error)
        error = errno;
    if (error)
        (void)unlink(path); /* if it stays, readers take it for an interrupted file */
    return error ? error : sync_name(path);
}

static int remove_file(void *context, const char *name)
{
    char path[PATH_MAX];
    const int error = locate(context, name, path);
    return error ? error : unlink(path) == 0 ? 0 : errno;
}

pps_stream *pps_stream_new_local_folder(const char *path)
{
    if (!path)
        return NULL;
    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    struct local_folder *folder = calloc(1, sizeof *folder + length + sizeof ".");
    if (!folder)
        return NULL;
    memcpy(folder->root, length > 0 ? path : ".", length > 0 ? length : 1);
    folder->stream.folder =
        (struct folder_calls){folder, list_files, open_file, create_file, .remove = remove_file};
    return &folder->stream;
}
