/* Bytes that interrupt a picture, such as a command of the unwrapped form amid a scan. They are
 * taken out of the block before its pictures are read, and they start its rest. */
#ifndef PPS_METHODS_JPEG_INSERTIONS_H
#define PPS_METHODS_JPEG_INSERTIONS_H

#include "util/buffer.h"

struct insertions {
    struct cursor list; /* as in the plan */
    size_t size;        /* of them all */
};

/* `gap` counts from the end of the one before. A size of 0 ends the list. */
void pps_jpeg_append_insertion(struct buffer *plan, size_t gap, size_t size);
/* False where the list is malformed, or passes the end of a block of `size` bytes. */
bool pps_jpeg_take_insertions(struct cursor *plan, size_t size, struct insertions *insertions);

/* Fills the `size` bytes of `parted` with the insertions, and then the other bytes of the block. */
void pps_jpeg_part_insertions(const struct insertions *insertions, const uint8_t *block,
                              size_t size, uint8_t *parted);
/* Undoes that, where the other bytes are already at the end of the block. */
void pps_jpeg_restore_insertions(const struct insertions *insertions, const uint8_t *inserted,
                                 uint8_t *block);

#endif
