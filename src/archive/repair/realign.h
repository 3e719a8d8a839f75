/* The first step of a repair: works out where in a damaged stream an archive's bytes lie. */
#ifndef PPS_ARCHIVE_REPAIR_REALIGN_H
#define PPS_ARCHIVE_REPAIR_REALIGN_H

#include "archive/repair/search.h"

/* Bytes that lie together. Where bytes were dropped `present` is less than `size`. */
struct stretch {
    uint64_t offset, position;
    uint64_t size, present;
    struct record first; /* its header may be one made anew; of type 0 in the first stretch */
};

/* All zeros is ready for use. */
struct alignment {
    struct buffer stretches; /* of struct stretch; from offset 0 on, without gaps */
    struct buffer parts;     /* of struct search_range, for those with a sound recovery record */
    struct record last;      /* the last record found; of type 0 if there is none */
    uint64_t shift;          /* of the last stretch */
    bool has_signature, has_entries;
};

/* The source must seek. PPS_ERROR_FOREIGN: it holds nothing of an archive. */
pps_status pps_realign(struct alignment *alignment, struct io *source);
void pps_alignment_free(struct alignment *alignment);

#endif
