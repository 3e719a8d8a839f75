/* Bytes to bytes: what the container needs to code one block. */
#ifndef PPS_CODEC_CODEC_H
#define PPS_CODEC_CODEC_H

#include "codec/table.h"
#include "pps.h"
#include "util/buffer.h"
#include "util/watch.h"

/* The most bytes in a block. Trie positions and node numbers rely on it. */
#define CODEC_MAX_BLOCK_SIZE (UINT32_C(1) << 28)

/* One thread's working memory, reused from block to block. */
struct codec;

struct codec *pps_codec_new(void);
void pps_codec_free(struct codec *codec);

/* The codec's working memory, which others may borrow between its calls. */
struct arena *pps_codec_arena(struct codec *codec);

/* From this `memory` on, the rest of a block of `jpeg` may be one of `samples`. Below it, a reader
 * need not have room for that model. */
enum {
    LEAST_MEMORY_FOR_NESTED_SAMPLES = 8
};

static inline bool rest_may_have_samples(const struct coding *coding)
{
    return coding->method == METHOD_JPEG && coding->memory >= LEAST_MEMORY_FOR_NESTED_SAMPLES;
}

/* The most memory that a codec holds to encode or decode `size` bytes, without the caller's
 * input and output. */
uint64_t pps_codec_memory(const struct coding *coding, size_t size);

/* Replaces the contents of `packed` with the coded data. Returns PPS_ERROR_LIMIT where that would
 * not be smaller than the data, which the caller then stores. METHOD_STORE always does. */
pps_status pps_codec_encode(struct codec *codec, const struct coding *coding, const uint8_t *data,
                            size_t size, struct buffer *packed, struct watch *watch);

/* Likewise for a sample of a block, which a method with a planner codes as `outline` says, unless
 * that is null. */
pps_status pps_codec_encode_sample(struct codec *codec, const struct coding *coding,
                                   const uint8_t *data, size_t size, const struct outline *outline,
                                   struct buffer *packed, struct watch *watch);

/* Likewise for the rest of a block of `numbers`, with `bounded` or `star`. */
pps_status pps_codec_encode_skeleton(struct codec *codec, const struct coding *coding,
                                     const struct buffer *text, struct buffer *packed,
                                     struct watch *watch);

/* Where the family splits a block, pps_codec_encode gives the rest to `bounded`. These three do the
 * same in steps, for a caller that chooses the rest's method.
 * `size` is the block's, and a stored rest is its own `packed_rest`. `plan` is null for the
 * method's planner to make it. */
pps_status pps_codec_split(struct codec *codec, const struct coding *coding, const uint8_t *data,
                           size_t size, const struct buffer *plan, struct buffer *packed,
                           struct buffer *rest, struct watch *watch);
struct coding pps_coding_of_rest(const struct coding *coding, enum method method);
pps_status pps_codec_add_rest(struct buffer *packed, size_t size, enum method method,
                              size_t rest_size, const struct buffer *packed_rest);

/* Narrows a split block of `size` bytes to its family's own part. False where it is invalid. */
bool pps_codec_own_part(const struct coding *coding, struct cursor *packed, size_t size);

/* Decodes at least the first `wanted` of the block's `size` bytes into `data`, which has room for
 * `size`. Any input is safe; wrong input gives PPS_ERROR_DAMAGED or wrong bytes. */
pps_status pps_codec_decode(struct codec *codec, const struct coding *coding, const uint8_t *packed,
                            size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                            struct watch *watch);

/* Lists, in order, long ranges of an encoded block of `size` bytes that `packed` holds as they
 * are. */
void pps_codec_list_verbatim(const struct coding *coding, const struct buffer *packed, size_t size,
                             struct verbatim_list *list);

#endif
