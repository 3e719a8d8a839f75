#include "disk/files/volume_output.h"

#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "disk/files/atomic_file.h"
#include "disk/files/temporary.h"
#include "disk/files/volume_name.h"
#include "disk/metadata/attributes.h"
#include "sys/file_status.h"
#include "sys/names.h"
#include "util/numbers.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct volume_output {
    const struct observer *observer;
    struct volume_output_options options;
    const char *name;
    int folder;
    struct temporary staging; /* holds the new volumes, and for a moment those that they replace */
    pps_stream *stream;
    size_t count;
    size_t open_number; /* of the volume on `fd`, or 0 */
    int fd;
    uint64_t position, size;
    mode_t umask;
};

static bool succeeded(const struct volume_output *output, size_t number, const char *action,
                      int error)
{
    if (error)
        observer_errno(output->observer, SEVERITY_ERROR, volume_name(output->name, number).text,
                       action, error);
    return !error;
}

/* These three paths start from the output's folder. */
static struct volume_name final_path(const struct volume_output *output, size_t number)
{
    return volume_name(path_leaf(output->name), number);
}

static struct member_path staged_path(const struct volume_output *output, size_t number)
{
    return temporary_member(&output->staging, number);
}

static struct volume_name retired_path(const struct volume_output *output, size_t number)
{
    char stem[sizeof(struct member_path) + NAME_MAX];
    snprintf(stem, sizeof stem, "%s/%s", temporary_name(&output->staging), path_leaf(output->name));
    return volume_name(stem, number);
}

static int find_old(const struct volume_output *output, size_t number)
{
    struct stat status;
    const struct volume_name path = final_path(output, number);
    return fstatat(output->folder, path.text, &status, AT_SYMLINK_NOFOLLOW) == 0 ? 0 : errno;
}

static int check_name(const struct volume_output *output, size_t number)
{
    const int error = find_old(output, number);
    if (error)
        return error == ENOENT ? 0 : error;
    return output->options.may_replace(output->options.context, number) ? 0 : EEXIST;
}

static int close_volume(struct volume_output *output)
{
    const bool was_open = output->open_number > 0;
    output->open_number = 0;
    return !was_open || close(output->fd) == 0 ? 0 : errno;
}

static int open_volume(struct volume_output *output, size_t number, int creation_flags)
{
    if (output->open_number == number)
        return 0;
    const int error = close_volume(output);
    if (error)
        return error;
    output->fd = openat(output->folder, staged_path(output, number).text,
                        O_RDWR | O_CLOEXEC | creation_flags, DEFFILEMODE);
    if (output->fd < 0)
        return errno;
    output->open_number = number;
    return 0;
}

/* A write beyond the end leaves zeros before it, as in one file. */
static int fill_last_volume(struct volume_output *output)
{
    const uint64_t size = output->options.volume_size;
    if (output->size >= output->count * size)
        return 0;
    const int error = open_volume(output, output->count, 0);
    return error || ftruncate(output->fd, (off_t)size) == 0 ? error : errno;
}

static int create_volume(struct volume_output *output)
{
    int error = output->staging.name ? fill_last_volume(output)
                                     : temporary_open_folder(&output->staging, output->folder);
    if (error)
        return error;
    temporary_set_members(&output->staging, output->count + 1);
    error = open_volume(output, output->count + 1, O_CREAT | O_EXCL);
    output->count += !error;
    return error;
}

static int add_volume(struct volume_output *output)
{
    if (output->count == MAX_VOLUMES)
        return EFBIG;
    int error = check_name(output, output->count + 1);
    if (error)
        return error;
    /* The folder must be entered and the volumes opened again, whatever the umask. */
    output->umask = umask(S_IRWXG | S_IRWXO);
    umask(output->umask & ~(mode_t)S_IRWXU);
    error = create_volume(output);
    umask(output->umask);
    return error;
}

