/* What a family of methods gives the codec. */
#ifndef PPS_METHODS_FAMILY_H
#define PPS_METHODS_FAMILY_H

#include "codec/table.h"
#include "util/arena.h"
#include "util/buffer.h"
#include "util/watch.h"

/* The functions keep the contracts of their namesakes in codec.h. Each resets `arena` to what it
 * needs. `encode` gets an empty buffer with room for `size` bytes, and `size` is never 0. */
struct family {
    uint64_t (*memory)(const struct coding *coding, size_t size);
    pps_status (*encode)(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch);
    pps_status (*decode)(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch);
};

extern const struct family pps_learned_family;
extern const struct family pps_published_family;
extern const struct family pps_blocksort_family;

struct codec;

/* The memory in which a codec runs its families. */
struct arena *pps_codec_arena(struct codec *codec);

/* Null for METHOD_STORE. */
const struct family *pps_method_family(enum method method);

#endif
