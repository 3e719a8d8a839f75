/* The bytes of the blocks that a writer has written, for comparing new bytes with. They are what
 * was stored, whatever has become of the files since. */
#ifndef PPS_ARCHIVE_WRITE_HISTORY_H
#define PPS_ARCHIVE_WRITE_HISTORY_H

#include "archive/spill.h"
#include "codec/codec.h"

/* All zeros but for `spare_memory` is an empty history. It must not move. */
struct history {
    uint64_t spare_memory;
    struct buffer blocks;
    size_t forgotten; /* how many of them */
    struct spill spill;
};

void pps_history_free(struct history *history);

/* Blocks come in order. One that cannot be kept costs only the copies that it would have given. */

void pps_history_keep(struct history *history, uint64_t position, const uint8_t *data, size_t size);
/* For a block whose coded form can be read back from `io`, where it starts at `offset`. Only the
 * bytes that are not in `verbatim` need room. */
void pps_history_point(struct history *history, uint64_t position, const struct buffer *data,
                       const struct verbatim_list *verbatim, struct io *io, uint64_t offset);
/* Lets go of the blocks that end at or before this position. */
void pps_history_forget(struct history *history, uint64_t position);

/* Reads from one part of a block, and so may deliver less. Delivers nothing where that block is not
 * kept. */
size_t pps_history_read(struct history *history, uint64_t position, uint8_t *data, size_t size);

#endif
