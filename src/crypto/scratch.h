/* A temporary file whose bytes are encrypted under a throw-away key, which never leaves memory.
 * That hides them from whoever reads the disk; it does not authenticate them. Functions that return
 * int give 0 or an errno value. */
#ifndef PPS_CRYPTO_SCRATCH_H
#define PPS_CRYPTO_SCRATCH_H

#include <stddef.h>
#include <stdint.h>

struct scratch;

/* Takes over the descriptor of an empty file, and closes it if memory runs out. */
struct scratch *pps_scratch_new(int descriptor);
/* Before the first write: saves the time of encrypting bytes that are no secret. */
void pps_scratch_leave_plain(struct scratch *scratch);
/* Accepts null. */
void pps_scratch_free(struct scratch *scratch);

/* What a write past the end leaves out reads as zeros. */
int pps_scratch_write_at(struct scratch *scratch, const void *data, size_t size, uint64_t offset);
/* Delivers fewer bytes than asked only at the end. */
int pps_scratch_read_at(const struct scratch *scratch, void *data, size_t size, uint64_t offset,
                        size_t *delivered);

/* The callbacks of a pps_stream, whose context is a scratch. */
int pps_scratch_read(void *context, void *data, size_t size, size_t *delivered);
int pps_scratch_seek(void *context, int64_t offset, int whence, uint64_t *position);

#endif
