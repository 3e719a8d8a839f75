/* Decompresses what is not gzip. libarchive's format readers stop at their end markers, short of
 * the compressor's last checksum, so its filters run apart from them here. */
#ifndef PPS_INTEROP_IMPORT_DECOMPRESSOR_H
#define PPS_INTEROP_IMPORT_DECOMPRESSOR_H

#include "interop/import/raw_input.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct decompressor;

bool decompressor_recognises(const uint8_t *start, size_t size);
/* `start` is what was already read from `raw`. Null when memory runs out. */
struct decompressor *decompressor_new(struct raw_input raw, const uint8_t *start, size_t size);
/* Returns an errno value: EBADMSG where decompressor_message tells the cause. `*size` is 0 at the
 * end. */
int decompressor_read(struct decompressor *self, void *data, size_t capacity, size_t *size);
/* Whether the data has ended, and something other than zeros follows it. */
bool decompressor_leaves_tail(const struct decompressor *self);
const char *decompressor_message(const struct decompressor *self);
void decompressor_free(struct decompressor *self);

#endif
