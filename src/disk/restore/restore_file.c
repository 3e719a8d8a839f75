#include "disk/restore/restore_file.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/restore/restore_check.h"
#include "disk/restore/restore_metadata.h"
#include "disk/restore/restore_overwrite.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

struct file_writer {
    struct restorer *restorer;
    int fd;
    bool size_known; /* and so taken from the allowance already */
    int error;
    uint64_t size;
};

static pps_status write_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct file_writer *filling = context;
    struct restorer *self = filling->restorer;
    if (!filling->size_known &&
        visit_spend(self->options->allowance, size, entry_path(self->entry), self->observer))
        return PPS_ERROR_LIMIT;
    if (data) {
        filling->error = pps_descriptor_write_at(filling->fd, data, (size_t)size, offset);
        XXH3_128bits_update(self->hash, data, (size_t)size);
    }
    filling->size = offset + size;
    return filling->error ? PPS_ERROR_IO : PPS_OK;
}

/* Copies a duplicate from its extracted original, which saves decoding it. After a failure the
 * reader's bytes overwrite what was copied. */
static bool copy_original(struct restorer *self, struct file_writer *filling)
{
    const pps_entry *entry = self->entry;
    if (!entry_shares_contents(entry))
        return false;
    const struct restored_file *record =
        restored_files_find_index(&self->restored, entry_original(entry));
    int from;
    if (!record || record->absent || !S_ISREG(record->type) ||
        record->file.size != (uint64_t)entry_size(entry) ||
        restorer_open(self, text_at(&self->restored.texts, record->path),
                      O_RDONLY | O_NONBLOCK | O_NOCTTY, &from) != 0)
        return false;
    bool copied = restore_check_file(self, record, from, filling->fd);
    close(from);
    filling->size = record->file.size;
    return copied;
}

/* Some file systems lengthen a file only by writing. */
static int lengthen(int fd, int64_t size)
{
    return ftruncate(fd, size) == 0 ? 0 : pps_descriptor_write_at(fd, "", 1, (uint64_t)size - 1);
}

/* Writes the contents to the empty file on `fd`, and describes them in `record`. A failure that
 * loses this entry alone leaves the record absent. */
static pps_status fill(struct restorer *self, int fd, struct restored_file *record)
{
    const pps_entry *entry = self->entry;
    struct file_writer filling = {.restorer = self, .fd = fd, .size_known = entry_size(entry) >= 0};
    pps_status status = PPS_OK;
    if (entry_is_sparse(entry))
        filling.error = lengthen(fd, entry_size(entry));
    if (!filling.error && !copy_original(self, &filling)) {
        XXH3_128bits_reset(self->hash);
        status = visit_contents(self->reader, entry, write_piece, &filling, self->observer);
    }
    *record = (struct restored_file){
        .type = S_IFREG,
        .file = {.digest = key_of_hash(self->hash),
                 .size = filling.size,
                 .original = entry_original(entry)},
        .absent = status || filling.error,
    };
    return filling.error ? restorer_fail(self, "write", filling.error) : visit_pass_over(status);
}

/* Returns 0 or an errno value. */
static int place_file(struct restorer *self, struct temporary *file,
                      const struct file_metadata *metadata)
{
    if (!metadata_prepare(self, &(struct file_ref){.fd = file->fd}, metadata, self->entry))
        return restorer_place(self, file);
    int fd = fcntl(file->fd, F_DUPFD_CLOEXEC, 0);
    if (fd < 0) {
        int error = errno;
        temporary_discard(file);
        return error;
    }
    int error = restorer_place(self, file);
    if (!error)
        metadata_hand_over(self, &(struct file_ref){.fd = fd}, metadata, self->entry);
    close(fd);
    return error;
}

static pps_status make_anew(struct restorer *self, struct restored_file *record)
{
    struct file_metadata metadata = metadata_of_entry(self);
    struct temporary file;
    int error = temporary_open(&file, self->folder, metadata_first_mode(self, &metadata));
    if (error)
        return restorer_fail_to_create(self, error);
    pps_status status = fill(self, file.fd, record);
    if (record->absent) {
        temporary_discard(&file);
        return status;
    }
    error = place_file(self, &file, &metadata);
    record->absent = error != 0;
    return error ? restorer_fail_to_create(self, error) : PPS_OK;
}

static pps_status copy_over(struct restorer *self, int from, int *old, struct restored_file *record)
{
    record->absent = true;
    int error = overwrite_reserve(self, *old, record->file.size);
    if (error)
        return restorer_fail(self, "write", error);
    error = overwrite_copy(self, from, *old, record->file.size);
    if (!error) {
        struct file_metadata metadata = metadata_of_entry(self);
        metadata_apply(self, &(struct file_ref){.fd = *old}, &metadata, self->entry);
        error = close(*old) == 0 ? 0 : errno;
        *old = -1;
    }
    record->absent = error != 0;
    return error ? restorer_fail_with(self, "write", error, "the file is left incomplete") : PPS_OK;
}

/* The contents go to a temporary file first, so that damage leaves the old ones alone. */
static pps_status overwrite(struct restorer *self, int *old, struct restored_file *record)
{
    struct temporary staged;
    int error = temporary_open(&staged, self->folder, S_IRUSR | S_IWUSR);
    if (error && pps_reader_total(self->reader, PPS_TOTAL_ENCRYPTED))
        return restorer_fail_with(self, "make a temporary file in its folder", error,
                                  "what was encrypted is not put in $TMPDIR");
    if (error)
        error = pps_temporary_file(&staged.fd);
    if (error)
        return restorer_fail(self, "make a temporary file in its folder or in $TMPDIR", error);
    pps_status status = fill(self, staged.fd, record);
    if (!record->absent)
        status = copy_over(self, staged.fd, old, record);
    temporary_discard(&staged);
    return status;
}

pps_status restore_file(struct restorer *self, bool *placed)
{
    int64_t size = entry_size(self->entry);
    if (size >= 0 && visit_spend(self->options->allowance, (uint64_t)size, entry_path(self->entry),
                                 self->observer))
        return PPS_ERROR_LIMIT;
    struct restored_file record = {.absent = true};
    struct link_end end;
    int old, error = overwrite_open(self, &end, &old);
    pps_status status;
    if (error == ELOOP)
        status = restorer_refuse(self, THROUGH_A_LINK);
    else if (error)
        status = restorer_fail_with(self, "write into it", error,
                                    error == EISDIR || error == EEXIST || error == ETXTBSY ||
                                            error == EACCES
                                        ? "try without --overwrite"
                                        : NULL);
    else
        status = old < 0 ? make_anew(self, &record) : overwrite(self, &old, &record);
    if (old >= 0)
        close(old);
    if (end.folder >= 0)
        close(end.folder);
    *placed = !record.absent;
    return *placed ? restorer_record(self, record) : status;
}
