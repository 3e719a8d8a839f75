#include "cli/archives/volume_set.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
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

static struct volume look_at(const char *path, struct volume_file *file)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        file->error = errno;
        const bool is_absent = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
        return (struct volume){.state = is_absent ? VOLUME_MISSING : VOLUME_UNREADABLE};
    }
    if (!S_ISREG(status.st_mode))
        file->error = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
    else if (faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0 && errno == EACCES)
        file->error = EACCES;
    if (file->error)
        return (struct volume){.state = VOLUME_UNREADABLE};
    file->mtime = status.st_mtim;
    return (struct volume){.size = (uint64_t)status.st_size};
}

static void list_files(struct volume_set *set, size_t ignored)
{
    ARRAY(struct volume) volumes = {0};
    const size_t highest = max_u64(highest_number(set->name), 1);
    for (size_t number = 1, found = 0; number <= highest && number <= found + MAX_GAP; number++) {
        struct volume_file file = {0};
        struct volume volume = look_at(volume_name(set->name, number).text, &file);
        if (volume.state == VOLUME_PRESENT)
            found = number;
        if (volume.state != VOLUME_MISSING)
            set->table.listed = number;
        if (number <= ignored)
            volume = (struct volume){.state = VOLUME_MISSING};
        if (!ARRAY_PUSH(&volumes, volume) || !ARRAY_PUSH(&set->files, file))
            fatal_out_of_memory();
    }
    set->table.volumes = volumes.items;
}

static void close_volume(struct volume_set *set)
{
    if (set->open_number > 0)
        close(set->fd);
    set->open_number = 0;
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
    const struct timespec mtime = volume_file_at(set, number)->mtime;
    struct stat status;
    if (fstat(set->fd, &status) != 0)
        return errno;
    return (uint64_t)status.st_size == volume_at(&set->table, number)->size &&
                   status.st_mtim.tv_sec == mtime.tv_sec && status.st_mtim.tv_nsec == mtime.tv_nsec
               ? 0
               : ESTALE;
}

static int read_volume(void *context, size_t number, uint64_t offset, void *data, size_t size,
                       size_t *delivered)
{
    struct volume_set *set = context;
    const int error = open_volume(set, number);
    if (!error)
        return pps_descriptor_read_at(set->fd, data, size, offset, delivered);
    volume_file_at(set, number)->error = error;
    volume_at(&set->table, number)->state = VOLUME_UNREADABLE;
    *delivered = 0;
    return 0;
}

void volume_set_open(struct volume_set *set, const char *path, size_t length, size_t ignored)
{
    *set = (struct volume_set){.name = allocated(strndup(path, length)),
                               .table = {.read = read_volume, .context = set}};
    list_files(set, ignored);
    if (!pps_survey_open(&set->survey, &set->table, ignored + 1))
        fatal_out_of_memory();
    set->size = pps_survey_extent(&set->survey);
}

void volume_set_deepen(struct volume_set *set)
{
    if (!pps_survey_deepen(&set->survey))
        fatal_out_of_memory();
}

void volume_set_close(struct volume_set *set)
{
    close_volume(set);
    pps_survey_close(&set->survey);
    free(set->table.volumes);
    ARRAY_FREE(&set->files);
    free(set->name);
}

int volume_set_read(struct volume_set *set, uint64_t offset, void *data, size_t size)
{
    return pps_survey_read(&set->survey, offset, data, size);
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
