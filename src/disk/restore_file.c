/* Restoring regular files. */
#include "disk/descriptor.h"
#include "disk/entry.h"
#include "disk/path.h"
#include "disk/restorer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum {
    PIECE_SIZE = 1 << 17
};

struct filling {
    struct restorer *restorer;
    int fd;
    bool size_known; /* and so taken from the allowance already */
    int error;
};

static pps_status write_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    struct filling *filling = context;
    struct restorer *self = filling->restorer;
    if (!filling->size_known &&
        visit_spend(&self->allowance, size, entry_path(self->entry), self->observer))
        return PPS_ERROR_LIMIT;
    if (data)
        filling->error = descriptor_write_at(filling->fd, data, (size_t)size, offset);
    return filling->error ? PPS_ERROR_IO : PPS_OK;
}

static bool copy_checked(int from, int to, const pps_entry *entry)
{
    uint8_t piece[PIECE_SIZE];
    uLong crc = crc32(0, NULL, 0);
    uint64_t total = (uint64_t)entry_size(entry);
    for (uint64_t offset = 0; offset < total; offset += PIECE_SIZE) {
        size_t size = at_most(total - offset, PIECE_SIZE), delivered;
        if (descriptor_read_at(from, piece, size, offset, &delivered) != 0 || delivered < size ||
            descriptor_write_at(to, piece, size, offset) != 0)
            return false;
        crc = crc32(crc, piece, (uInt)size);
    }
    return (int64_t)crc == pps_entry_number(entry, PPS_NUMBER_CRC32);
}

/* Spares decoding a duplicate. After a failure the reader's bytes overwrite what was copied. */
static bool copy_original(struct restorer *self, int to)
{
    const pps_entry *entry = self->entry;
    if (!entry_shares_contents(entry) || entry_is_sparse(entry) || entry_size(entry) < 0)
        return false;
    const char *path = ledger_find_index(&self->ledger, entry_original(entry));
    int folder;
    if (!path || folders_open_parent(&self->sources, path, 0, &folder) != 0)
        return false;
    int from =
        openat(folder, path_leaf(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (from < 0)
        return false;
    struct stat status;
    bool copied = fstat(from, &status) == 0 && S_ISREG(status.st_mode) &&
                  status.st_size == entry_size(entry) && copy_checked(from, to, entry);
    close(from);
    return copied;
}

static pps_status fill(struct restorer *self, struct filling *filling)
{
    if (entry_is_sparse(self->entry) && ftruncate(filling->fd, entry_size(self->entry)) != 0) {
        filling->error = errno;
        return PPS_ERROR_IO;
    }
    if (copy_original(self, filling->fd))
        return PPS_OK;
    return visit_contents(self->reader, self->entry, write_piece, filling, self->observer);
}

pps_status restore_file(struct restorer *self, bool *placed)
{
    const pps_entry *entry = self->entry;
    int64_t size = entry_size(entry);
    if (size >= 0 &&
        visit_spend(&self->allowance, (uint64_t)size, entry_path(entry), self->observer))
        return PPS_ERROR_LIMIT;
    struct temporary file;
    int error = temporary_open(&file, self->folder, S_IRUSR | S_IWUSR);
    if (error)
        return restorer_fail(self, "create", error);

    struct filling filling = {self, file.fd, size >= 0, 0};
    pps_status status = fill(self, &filling);
    if (status) {
        temporary_discard(&file);
        return filling.error ? restorer_fail(self, "write", filling.error)
                             : visit_pass_over(status);
    }
    struct metadata metadata = metadata_of_entry(self);
    metadata_apply(self, &(struct place){.fd = file.fd}, &metadata, entry);
    return restorer_place(self, &file, placed);
}
