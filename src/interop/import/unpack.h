/* Decompresses what is not gzip. libarchive's format readers stop at their end markers, short of
 * the compressor's last checksum, so its filters run apart from them here. */
#ifndef PPS_INTEROP_UNPACK_H
#define PPS_INTEROP_UNPACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct unpack;

bool unpack_recognises(const uint8_t *start, size_t size);
/* `start` is what was already read from `fd`. Null when memory runs out. */
struct unpack *unpack_new(int fd, const uint8_t *start, size_t size);
/* Returns an errno value: EBADMSG where unpack_message tells the cause. `*size` is 0 at the end. */
int unpack_read(struct unpack *self, void *data, size_t capacity, size_t *size);
/* Whether the data has ended, and something other than zeros follows it. */
bool unpack_leaves_tail(const struct unpack *self);
const char *unpack_message(const struct unpack *self);
void unpack_free(struct unpack *self);

#endif
