/* The checksum of cpio's "crc" format, which libarchive neither checks nor passes on. It is taken
 * from the bytes that libarchive is given. */
#ifndef PPS_INTEROP_IMPORT_CPIO_SUM_H
#define PPS_INTEROP_IMPORT_CPIO_SUM_H

#include "util/buffer.h"

/* Starts as all zeros. */
struct cpio_sum {
    struct buffer recent; /* the bytes that libarchive got last */
    uint64_t start;       /* their position */
    uint32_t stated, sum;
    bool is_stated;
};

void cpio_sum_see_input(struct cpio_sum *self, uint64_t position, const void *data, size_t size);
/* Starts on the entry whose header, at `position`, libarchive has just read. The target of a
 * symbolic link is added at once. */
void cpio_sum_start(struct cpio_sum *self, uint64_t position, bool is_symlink);
void cpio_sum_add(struct cpio_sum *self, const uint8_t *contents, size_t size);
bool cpio_sum_holds(const struct cpio_sum *self);
void cpio_sum_free(struct cpio_sum *self);

#endif
