/* The one loop over an archive's records. Whoever needs to see them, to read, append, repair or
 * decrypt, gives pps_walk a visitor.
 *
 * The walker passes the signature, and then goes from header to header. It trusts a size only from
 * a header that holds for its offset. Where none holds, a strict walk fails. A tolerant one has
 * resync.h find the archive's next record, tells the visitor of the gap, and goes on there. If just
 * one header is missing before that record, and its remains fit the bytes between, the walker
 * rebuilds it, and nothing is lost.
 *
 * What must hold:
 * - A pipe is never read past what a step needs, since what follows may be for another reader.
 * - The places where a walk resumed are kept, so a second walk over the same bytes takes the same
 *   way without searching again.
 * - A loss (PPS_ERROR_DAMAGED or PPS_ERROR_TRUNCATED) sets no message, since only the visitor knows
 *   what it means. Any other failure does. */
#ifndef PPS_ARCHIVE_RECORDS_WALKER_H
#define PPS_ARCHIVE_RECORDS_WALKER_H

#include "archive/records/cover.h"
#include "archive/storage/storage.h"
#include "util/buffer.h"

struct walker;

/* What lies between the last record passed and the next one that can be read. */
struct gap {
    uint64_t from;  /* the first byte that may be damaged */
    uint64_t shift; /* that the gap adds */
    bool hides_records;
    bool is_last; /* no record follows, and `next` is unset */
    struct record next;
};

/* What a visitor returns to stop the walk for now. The next walk starts with the same record,
 * unless the visitor has passed it. */
#define WALK_PAUSE PPS_END

struct record_visitor {
    /* Gets each record whose header holds. The walker skips a payload that this does not pass. */
    pps_status (*visit)(void *context, const struct record *record);
    /* A tolerant walk has these two. The second follows a PPS_ERROR_DAMAGED for the record. */
    void (*met_gap)(void *context, const struct gap *gap);
    void (*met_damaged_record)(void *context, const struct record *record);
    void *context;
};

/* What the walks have learned of the archive as a whole. */
struct walk_totals {
    bool has_signature;
    unsigned recovery;       /* the highest percent */
    unsigned first_recovery; /* that of the first protected part */
    uint64_t protected_size;
    struct cover_state cover;
    /* These three are places in the storage, or 0 for none. */
    uint64_t last_gap_end; /* of a gap that may hide more than recovery records */
    uint64_t last_damage; /* a gap's end, or a record that failed its checksum when it was loaded */
    uint64_t last_repair; /* a repair record */
    uint64_t reach;       /* the offset at which the last record passed should end */
    /* The rest is known once a walk has come to the end, or has run out of records. */
    uint64_t size;  /* where in the storage that was */
    uint64_t shift; /* there */
    bool has_end;
    bool has_surplus;    /* bytes follow the end, and no other reader will get them */
    uint64_t unfinished; /* bytes after a pending end */
};

/* Measures the storage at the first walk. `embedded` is as PPS_OPTION_EMBEDDED. Null when out of
 * memory. */
struct walker *pps_walker_new(struct storage *storage, bool embedded, struct failure *failure);
/* These two start at a record, and do not search after damage. The first takes it to lie at its
 * offset, and does not measure. The second needs one that another walker has come to. */
struct walker *pps_walker_new_at(struct storage *storage, uint64_t at, struct failure *failure);
struct walker *pps_walker_branch(const struct walker *walker, uint64_t at);
/* Accepts null. */
void pps_walker_free(struct walker *walker);

/* Returns PPS_OK after a pause, PPS_END after the archive's end, and PPS_ERROR_TRUNCATED where the
 * records run out before that. Only a strict walk returns PPS_ERROR_DAMAGED. */
pps_status pps_walk(struct walker *walker, const struct record_visitor *visitor);

/* Where in the storage the next header is due. */
uint64_t pps_walker_at(const struct walker *walker);
const struct walk_totals *pps_walker_totals(const struct walker *walker);
struct storage *pps_walker_storage(const struct walker *walker);
/* Makes the next walk start at a record. The storage must be seekable. */
void pps_walker_move(struct walker *walker, uint64_t at);
/* Reads the next header, and stays before it. */
pps_status pps_walker_peek(struct walker *walker, struct record *record);

/* These three pass the record at hand. After a loss `payload` has what there is of it. */
pps_status pps_walker_skip(struct walker *walker, const struct record *record);
pps_status pps_walker_load(struct walker *walker, const struct record *record,
                           struct buffer *payload);
/* Also reads the plan of a recovery or cover record, and counts it in the totals. With `leaps` it
 * then goes past the plan's other records, where the storage allows. */
pps_status pps_walker_load_recovery(struct walker *walker, const struct record *record,
                                    struct buffer *payload, bool leaps, struct recovery_plan *plan);

/* After a block's head: as a peek, but a damaged header is rebuilt as that of a contents record of
 * at most `limit` bytes, or found shifted. `*met_gap` then says that `gap` is set. After a loss the
 * walker has not moved, so the next walk meets the same damage. */
pps_status pps_walker_find_contents(struct walker *walker, uint32_t limit, struct record *record,
                                    struct gap *gap, bool *met_gap);
/* After a load that failed its checksum: if bytes were inserted or dropped within that payload,
 * reads its last bytes as they lie before the next header. Otherwise `tail` stays empty. */
pps_status pps_walker_load_shifted_tail(struct walker *walker, const struct record *record,
                                        struct buffer *tail);

/* The messages for a gap that hides no record, and for a type that this release does not know. */
void pps_gap_describe(const struct gap *gap, struct failure *loss);
pps_status pps_record_refuse_type(const struct record *record, struct failure *failure);

#endif
