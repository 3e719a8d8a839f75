/* An append-only store of bytes. It starts in memory, and spills to an encrypted temporary file
 * as it grows. Functions that return int give 0 or an errno value. */
#ifndef PPS_INTEROP_COMMON_SPOOL_H
#define PPS_INTEROP_COMMON_SPOOL_H

#include "crypto/scratch.h"
#include "util/buffer.h"

/* All zeros is an empty spool. */
struct spool {
    struct buffer recent; /* the end, which is not in the file yet */
    uint64_t flushed;
    struct scratch *file; /* null until it is needed */
};

static inline uint64_t spool_size(const struct spool *self)
{
    return self->flushed + self->recent.size;
}

int spool_append(struct spool *self, const void *data, size_t size);
/* Reads exactly `size` bytes. */
int spool_read(const struct spool *self, uint64_t offset, void *data, size_t size);
/* Leaves it empty. */
void spool_free(struct spool *self);

#endif
