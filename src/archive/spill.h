/* Blocks set aside in an unlinked temporary file, whose space is used again once released. */
#ifndef PPS_ARCHIVE_SPILL_H
#define PPS_ARCHIVE_SPILL_H

#include "archive/io.h"
#include "util/buffer.h"

/* All zeros is an empty spill. It must not move once used. */
struct spill {
    bool is_plain; /* its bytes are going into an archive that is not encrypted */
    struct io file;
    struct failure failure; /* after one, nothing more is put */
    uint64_t size;
    struct buffer gaps; /* in order, and none touching another */
};

void pps_spill_free(struct spill *spill);

/* Returns where the bytes went, which is never 0; or 0 on failure. */
uint64_t pps_spill_put(struct spill *spill, const uint8_t *data, size_t size);
void pps_spill_release(struct spill *spill, uint64_t offset, size_t size);

#endif
