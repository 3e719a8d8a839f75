/* The CRC of the stored bytes so far, noted at the end of each chunk. The CRC is linear, so that of
 * any extent from one chunk's edge to another's follows from two notes, and that of a file from its
 * extents. A hundred versions of a disk image are thus checked without reading any of them. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_RUNNING_CRC_H
#define PPS_ARCHIVE_SNAPSHOTS_RUNNING_CRC_H

#include "archive/entries/locations.h"

/* All zeros is an empty one. */
struct running_crc {
    ARRAY(struct crc_note) notes;
};

void pps_running_crc_free(struct running_crc *running);
/* Chunks come in order, and may leave gaps. False when out of memory. */
bool pps_running_crc_add(struct running_crc *running, struct extent chunk, const uint8_t *data);
/* Whether the notes show that the location's contents have its size and CRC. */
bool pps_running_crc_confirms(const struct running_crc *running, const struct location_store *store,
                              const struct location *location);

#endif