static int write_volumes(void *context, const void *data, size_t size)
{
    struct volume_output *output = context;
    const uint64_t volume_size = output->options.volume_size;
    for (size_t done = 0; done < size;) {
        const uint64_t index = output->position / volume_size, at = output->position % volume_size;
        const size_t step = at_most(size - done, volume_size - at);
        int error = 0;
        while (!error && output->count <= index)
            error = add_volume(output);
        if (!error)
            error = open_volume(output, (size_t)index + 1, 0);
        if (!error)
            error = pps_descriptor_write_at(output->fd, (const uint8_t *)data + done, step, at);
        if (error)
            return error;
        done += step;
        output->position += step;
        output->size = max_u64(output->size, output->position);
    }
    return 0;
}

static int read_volumes(void *context, void *data, size_t size, size_t *delivered)
{
    struct volume_output *output = context;
    const uint64_t volume_size = output->options.volume_size, at = output->position % volume_size;
    *delivered = 0;
    if (output->position >= output->size)
        return 0;
    int error = open_volume(output, (size_t)(output->position / volume_size) + 1, 0);
    if (!error)
        error = pps_descriptor_read_at(output->fd, data, at_most(size, volume_size - at), at,
                                       delivered);
    output->position += *delivered;
    return error;
}

static int seek_volumes(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct volume_output *output = context;
    *position = output->position = seek_target(offset, whence, output->position, output->size);
    return 0;
}

static int prepare(struct volume_output *output)
{
    char *folder = strndup(output->name, path_folder_length(output->name));
    if (!folder)
        return ENOMEM;
    output->folder = open(*folder ? folder : ".", SYS_OPEN_FOR_SEARCH | O_DIRECTORY | O_CLOEXEC);
    const int error = output->folder < 0 ? errno : 0;
    free(folder);
    if (error)
        return error;
    if (faccessat(output->folder, ".", W_OK, AT_EACCESS) != 0)
        return errno;
    if (sys_is_append_only(output->folder))
        return EPERM;
    output->stream = pps_stream_new(output, read_volumes, write_volumes, seek_volumes);
    return output->stream ? 0 : ENOMEM;
}

struct volume_output *volume_output_open(const char *name,
                                         const struct volume_output_options *options,
                                         const struct observer *observer)
{
    struct volume_output *output = malloc(sizeof *output);
    if (!output) {
        observer_errno(observer, SEVERITY_ERROR, name, "create", ENOMEM);
        return NULL;
    }
    *output = (struct volume_output){.observer = observer,
                                     .options = *options,
                                     .name = name,
                                     .folder = -1,
                                     .staging = {.folder = -1, .fd = -1}};
    int error = prepare(output);
    if (!error)
        error = check_name(output, 1);
    if (error != EEXIST && succeeded(output, 1, "create", error))
        return output;
    volume_output_free(output);
    return NULL;
}

pps_stream *volume_output_stream(const struct volume_output *output)
{
    return output->stream;
}

size_t volume_output_count(const struct volume_output *output)
{
    return output->count;
}

bool volume_output_evict(struct volume_output *output)
{
    for (size_t number = 1; number <= output->count; number++) {
        const int error = open_volume(output, number, 0);
        if (!succeeded(output, number, "sync",
                       error ? error : descriptor_sync_and_evict(output->fd)))
            return false;
    }
    return true;
}

/* The open volume gets the mode of an old first volume, or else what is left of the umask. */
static int set_mode(const struct volume_output *output)
{
    const struct volume_name first = volume_name(output->name, 1);
    const mode_t withheld = output->umask & (S_IRUSR | S_IWUSR);
    struct stat status;
    mode_t mode;
    if (stat(first.text, &status) == 0 && S_ISREG(status.st_mode))
        return pass_on_access(output->folder, first.text, &status, output->fd, &mode);
    if (!withheld || !attributes_umask_applies(output->folder))
        return 0;
    if (fstat(output->fd, &status) != 0)
        return errno;
    return fchmod(output->fd, status.st_mode & ACCESSPERMS & ~withheld) == 0 ? 0 : errno;
}

static bool finish_volume(struct volume_output *output, size_t number)
{
    if (!succeeded(output, number, "finish the file", open_volume(output, number, 0)))
        return false;
    if (number == 1)
        volume_mark_first(output->fd);
    const int error = set_mode(output);
    if (error && !is_refusal(error))
        return succeeded(output, number, "set the mode", error);
    return succeeded(output, number, "sync", pps_descriptor_sync(output->fd)) &&
           succeeded(output, number, "close", close_volume(output));
}

