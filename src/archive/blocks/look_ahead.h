/* Looks at the heads of blocks that a scanner has yet to reach, in a seekable storage. Damage
 * merely ends the look. */
#ifndef PPS_ARCHIVE_BLOCKS_LOOK_AHEAD_H
#define PPS_ARCHIVE_BLOCKS_LOOK_AHEAD_H

#include "archive/format/metadata.h"
#include "archive/records/walker.h"

/* Whether any block from the walker's place on is a mapped one. This reads headers only. */
pps_status pps_look_for_mapped_block(const struct walker *walker, bool *found,
                                     struct failure *failure);

/* Finds where the last entry of the unfinished block at `at` ends. `end` has the bytes that the
 * entry has in that block, and gets its length, CRC and wrappers. The length is PPS_UNKNOWN where
 * damage hides it. */
pps_status pps_look_for_entry_end(const struct walker *walker, uint64_t at, struct fragment *end,
                                  struct failure *failure);

#endif
