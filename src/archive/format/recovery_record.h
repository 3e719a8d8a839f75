/* The geometry of recovery records, and their payload, as format-spec/container.md defines them.
 * Archives depend on every figure here.
 *
 * A protected range is cut into groups, and a group into rows of sectors. A stripe takes one sector
 * from each row, so damage to neighbouring sectors falls into different stripes. Each record holds
 * one parity sector of a stripe, and the CRCs of that stripe's data sectors.
 *
 * A part of a few kilobytes lies in the same sector of a disk as its own records. Cover records
 * protect such parts together: the geometry is the same, but with enough parity sectors that no 4
 * KiB can take too many of them. */
#ifndef PPS_ARCHIVE_FORMAT_RECOVERY_RECORD_H
#define PPS_ARCHIVE_FORMAT_RECOVERY_RECORD_H

#include "archive/format/record.h"

enum {
    MAX_STRIPE_SECTORS = 255, /* of data and parity together: GF(2^8) allows no more */
    MAX_SECTOR_SIZE = 16384,
    GROUP_PARITY = 32 << 20, /* bounds the memory that writing takes */
    /* The longest loss for which a group's parity is sure to have room. A group may have only half
     * of the full parity, and a loss takes a little more than its own size. */
    MAX_MENDABLE_LOSS = GROUP_PARITY / 8 * 3,
    DISK_BLOCK_SIZE = 4096 /* the loss that cover records are made for */
};

/* The first five fields decide the others. */
struct recovery_plan {
    uint64_t start, end; /* the protected bytes */
    unsigned percent;
    uint8_t type;
    uint64_t records_start;
    uint64_t groups, group_size;
    unsigned stripes, rows, parities; /* per group, per stripe and per stripe */
    size_t sector_size;
    size_t record_size; /* with the header */
    uint64_t records_end;
};

struct stripe_id {
    uint64_t group;
    unsigned number; /* within the group */
};

/* `start` is below `end`, and `percent` from 1 to 100. */
struct recovery_plan pps_recovery_plan(uint64_t start, uint64_t end, unsigned percent);
/* `type` is that of a cover record, and `records_start` is at least `end`. */
struct recovery_plan pps_cover_plan(uint64_t start, uint64_t end, unsigned percent,
                                    enum record_type type, uint64_t records_start);
/* Whether the loss of any DISK_BLOCK_SIZE bytes, among the protected ones and the records, can be
 * mended. */
bool pps_recovery_outlives_disk_block(const struct recovery_plan *plan);

enum {
    MAX_RECOVERY_HEAD_SIZE = 25,
    MAX_RECOVERY_RECORD_SIZE = RECORD_HEADER_SIZE + MAX_RECOVERY_HEAD_SIZE +
                               MAX_STRIPE_SECTORS * sizeof(uint32_t) + MAX_SECTOR_SIZE
};

/* Reads the plan from a record's payload, of which no more than MAX_RECOVERY_HEAD_SIZE bytes are
 * needed. False where the record has no place in that plan. */
bool pps_recovery_plan_load(struct recovery_plan *plan, const struct record *record,
                            const uint8_t *payload);

/* Returns how many of a data sector's bytes lie in its group. The rest count as zeros. */
size_t pps_recovery_locate_sector(const struct recovery_plan *plan, struct stripe_id stripe,
                                  unsigned row, uint64_t *offset);
/* The offset of the record with this parity sector. */
uint64_t pps_recovery_locate_record(const struct recovery_plan *plan, struct stripe_id stripe,
                                    unsigned parity);
/* The reverse, for a record of the plan. Returns which parity sector it has. */
unsigned pps_recovery_identify_record(const struct recovery_plan *plan, uint64_t offset,
                                      struct stripe_id *stripe);

/* Writes a whole record, header included. `crcs` has one for each row. */
void pps_recovery_record_store(const struct recovery_plan *plan, uint8_t *bytes, uint64_t offset,
                               const uint32_t *crcs, const uint8_t *parity);
/* These three take a whole record too. */
bool pps_recovery_record_holds(const struct recovery_plan *plan, const uint8_t *bytes,
                               uint64_t offset);
uint32_t pps_recovery_record_crc(const struct recovery_plan *plan, const uint8_t *bytes,
                                 unsigned row);
const uint8_t *pps_recovery_record_parity(const struct recovery_plan *plan, const uint8_t *bytes);

#endif
