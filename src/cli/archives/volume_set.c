#include "cli/archives/volume_set.h"

#include "cli/output/allocate.h"
#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "disk/files/locked_file.h"
#include "disk/files/volume_name.h"
#include "util/numbers.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_GAP = 1000 /* missing numbers in a row; a file beyond so many is not taken for a volume */
};

/* The highest number in the folder; or, where that cannot be listed, the highest there can be. */
static size_t highest_number(const char *name)
{
    char *path = allocate_printf("%.*s.", (int)path_folder_length(name), name);
    DIR *folder = opendir(path);
    free(path);
    if (!folder)
        return MAX_VOLUMES;
    const char *leaf = path_leaf(name);
    size_t highest = 0;
    for (const struct dirent *item; errno = 0, (item = readdir(folder)) != NULL;) {
        size_t length;
        const size_t number = volume_number(item->d_name, &length);
        /* Some file systems find a name in any case. */
        if (number > highest && length == strlen(leaf) && !strncasecmp(item->d_name, leaf, length))
            highest = number;
    }
    if (errno)
        highest = MAX_VOLUMES;
    closedir(folder);
    return highest;
}

static struct volume look_at(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        const bool is_absent = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
        return (struct volume){is_absent ? VOLUME_MISSING : VOLUME_UNREADABLE, .error = errno};
    }
    if (!S_ISREG(status.st_mode))
        return (struct volume){VOLUME_UNREADABLE,
                               .error = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE};
    if (faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0 && errno == EACCES)
        return (struct volume){VOLUME_UNREADABLE, .error = EACCES};
    return (struct volume){.size = (uint64_t)status.st_size, .mtime = status.st_mtim};
}

void volume_set_open(struct volume_set *set, const char *path, size_t length)
{
    *set = (struct volume_set){.name = allocated(strndup(path, length))};
    const size_t highest = max_u64(highest_number(set->name), 1);
    for (size_t number = 1, found = 0; number <= highest && number <= found + MAX_GAP; number++) {
        require_memory(ARRAY_PAD(&set->volumes, number));
        struct volume *volume = volume_at(set, number);
        *volume = look_at(volume_name(set->name, number).text);
        if (volume->state == VOLUME_PRESENT)
            found = number;
        if (volume->state != VOLUME_MISSING)
            set->listed = number;
    }
}

static void close_volume(struct volume_set *set)
{
    if (set->open_number > 0)
        close(set->fd);
    set->open_number = 0;
}

void volume_set_close(struct volume_set *set)
{
    close_volume(set);
    ARRAY_FREE(&set->volumes);
    free(set->name);
}

/* ESTALE where the file has been replaced since the set was listed. */
static int open_volume(struct volume_set *set, size_t number)
{
    if (set->open_number == number)
        return 0;
    close_volume(set);
    set->fd = locked_file_open(volume_name(set->name, number).text, O_RDONLY | O_NONBLOCK);
    if (set->fd < 0)
        return errno;
    set->open_number = number;
    const struct volume *volume = volume_at(set, number);
    struct stat status;
    if (fstat(set->fd, &status) != 0)
        return errno;
    return (uint64_t)status.st_size == volume->size &&
                   status.st_mtim.tv_sec == volume->mtime.tv_sec &&
                   status.st_mtim.tv_nsec == volume->mtime.tv_nsec
               ? 0
               : ESTALE;
}

int volume_read(struct volume_set *set, size_t number, uint64_t offset, void *data, size_t size)
{
    size_t delivered = 0;
    int error = 0;
    if (volume_is_present(set, number)) {
        struct volume *volume = volume_at(set, number);
        volume->error = open_volume(set, number);
        if (volume->error)
            volume->state = VOLUME_UNREADABLE;
        else
            error = descriptor_read_at(set->fd, data, size, offset, &delivered);
    }
    memset((uint8_t *)data + delivered, 0, size - delivered);
    return error;
}

int volume_set_read(struct volume_set *set, uint64_t offset, void *data, size_t size)
{
    int first_error = 0;
    for (size_t done = 0; done < size;) {
        const uint64_t at = (offset + done) % set->volume_size;
        const size_t step = at_most(size - done, set->volume_size - at);
        const int error =
            volume_read(set, volume_of(set, offset + done), at, (uint8_t *)data + done, step);
        first_error = first_error ? first_error : error;
        done += step;
    }
    return first_error;
}

bool volume_set_has(const struct volume_set *set, uint64_t start, uint64_t end)
{
    while (start < end) {
        const size_t number = volume_of(set, start);
        const uint64_t base = (number - 1) * set->volume_size;
        start = min_u64(end, base + set->volume_size);
        if (!volume_is_present(set, number) || base + volume_at(set, number)->size < start)
            return false;
    }
    return true;
}

static int read_stream(void *context, void *data, size_t size, size_t *delivered)
{
    struct volume_stream *self = context;
    const uint64_t offset = self->start + self->position;
    size = at_most(size, self->set->size - min_u64(offset, self->set->size));
    const int error = volume_set_read(self->set, offset, data, size);
    *delivered = error ? 0 : size;
    self->position += *delivered;
    return error;
}

static int seek_stream(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct volume_stream *self = context;
    const uint64_t size = self->set->size - min_u64(self->start, self->set->size);
    *position = self->position = seek_target(offset, whence, self->position, size);
    return 0;
}

pps_stream *volume_stream_new(struct volume_stream *self, struct volume_set *set)
{
    *self = (struct volume_stream){.set = set};
    return allocated(pps_stream_new(self, read_stream, NULL, seek_stream));
}
