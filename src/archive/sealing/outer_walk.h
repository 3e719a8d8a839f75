/* Walks the outer records of an encrypted archive, around any damage, and checks that each stands
 * where its type may. This needs no key. */
#ifndef PPS_ARCHIVE_SEALING_OUTER_WALK_H
#define PPS_ARCHIVE_SEALING_OUTER_WALK_H

#include "archive/format/sealed_record.h"
#include "archive/records/walker.h"

struct outer_walk;

/* A key record, or a sealed one with its seal. */
struct outer_record {
    struct record record;
    struct seal seal;
};

struct outer_damage {
    struct failure loss;  /* the first that was noted; of status PPS_OK where there is none */
    uint64_t last_at;     /* where in the storage the last lies */
    uint64_t last_sealed; /* and the last sealed record that is damaged or refused, or 0 */
    /* Whether there is more damage than a repair record, which alone stands only for losses in the
     * inner archive. */
    bool harms_records;
};

/* Goes on with a walker that stands at the archive's first record of encryption. With `loads`,
 * sealed and recovery records are read whole, and their checksums checked. Null when out of memory.
 */
struct outer_walk *pps_outer_walk_new(struct walker *walker, bool loads, struct failure *failure);
/* Accepts null. */
void pps_outer_walk_free(struct outer_walk *walk);

/* Passes the next key record or sealed record, or returns PPS_END. `payload` gets that of a key
 * record, and with `loads` that of a sealed one. */
pps_status pps_outer_walk_next(struct outer_walk *walk, struct outer_record *met,
                               struct buffer *payload);
/* Notes damage. `what` continues "the record at byte N". */
void pps_outer_walk_blame(struct outer_walk *walk, const struct record *record, const char *what);
const struct outer_damage *pps_outer_walk_damage(const struct outer_walk *walk);

#endif
