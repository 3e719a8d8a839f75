/* The stored bytes that some versions of a history use. */
#ifndef PPS_ARCHIVE_UPKEEP_LIVE_BYTES_H
#define PPS_ARCHIVE_UPKEEP_LIVE_BYTES_H

#include "archive/entries/archive_input.h"

/* All zeros but for the first two fields is empty. */
struct live_bytes {
    struct archive_input *source;
    bool bears_losses;          /* or else lost bytes are a failure */
    ARRAY(struct slice) slices; /* once merged: in order, and no two in a block touch */
    uint64_t longest_loss;      /* of the slices that were left out as lost */
    ARRAY(bool) checked;        /* by block */
    struct buffer packed;
};

void pps_live_bytes_free(struct live_bytes *live);
/* Adds a location's bytes. With `bears_losses` it checks their blocks, and of a damaged one takes
 * only what the location's CRC vouches for. */
pps_status pps_live_bytes_add(struct live_bytes *live, const struct location *location);
void pps_live_bytes_merge(struct live_bytes *live);
/* Once merged: makes the fullest blocks wholly live, which spares them the recoding, until the
 * bytes added so would be more than `percent` of all. False when out of memory. */
bool pps_live_bytes_spare_blocks(struct live_bytes *live, unsigned percent);

#endif
