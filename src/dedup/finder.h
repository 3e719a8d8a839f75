/* Finds long strings that an earlier block has stored, at any alignment. Its choices are no
 * part of the format, and follow from the bytes alone, not from how they were handed over. */
#ifndef PPS_DEDUP_FINDER_H
#define PPS_DEDUP_FINDER_H

#include "dedup/matcher.h"
#include "dedup/picture.h"
#include "dedup/sink.h"

struct finder;

struct finder_options {
    struct dedup_sink sink;
    /* Its owner keeps this up to date. `end` is where the open block starts: repeats within a
     * block are left to the model. The bytes after `end` must be readable too. */
    const struct stored_bytes *stored;
    size_t table_bytes;
    unsigned gap_bits; /* anchors lie about 2^gap_bits bytes apart */
};

struct finder *pps_finder_new(const struct finder_options *options);
void pps_finder_free(struct finder *finder);

/* Starts an entry, whose first new byte will be stored at `position`. */
void pps_finder_begin(struct finder *finder, uint64_t position);
/* These fail as the sink does, or with PPS_ERROR_MEMORY. */
pps_status pps_finder_write(struct finder *finder, const uint8_t *data, size_t size);
pps_status pps_finder_write_picture(struct finder *finder, const struct picture_bytes *picture);
/* Hands on all that is held back. */
pps_status pps_finder_flush(struct finder *finder);

#endif
