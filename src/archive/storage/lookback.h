/* Lets one reader go back in a storage that may be a pipe. From a pipe it holds what has been read
 * until that is released, so that a search for headers can look ahead and come back. */
#ifndef PPS_ARCHIVE_STORAGE_LOOKBACK_H
#define PPS_ARCHIVE_STORAGE_LOOKBACK_H

#include "archive/storage/storage.h"
#include "util/buffer.h"

/* All zeros but for the first two fields is ready for use. */
struct lookback {
    struct storage *storage;
    struct failure *failure;
    /* The bytes from `start` to `split` are in `file`, and those after them in `memory`. */
    uint64_t start, split;
    struct storage *file;
    struct failure file_failure;
    struct buffer memory;
    bool drained; /* the pipe has ended */
};

void pps_lookback_free(struct lookback *input);

/* Delivers fewer bytes than asked only at the end, and none of those that were released. */
pps_status pps_lookback_read(struct lookback *input, uint64_t offset, void *data, size_t size,
                             size_t *delivered);
/* Likewise, into an empty buffer with room for `size` bytes. `*sound` says whether they all came
 * and have this hash. If so they are released, which spares a sound archive the copying. */
pps_status pps_lookback_take(struct lookback *input, uint64_t offset, struct buffer *payload,
                             size_t size, uint64_t hash, bool *sound);
/* Counts how many of the `limit` bytes from `offset` on exist. */
pps_status pps_lookback_count(struct lookback *input, uint64_t offset, uint64_t limit,
                              uint64_t *count);
/* Nothing before this offset will be read again. */
void pps_lookback_release(struct lookback *input, uint64_t offset);
/* How many bytes from this offset on have been taken out of a pipe. */
uint64_t pps_lookback_held(const struct lookback *input, uint64_t offset);

#endif
