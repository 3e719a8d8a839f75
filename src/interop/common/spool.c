#include "interop/common/spool.h"

#include "disk/common/entry_access.h"
#include "disk/files/temporary.h"

#include <errno.h>
#include <string.h>

enum {
    FLUSH_SIZE = 1 << 20
};

static int flush(struct spool *self)
{
    int error = self->file ? 0 : temporary_secret(&self->file);
    if (error)
        return error;
    error = pps_scratch_write_at(self->file, self->recent.data, self->recent.size, self->flushed);
    if (error)
        return error;
    self->flushed += self->recent.size;
    buffer_clear(&self->recent);
    return 0;
}

int spool_append(struct spool *self, const void *data, size_t size)
{
    int error = self->recent.size >= FLUSH_SIZE ? flush(self) : 0;
    if (error)
        return error;
    pps_buffer_append(&self->recent, data, size);
    return self->recent.failed ? ENOMEM : 0;
}

int spool_read(const struct spool *self, uint64_t offset, void *data, size_t size)
{
    if (offset > spool_size(self) || size > spool_size(self) - offset)
        return EINVAL;
    size_t filed = offset < self->flushed ? at_most(self->flushed - offset, size) : 0;
    size_t delivered = 0;
    int error = filed ? pps_scratch_read_at(self->file, data, filed, offset, &delivered) : 0;
    if (error || delivered < filed)
        return error ? error : EIO;
    if (size > filed)
        memcpy((uint8_t *)data + filed, self->recent.data + (offset + filed - self->flushed),
               size - filed);
    return 0;
}

void spool_free(struct spool *self)
{
    pps_buffer_free(&self->recent);
    pps_scratch_free(self->file);
    *self = (struct spool){0};
}
