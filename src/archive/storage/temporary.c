#include "archive/storage/temporary.h"

#include "crypto/scratch.h"
#include "util/numbers.h"
#include "util/temporary_file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct temporary_storage {
    struct storage storage;
    struct scratch *file;
    int descriptor; /* which is the file's own */
};

static struct scratch *file_of(struct storage *storage)
{
    return ((struct temporary_storage *)storage)->file;
}

static pps_status read_file(struct storage *storage, uint64_t offset, void *data, size_t size,
                            size_t *delivered, struct failure *failure)
{
    const int error = pps_scratch_read_at(file_of(storage), data, size, offset, delivered);
    return error ? pps_storage_fail("read a temporary file", error, failure) : PPS_OK;
}

static pps_status write_file(struct storage *storage, uint64_t offset, const void *data,
                             size_t size, struct failure *failure)
{
    const int error = pps_scratch_write_at(file_of(storage), data, size, offset);
    if (error)
        return pps_storage_fail("write a temporary file", error, failure);
    if (size > 0)
        storage->size = max_u64(storage->size, offset + size);
    return PPS_OK;
}

static void free_file(struct storage *storage)
{
    pps_scratch_free(file_of(storage));
    free(storage);
}

struct free_space pps_temporary_storage_space(const struct storage *storage)
{
    return sys_free_space(((const struct temporary_storage *)storage)->descriptor);
}

void pps_temporary_storage_discard(struct storage *storage)
{
    if (ftruncate(((struct temporary_storage *)storage)->descriptor, 0) == 0)
        storage->size = 0;
}

pps_status pps_temporary_storage_new(struct storage **result, bool is_plain,
                                     struct failure *failure)
{
    static const struct storage_methods methods = {
        .read = read_file, .write = write_file, .free = free_file};
    int descriptor;
    const int error = pps_temporary_file(&descriptor);
    if (error)
        return FAIL(failure, PPS_ERROR_IO, "cannot create a temporary file in %s: %s",
                    pps_temporary_folder(), strerror(error));
    struct scratch *file = pps_scratch_new(descriptor);
    struct temporary_storage *self = file ? malloc(sizeof *self) : NULL;
    if (!self) {
        pps_scratch_free(file);
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    }
    if (is_plain)
        pps_scratch_leave_plain(file);
    *self = (struct temporary_storage){
        {&methods, .seekable = true, .can_read = true}, file, descriptor};
    *result = &self->storage;
    return PPS_OK;
}
