/* Reed-Solomon recovery records. A protected range is cut into groups, a group into rows of
 * sectors, and a stripe takes one sector from each row. Each record holds one parity sector of a
 * stripe and the CRCs of its data, so any n records of a stripe mend n of its sectors. */
#ifndef PPS_ARCHIVE_RECOVERY_RECOVERY_H
#define PPS_ARCHIVE_RECOVERY_RECOVERY_H

#include "archive/format/record.h"

#ifdef HAVE_ISAL
#define RECOVERY_AVAILABLE true
#else
#define RECOVERY_AVAILABLE false
#endif

/* The first three fields decide the others. */
struct recovery_plan {
    uint64_t start, end; /* the protected bytes, which the records follow */
    unsigned percent;
    uint64_t groups, group_size;
    unsigned stripes, rows, parities; /* per group, per stripe and per stripe */
    size_t sector_size;
    size_t record_size; /* with the header */
    uint64_t records_end;
};

struct recovery_plan pps_recovery_plan(uint64_t start, uint64_t end, unsigned percent);
/* Reads the plan from a record's payload. False where the record has no place in it. */
bool pps_recovery_plan_load(struct recovery_plan *plan, const struct record *record,
                            const uint8_t *payload);

pps_status pps_recovery_unavailable(struct failure *failure);

typedef pps_status (*recovery_sink)(void *context, uint64_t offset, const uint8_t *data,
                                    size_t size);

/* Hands the sink all the records, in order. */
pps_status pps_recovery_write(const struct recovery_plan *plan, struct io *archive,
                              recovery_sink sink, void *context);
/* Hands the sink the right bytes for each wrong sector that its stripe's records can restore. */
pps_status pps_recovery_mend(const struct recovery_plan *plan, struct io *archive,
                             recovery_sink sink, void *context);

struct sector {
    uint64_t offset;
    uint32_t size; /* without the zeros that pad it */
    uint32_t crc;  /* with them */
    enum {
        SECTOR_UNCHECKED, /* its stripe has no record left, so `crc` is unknown */
        SECTOR_SOUND,
        SECTOR_WRONG
    } state;
};

/* Adds a `struct sector` for each data sector to the empty `sectors`, in order of their offsets. */
pps_status pps_recovery_check(const struct recovery_plan *plan, struct io *archive,
                              struct buffer *sectors);

#endif
