/* Codes the arrays of one block, with models that learn from each for the next. */
#ifndef PPS_METHODS_SAMPLES_ARRAY_H
#define PPS_METHODS_SAMPLES_ARRAY_H

#include "methods/samples/plan.h"
#include "pps.h"
#include "rangecoder/range.h"
#include "util/arena.h"
#include "util/watch.h"

struct array_coder;

/* `size` is the block's. */
uint64_t pps_array_coder_memory(size_t size);
struct array_coder *pps_array_coder_new(struct arena *arena, size_t size, enum direction direction,
                                        struct watch *watch);

/* The caller starts and finishes this. */
struct range_coder *pps_array_coder_range(struct array_coder *coder);
/* Where an array's bytes lie before it is encoded and after it is decoded. */
uint8_t *pps_array_coder_bytes(struct array_coder *coder);

/* Codes an array of `size` bytes that starts at `position` in the block. Decoding may stop after
 * `wanted` bytes, and no other array can then follow. Encoding spoils the bytes. */
pps_status pps_array_code(struct array_coder *coder, const struct array_layout *layout, size_t size,
                          size_t wanted, size_t position);

#endif
