#include "interop/twins.h"

#include "disk/descriptor.h"
#include "disk/entry.h"
#include "disk/temporary.h"

#include <string.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 16,
    FLUSH_SIZE = 1 << 20,
    OFFSET_BITS = 30 /* a value in the table is an index above an offset */
};

_Static_assert(TWINS_LARGEST_COPY <= 1 << OFFSET_BITS, "offsets fit their bits");

static bool holds(const struct twins *self, uint64_t offset, const uint8_t *data, size_t size)
{
    if (offset >= self->flushed) {
        size_t start = (size_t)(offset - self->flushed);
        return size <= self->recent.size - start &&
               memcmp(self->recent.data + start, data, size) == 0;
    }
    uint8_t piece[PIECE_SIZE];
    for (size_t done = 0, delivered; done < size; done += delivered) {
        size_t step = at_most(size - done, sizeof piece);
        if (descriptor_read_at(self->fd, piece, step, offset + done, &delivered) != 0 ||
            delivered < step || memcmp(piece, data + done, step) != 0)
            return false;
    }
    return true;
}

static bool flush(struct twins *self)
{
    self->opened = self->opened || temporary_scratch(&self->fd) == 0;
    if (!self->opened || descriptor_write(self->fd, self->recent.data, self->recent.size) != 0)
        return false;
    self->flushed += self->recent.size;
    buffer_clear(&self->recent);
    return true;
}

static bool keep(struct twins *self, struct key key, const uint8_t *data, size_t size,
                 uint64_t index)
{
    uint64_t offset = self->flushed + self->recent.size;
    if (offset + size > TWINS_LARGEST_COPY || index > UINT32_MAX ||
        (self->recent.size >= FLUSH_SIZE && !flush(self)))
        return false;
    pps_buffer_append(&self->recent, data, size);
    return !self->recent.failed && table_put(&self->offsets, key, index << OFFSET_BITS | offset);
}

uint64_t twins_find(struct twins *self, const uint8_t *data, size_t size, uint64_t index)
{
    struct key key = key_of_bytes(data, size, size);
    uint64_t found;
    if (table_get(&self->offsets, key, &found) &&
        holds(self, found & ((1U << OFFSET_BITS) - 1), data, size))
        return found >> OFFSET_BITS;
    self->full = self->full || !keep(self, key, data, size, index);
    return index;
}

void twins_free(struct twins *self)
{
    table_free(&self->offsets);
    pps_buffer_free(&self->recent);
    if (self->opened)
        close(self->fd);
}
