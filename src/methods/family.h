/* What a folder of methods gives the codec. The methods of a family share their code. */
#ifndef PPS_METHODS_FAMILY_H
#define PPS_METHODS_FAMILY_H

#include "methods/coding.h"
#include "pps.h"
#include "util/arena.h"
#include "util/buffer.h"
#include "util/watch.h"

/* Bytes of a block that its coded form holds as they are. */
struct verbatim {
    uint32_t start, size; /* in the block */
    uint32_t offset;      /* in the coded form */
};

/* Shorter ones are left out, and so are those past the capacity. */
enum {
    SHORTEST_VERBATIM = 32 << 10,
    MOST_VERBATIM = 256
};

struct verbatim_list {
    size_t count;
    struct verbatim ranges[MOST_VERBATIM];
};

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
    /* May be null. */
    void (*list_verbatim)(const struct coding *coding, const struct buffer *packed, size_t size,
                          struct verbatim_list *list);

    /* A family whose model covers only some of a block has these two in place of `encode` and
     * `decode`. What the model leaves is the block's rest, which the codec gives to `bounded` or
     * `star` with the block's order, effort and memory. `split` is like `encode`, and also appends
     * the rest to an empty buffer that has room for `size` bytes. A longer rest is
     * PPS_ERROR_LIMIT. `join` is like `decode`, and is given the whole rest, which is untrusted. */
    pps_status (*split)(struct arena *arena, const struct coding *coding, const uint8_t *data,
                        size_t size, struct buffer *packed, struct buffer *rest,
                        struct watch *watch);
    pps_status (*join)(struct arena *arena, const struct coding *coding, struct cursor packed,
                       struct cursor rest, uint8_t *data, size_t size, size_t wanted,
                       struct watch *watch);
};

#endif
