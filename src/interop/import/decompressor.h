/* Undoes one layer of compression other than gzip, with one of libarchive's filters.
 *
 * Left to itself, libarchive stacks filters and a format reader, and each stops at its own end
 * marker, short of the last checksum of the layer around it. It would also take an inner layer of
 * gzip, whose CRC it does not check. */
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
