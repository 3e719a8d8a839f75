/* Where the stored bytes of an archive have gone in its rewritten copy. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_RELOCATION_H
#define PPS_ARCHIVE_SNAPSHOTS_RELOCATION_H

#include "archive/blocks/block_table.h"

struct move {
    uint64_t from, size, to;
};

typedef ARRAY(struct move) move_array;

/* All zeros is one in which nothing has a place yet. */
struct relocation {
    ARRAY(move_array) blocks; /* for each old block, its moves in order */
};

/* The first `size` bytes of a slice, which lie together from `position` on or have no place. */
struct moved {
    uint64_t position, size;
    bool found;
};

void pps_relocation_free(struct relocation *relocation);
/* No byte of the slice may have a place yet. False when out of memory. */
bool pps_relocation_add(struct relocation *relocation, const struct slice *slice,
                        uint64_t position);
struct moved pps_relocation_find(const struct relocation *relocation, const struct slice *slice);

#endif
