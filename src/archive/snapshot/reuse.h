/* Which of an archive's blocks a new snapshot may copy from. */
#ifndef PPS_ARCHIVE_SNAPSHOT_REUSE_H
#define PPS_ARCHIVE_SNAPSHOT_REUSE_H

#include "archive/snapshot/series.h"

enum reuse_verdict {
    REUSE_YES,
    /* The block has little left that the tree uses, but a reader must decode it all. Storing that
     * little anew keeps the latest snapshot quick to extract. */
    REUSE_RATHER_NOT,
    REUSE_NO /* it is damaged */
};

struct reuse {
    struct series *series; /* replayed up to its last snapshot; null for a new archive */
    struct io *output;     /* shares its stream with the series */
    uint64_t stored;       /* bytes before the new snapshot */
    struct buffer blocks;
    uint64_t sparse_bytes; /* that the last tree uses in sparse blocks */
    bool met_damage;
};

/* Fills in `blocks`. False when out of memory. */
bool pps_reuse_prepare(struct reuse *reuse);
/* Narrows the candidates for the blocks of a long history to block sorting, if that codes most of
 * it. */
void pps_reuse_keep_pace(const struct reuse *reuse, struct candidates *candidates);
void pps_reuse_free(struct reuse *reuse);

/* Checks each block against its checksum the first time, and worsens `*verdict` as need be. */
pps_status pps_reuse_judge(struct reuse *reuse, struct extent extent, enum reuse_verdict *verdict);

#endif
