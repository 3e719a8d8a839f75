/* Walks the outer records of an encrypted archive, around any damage, and checks that each stands
 * where its type may. This needs no key. */
#ifndef PPS_ARCHIVE_ENCRYPTION_ENVELOPE_H
#define PPS_ARCHIVE_ENCRYPTION_ENVELOPE_H

#include "archive/encryption/sealed_record.h"
#include "archive/read/scanner.h"
#include "archive/recovery/recovery.h"

struct envelope {
    struct io io;
    struct scanner scanner;
    bool loads;    /* sealed and recovery records are read whole, and their checksums checked */
    bool embedded; /* as the option */
    struct buffer payload;
    struct failure loss; /* the first */

    bool key_is_due;
    bool may_end; /* a batch has just ended */
    uint64_t part_start;
    struct recovery_plan plan; /* of this part; with percent 0 before its first recovery record */

    /* Complete after the end. */
    bool has_end;
    unsigned recovery;
    uint64_t size, protected_size, unfinished;
};

/* Takes over a scanner and its stream, and leaves the scanner all zeros but for that. The envelope
 * must be all zeros, and must not move afterwards. */
void pps_envelope_open(struct envelope *envelope, struct scanner *scanner);
void pps_envelope_free(struct envelope *envelope);

/* Passes the next key record, which it loads, or the next sealed record, for which it sets `seal`.
 * Returns PPS_END after the last, and must not be called again then. */
pps_status pps_envelope_next(struct envelope *envelope, struct record *record, struct seal *seal);
/* Notes damage, unless there is a loss already. `what` continues "the record at byte N". */
void pps_envelope_blame(struct envelope *envelope, const struct record *record, const char *what);

#endif
