/* What a folder of methods gives the codec. The methods of a family share their code. */
#ifndef PPS_METHODS_FAMILY_H
#define PPS_METHODS_FAMILY_H

#include "methods/coding.h"
#include "pps.h"
#include "util/arena.h"
#include "util/buffer.h"
#include "util/watch.h"

/* The functions keep the contracts of their namesakes in codec/codec.h, and each resets `arena` to
 * what it needs. `encode` appends to `packed`, which has room for `size` bytes in all; `size` is
 * never 0. The buffer is empty, unless the family's block starts with a plan that the caller has
 * chosen. */
struct family {
    uint64_t (*memory)(const struct coding *coding, size_t size);
    pps_status (*encode)(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch);
    pps_status (*decode)(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch);
};

#endif
