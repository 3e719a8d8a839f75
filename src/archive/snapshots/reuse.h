/* Which of an archive's blocks a new snapshot may copy from. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_REUSE_H
#define PPS_ARCHIVE_SNAPSHOTS_REUSE_H

#include "archive/snapshots/history.h"
#include "codec/select/levels.h"

struct reuse;

enum reuse_verdict {
    REUSE_YES,
    /* The block has little left that the tree uses, but a reader must decode it all. Storing that
     * little anew keeps the latest snapshot quick to extract. */
    REUSE_RATHER_NOT,
    REUSE_NO /* it is damaged */
};

/* The history is replayed up to its last snapshot, and the new one's bytes start at `position`.
 * Null when out of memory. */
struct reuse *pps_reuse_new(const struct history *history, uint64_t position);
/* For an archive that knows by other means than reading which bytes it has. */
struct reuse_judge {
    pps_status (*judge)(void *context, struct extent extent, enum reuse_verdict *verdict);
    void *context;
};
struct reuse *pps_reuse_new_judged(const struct history *history, struct reuse_judge judge);
/* Accepts null. */
void pps_reuse_free(struct reuse *reuse);

/* Checks each block against its checksum the first time, and worsens `*verdict` as need be. */
pps_status pps_reuse_judge(struct reuse *reuse, struct extent extent, enum reuse_verdict *verdict);
/* Whether an unchanged file can stay where it is, unread. */
pps_status pps_reuse_would_keep(struct reuse *reuse, const struct location *location, bool *keeps);
/* Whether any verdict has been REUSE_NO. */
bool pps_reuse_met_damage(const struct reuse *reuse);

/* Narrows the candidates for the blocks of a long history to block sorting, if that codes most of
 * it. */
void pps_reuse_keep_pace(const struct history *history, struct candidates *candidates);

#endif
