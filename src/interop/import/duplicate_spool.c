#include "interop/import/duplicate_spool.h"

#include "disk/common/entry_access.h"

#include <string.h>

enum {
    PIECE_SIZE = 1 << 16,
    OFFSET_BITS = 30 /* a value in the table has an offset in these low bits, and an index above */
};

_Static_assert(DUPLICATE_SPOOL_MAX_SIZE <= 1 << OFFSET_BITS, "offsets fit their bits");

static bool holds(const struct duplicate_spool *self, uint64_t offset, const uint8_t *data,
                  size_t size)
{
    uint8_t piece[PIECE_SIZE];
    for (size_t done = 0; done < size; done += sizeof piece) {
        size_t step = at_most(size - done, sizeof piece);
        if (spool_read(&self->copy, offset + done, piece, step) != 0 ||
            memcmp(piece, data + done, step) != 0)
            return false;
    }
    return true;
}

static bool keep(struct duplicate_spool *self, struct key key, const uint8_t *data, size_t size,
                 uint64_t index)
{
    uint64_t offset = spool_size(&self->copy);
    return offset + size <= DUPLICATE_SPOOL_MAX_SIZE && index <= UINT32_MAX &&
           spool_append(&self->copy, data, size) == 0 &&
           key_map_put(&self->offsets, key, index << OFFSET_BITS | offset);
}

uint64_t duplicate_spool_find(struct duplicate_spool *self, const uint8_t *data, size_t size,
                              uint64_t index)
{
    struct key key = key_of_bytes(data, size, size);
    uint64_t found;
    if (key_map_get(&self->offsets, key, &found) &&
        holds(self, found & ((1U << OFFSET_BITS) - 1), data, size))
        return found >> OFFSET_BITS;
    self->full = self->full || !keep(self, key, data, size, index);
    return index;
}

void duplicate_spool_free(struct duplicate_spool *self)
{
    key_map_free(&self->offsets);
    spool_free(&self->copy);
}