static int move(const struct volume_output *output, const char *from, const char *to)
{
    return renameat(output->folder, from, output->folder, to) == 0 ? 0 : errno;
}

static bool retire(const struct volume_output *output, size_t number)
{
    const int error =
        move(output, final_path(output, number).text, retired_path(output, number).text);
    return error == ENOENT || succeeded(output, number, "replace", error);
}

/* Never over a file, which another command would have put there a moment ago. */
static bool place(const struct volume_output *output, size_t number)
{
    const struct member_path from = staged_path(output, number);
    const struct volume_name to = final_path(output, number);
    int error = sys_rename_no_replace(output->folder, from.text, to.text);
    if (is_refusal(error))
        error = find_old(output, number) == 0 ? EEXIST : move(output, from.text, to.text);
    return succeeded(output, number, "finish the file", error);
}

/* Puts the old set back. Of the new volumes, those after `unplaced` have their names already. */
static void undo(const struct volume_output *output, size_t unplaced)
{
    for (size_t number = output->count; number > 0; number--) {
        const struct volume_name path = final_path(output, number);
        const struct volume_name retired = retired_path(output, number);
        if (number > unplaced)
            unlinkat(output->folder, path.text, 0);
        const int error = move(output, retired.text, path.text);
        if (error && error != ENOENT)
            observer_report(output->observer, SEVERITY_ERROR,
                            volume_name(output->name, number).text,
                            "cannot put the old volume back: %s; it is now %s in that folder",
                            strerror(error), retired.text);
    }
}

/* The first volume leaves first and comes last, so that even after a crash it never leads into a
 * mixture of two sets. No old volume is removed before the new names are synced. */
static bool exchange(const struct volume_output *output)
{
    size_t retired = 0, unplaced = output->count;
    while (retired < output->count && retire(output, retired + 1))
        retired++;
    while (retired == output->count && unplaced > 0 && place(output, unplaced))
        unplaced--;
    if (unplaced > 0 || !succeeded(output, 1, "sync its folder", sync_names(output->folder))) {
        undo(output, unplaced);
        return false;
    }
    for (size_t number = 1; number <= output->count; number++)
        unlinkat(output->folder, retired_path(output, number).text, 0);
    return true;
}

static bool give_names(const struct volume_output *output)
{
    if (output->count > 1)
        return exchange(output);
    return succeeded(output, 1, "finish the file",
                     move(output, staged_path(output, 1).text, final_path(output, 1).text)) &&
           succeeded(output, 1, "sync its folder", sync_names(output->folder));
}

bool volume_output_commit(struct volume_output *output)
{
    for (size_t number = 1; number <= output->count; number++)
        if (!finish_volume(output, number))
            return false;
    for (size_t number = 1; number <= output->count; number++) {
        const int error = check_name(output, number);
        if (error == EEXIST || !succeeded(output, number, "create", error))
            return false;
    }
    /* The program's other threads have all signals blocked. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    const bool named = give_names(output);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return named;
}

void volume_output_free(struct volume_output *output)
{
    if (!output)
        return;
    close_volume(output);
    temporary_discard(&output->staging);
    if (output->folder >= 0)
        close(output->folder);
    pps_stream_free(output->stream);
    free(output);
}

/* The old first volume is the first to arrive there, and the new one is the last to leave. */
static bool is_amid_exchange(int folder, const char *staging, const char *first)
{
    const int fd = openat(folder, staging, SYS_OPEN_FOR_SEARCH | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool has_both = faccessat(fd, first, F_OK, 0) == 0 && faccessat(fd, "1", F_OK, 0) == 0;
    close(fd);
    return has_both;
}

char *volume_output_find_stranded(const char *first)
{
    char *path = strndup(first, path_folder_length(first)), *found = NULL;
    DIR *folder = path ? opendir(*path ? path : ".") : NULL;
    free(path);
    if (!folder)
        return NULL;
    for (const struct dirent *item; !found && (item = readdir(folder)) != NULL;)
        if (is_temporary_name(item->d_name) &&
            is_amid_exchange(dirfd(folder), item->d_name, path_leaf(first)))
            found = strdup(item->d_name);
    closedir(folder);
    return found;
}
