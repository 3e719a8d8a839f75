/* An append overwrites a few old bytes and adds many new ones, in an order that leaves a sound
 * archive after a crash at any point. The log saves the old bytes before each overwrite, with the
 * size that the file then had. Rolling back plays it from the last entry to the first, and syncs
 * after each step. The file thus passes only through states that it has been in before, so a crash
 * during the rollback is as harmless, and nothing here needs to know the format.
 *
 * A signal may come between any two instructions. So an entry is complete before it is linked in,
 * and is linked in before its write starts. Undoing a write that never happened changes nothing. */
#include "disk/files/undo_log.h"

#include "disk/common/descriptor.h"
#include "util/numbers.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>

struct undo_entry {
    struct undo_entry *previous;
    uint64_t file_size;
    uint64_t offset;
    size_t size;
    uint8_t old_bytes[];
};

static atomic_int logged_fd = -1;
static _Atomic(struct undo_entry *) last_entry;
static struct undo_entry *newest_entry; /* stays in a rollback, so that all can be freed */
static uint64_t old_size;               /* changes only while `logged_fd` is -1 */

static int measure(int fd, uint64_t *size)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return errno;
    *size = (uint64_t)status.st_size;
    return 0;
}

int undo_log_start(int fd)
{
    const int error = measure(fd, &old_size);
    if (!error)
        logged_fd = fd;
    return error;
}

void undo_log_stop(void)
{
    logged_fd = -1;
    last_entry = NULL;
    while (newest_entry) {
        struct undo_entry *previous = newest_entry->previous;
        free(newest_entry);
        newest_entry = previous;
    }
}

static int save_old_bytes(uint64_t offset, size_t size)
{
    struct undo_entry *entry = malloc(sizeof *entry + size);
    if (!entry)
        return ENOMEM;
    entry->previous = last_entry;
    entry->offset = offset;
    int error = measure(logged_fd, &entry->file_size);
    if (!error)
        error = pps_descriptor_read_at(logged_fd, entry->old_bytes, size, offset, &entry->size);
    if (error)
        free(entry);
    else
        last_entry = newest_entry = entry;
    return error;
}

static int stream_read(void *context, void *data, size_t size, size_t *delivered)
{
    (void)context;
    const int error = pps_descriptor_read(logged_fd, data, size, delivered);
    return *delivered > 0 ? 0 : error;
}

static int stream_write(void *context, const void *data, size_t size)
{
    struct write_log *written = context;
    const off_t position = lseek(logged_fd, 0, SEEK_CUR);
    if (position < 0)
        return errno;
    const uint64_t offset = (uint64_t)position;
    /* Old bytes may be written twice, so they stay apart from the new. */
    if (written && !write_log_note(written, offset, data, size, offset > old_size))
        return ENOMEM;
    const int error =
        offset < old_size ? save_old_bytes(offset, at_most(size, old_size - offset)) : 0;
    return error ? error : pps_descriptor_write(logged_fd, data, size);
}

static int stream_seek(void *context, int64_t offset, int whence, uint64_t *position)
{
    (void)context;
    return pps_file_tail_seek(&(struct file_tail){.fd = logged_fd}, offset, whence, position);
}

/* Old bytes that are cut off, such as the rest of an interrupted append, are not saved. The log
 * starts anew, since the states before the cut can no longer be reached. */
static int stream_truncate(void *context, uint64_t size)
{
    (void)context;
    const int fd = logged_fd;
    if (size < old_size) {
        undo_log_stop();
        old_size = size;
        logged_fd = fd;
    }
    return pps_descriptor_set_size(fd, size);
}

static int stream_sync(void *context)
{
    (void)context;
    return pps_descriptor_sync(logged_fd);
}

pps_stream *undo_log_stream(struct write_log *written)
{
    pps_stream *stream = pps_stream_new(written, stream_read, stream_write, stream_seek);
    if (stream)
        pps_stream_set_file(stream, stream_truncate, stream_sync);
    return stream;
}

static bool cut_back(int fd, uint64_t size)
{
    uint64_t present = 0;
    return measure(fd, &present) == 0 &&
           (present <= size ||
            (pps_descriptor_set_size(fd, size) == 0 && pps_descriptor_sync(fd) == 0));
}

/* A step that fails ends the rollback, and leaves a state that a crash could have left. */
void undo_log_roll_back(void)
{
    const int fd = logged_fd;
    if (fd < 0)
        return;
    for (const struct undo_entry *entry; (entry = last_entry); last_entry = entry->previous)
        if (!cut_back(fd, entry->file_size) ||
            pps_descriptor_write_at(fd, entry->old_bytes, entry->size, entry->offset) != 0 ||
            pps_descriptor_sync(fd) != 0)
            return;
    cut_back(fd, old_size);
}
