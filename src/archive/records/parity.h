/* Makes recovery records, and mends an archive from them, with ISA-L's Reed-Solomon code.
 *
 * format/recovery_record.h says which sectors form a stripe. Each parity sector is a sum of the
 * stripe's data sectors, weighted by a row of a Cauchy matrix, so any n of them restore any n data
 * sectors. The code can only fill in sectors that are known to be wrong, and the CRCs in each
 * record tell which those are. To mend, the wrong sectors are zeroed and the parity is computed
 * again. It then differs from the stored parity by just their share, which is a system of n
 * equations.
 *
 * What must hold:
 * - A restored sector is handed on only if it has its CRC.
 * - Records are made only from bytes that are known to be right, or they would vouch for damage.
 *   That is for the caller to see to.
 * - Mending holds one stripe in memory, and writing also the records of one group. Where those
 *   would pass their share of the memory limit, they are made in batches, each of which reads the
 *   group again. */
#ifndef PPS_ARCHIVE_RECORDS_PARITY_H
#define PPS_ARCHIVE_RECORDS_PARITY_H

#include "archive/format/recovery_record.h"
#include "archive/storage/storage.h"
#include "util/array.h"

#ifdef HAVE_ISAL
#define RECOVERY_AVAILABLE true
#else
#define RECOVERY_AVAILABLE false
#endif

/* Takes bytes that belong at an offset of the archive. */
struct patch_sink {
    pps_status (*put)(void *context, uint64_t offset, const uint8_t *data, size_t size);
    void *context;
};

pps_status pps_parity_unavailable(struct failure *failure);

/* Hands the sink all the records, in order. `memory` is as PPS_OPTION_MEMORY. */
pps_status pps_parity_write(const struct recovery_plan *plan, struct storage *archive,
                            uint64_t memory, struct patch_sink sink, struct failure *failure);
/* Hands the sink the right bytes for each wrong sector that its stripe's records can restore. */
pps_status pps_parity_mend(const struct recovery_plan *plan, struct storage *archive,
                           struct patch_sink sink, struct failure *failure);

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

typedef ARRAY(struct sector) sector_array;

/* Fills an empty array with all data sectors, in order of their offsets. This needs no ISA-L. */
pps_status pps_parity_check(const struct recovery_plan *plan, struct storage *archive,
                            sector_array *sectors, struct failure *failure);

#endif
