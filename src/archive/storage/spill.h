/* Blocks set aside in a temporary file, whose space is used again once released.
 *
 * An optional spill only saves time or space, so it must never be why a command fails. It takes at
 * most half of its disk's free space, and on a tmpfs a share of the memory limit. If the disk fills
 * up all the same, as it does where the command's output shares it, the spill gives up all it has.
 */
#ifndef PPS_ARCHIVE_STORAGE_SPILL_H
#define PPS_ARCHIVE_STORAGE_SPILL_H

#include "archive/storage/storage.h"
#include "util/array.h"

struct free_range {
    uint64_t offset, size;
};

/* All zeros is an empty spill. */
struct spill {
    bool is_plain;          /* its bytes are going into an archive that is not encrypted */
    struct storage *file;   /* null until the first put */
    struct failure failure; /* of a put, after which nothing more is put */
    bool is_optional;
    uint64_t memory; /* the limit, or 0 */
    bool is_full;    /* a put has been turned down */
    bool has_given_way;
    uint64_t size;
    ARRAY(struct free_range) free_ranges; /* in order, and none touching another */
};

void pps_spill_free(struct spill *spill);
/* Returns where in the file the bytes went, which is never 0; or 0 on failure. */
uint64_t pps_spill_put(struct spill *spill, const uint8_t *data, size_t size);
/* Asked before reading an optional spill: whether it still has its bytes. */
bool pps_spill_holds(struct spill *spill);
void pps_spill_release(struct spill *spill, uint64_t offset, size_t size);

#endif
