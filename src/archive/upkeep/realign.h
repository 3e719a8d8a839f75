/* The first step of a repair: works out where in a damaged storage an archive's bytes lie. */
#ifndef PPS_ARCHIVE_UPKEEP_REALIGN_H
#define PPS_ARCHIVE_UPKEEP_REALIGN_H

#include "archive/upkeep/sector_search.h"

/* Bytes that lie together. Where bytes were dropped `present` is less than `size`. */
struct segment {
    uint64_t offset, found_at;
    uint64_t size, present;
    struct record first; /* its header may be one made anew; none in the first segment */
};

/* All zeros is ready for use. */
struct alignment {
    ARRAY(struct segment) segments;     /* from offset 0 on, without gaps */
    ARRAY(struct search_range) parts;   /* those with a sound recovery record */
    ARRAY(struct recovery_plan) covers; /* likewise */
    struct record last;                 /* the last record found; all zeros if there is none */
    uint64_t shift;                     /* of the last segment */
    bool has_signature, has_entries;
};

enum {
    /* Zeros stand in for missing bytes only up to the storage's own size and this many more, or a
     * small file could claim a vast one. */
    SPARE_FILLING = 16 << 20
};

/* The source must be seekable, and measured. PPS_ERROR_FOREIGN: it holds nothing of an archive. */
pps_status pps_realign(struct alignment *alignment, struct storage *source,
                       struct failure *failure);
void pps_alignment_free(struct alignment *alignment);

#endif
