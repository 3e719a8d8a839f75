#include "archive/recovery/recovery.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"
#include "util/stripes.h"

#include <stdlib.h>
#include <string.h>
#ifdef HAVE_ISAL
#include <isa-l/erasure_code.h>
#endif

enum {
    MAX_PARITIES = MAX_SECTORS / 2,
    /* Within a payload. */
    END_AT = 8,
    PERCENT_AT = 16,
    CRCS_AT = 17,
    CRC_SIZE = 4
};

struct recovery_plan pps_recovery_plan(uint64_t start, uint64_t end, unsigned percent)
{
    const struct stripe_layout layout = stripe_layout(end - start, percent);
    struct recovery_plan plan = {.start = start,
                                 .end = end,
                                 .percent = percent,
                                 .groups = layout.groups,
                                 .group_size = layout.group_size,
                                 .stripes = layout.stripes,
                                 .rows = layout.rows,
                                 .parities = layout.parities,
                                 .sector_size = layout.sector_size};
    plan.record_size = RECORD_HEADER_SIZE + CRCS_AT + plan.rows * CRC_SIZE + plan.sector_size;
    plan.records_end = end + plan.groups * plan.parities * plan.stripes * plan.record_size;
    return plan;
}

bool pps_recovery_plan_load(struct recovery_plan *plan, const struct record *record,
                            const uint8_t *payload)
{
    if (record->type != RECORD_RECOVERY || record->size < CRCS_AT)
        return false;
    const uint64_t start = load_le64(payload), end = load_le64(payload + END_AT);
    const unsigned percent = payload[PERCENT_AT];
    if (start >= end || end > record->offset || percent == 0 || percent > MAX_RECOVERY_PERCENT)
        return false;
    *plan = pps_recovery_plan(start, end, percent);
    return record_end(record) - record->offset == plan->record_size &&
           record->offset < plan->records_end && (record->offset - end) % plan->record_size == 0;
}

pps_status pps_recovery_unavailable(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                "this build of pps lacks ISA-L, so it cannot make or use recovery records");
}

#ifdef HAVE_ISAL

enum {
    TABLE_BYTES = 32 /* ISA-L's, for each coefficient */
};

/* One stripe in memory, with room for its arithmetic. */
struct stripe {
    const struct recovery_plan *plan;
    struct io *archive;
    uint64_t group;
    unsigned number;
    uint8_t *sectors[MAX_SECTORS]; /* the data, then the parity computed from it */
    uint8_t *records;
    uint8_t matrix[MAX_SECTORS * MAX_SECTORS]; /* the identity, then a row for each parity */
    uint8_t tables[TABLE_BYTES * MAX_PARITIES * (MAX_PARITIES + 1)];
    uint8_t square[MAX_PARITIES * MAX_PARITIES], inverse[MAX_PARITIES * MAX_PARITIES];
    uint8_t memory[];
};

static struct stripe *new_stripe(const struct recovery_plan *plan, struct io *archive,
                                 size_t records)
{
    const size_t sectors = plan->rows + plan->parities;
    struct stripe *stripe =
        malloc(sizeof *stripe + sectors * plan->sector_size + records * plan->record_size);
    if (!stripe)
        return NULL;
    stripe->plan = plan;
    stripe->archive = archive;
    for (size_t i = 0; i < sectors; i++)
        stripe->sectors[i] = stripe->memory + i * plan->sector_size;
    stripe->records = stripe->memory + sectors * plan->sector_size;
    gf_gen_cauchy1_matrix(stripe->matrix, (int)sectors, (int)plan->rows);
    return stripe;
}

/* Returns how many of a sector's bytes lie in the group; the rest count as zeros. */
static size_t locate_sector(const struct stripe *stripe, uint32_t row, uint64_t *offset)
{
    const struct recovery_plan *plan = stripe->plan;
    const uint64_t column = stripe_column(stripe->number, row, plan->stripes);
    const uint64_t start = plan->start + stripe->group * plan->group_size;
    const uint64_t end = min_u64(start + plan->group_size, plan->end);
    *offset = start + ((uint64_t)row * plan->stripes + column) * plan->sector_size;
    return *offset < end ? at_most(plan->sector_size, end - *offset) : 0;
}

/* Neighbouring records belong to different stripes, for the same reason. */
static uint64_t locate_record(const struct stripe *stripe, unsigned parity)
{
    const struct recovery_plan *plan = stripe->plan;
    const uint64_t row = stripe->group * plan->parities + parity;
    return plan->end + (row * plan->stripes + stripe->number) * plan->record_size;
}

static pps_status read_sectors(struct stripe *stripe)
{
    pps_status status = PPS_OK;
    for (unsigned row = 0; row < stripe->plan->rows && status == PPS_OK; row++) {
        uint64_t offset;
        const size_t size = locate_sector(stripe, row, &offset);
        memset(stripe->sectors[row] + size, 0, stripe->plan->sector_size - size);
        if (size > 0)
            status = pps_io_read_padded(stripe->archive, offset, stripe->sectors[row], size);
    }
    return status;
}

static uint8_t *coefficients(struct stripe *stripe, unsigned parity)
{
    return stripe->matrix + (size_t)(stripe->plan->rows + parity) * stripe->plan->rows;
}

static void multiply(struct stripe *stripe, uint8_t *matrix, unsigned inputs, uint8_t **input,
                     unsigned outputs, uint8_t **output)
{
    ec_init_tables((int)inputs, (int)outputs, matrix, stripe->tables);
    ec_encode_data((int)stripe->plan->sector_size, (int)inputs, (int)outputs, stripe->tables, input,
                   output);
}

static void compute_parity(struct stripe *stripe)
{
    const struct recovery_plan *plan = stripe->plan;
    multiply(stripe, coefficients(stripe, 0), plan->rows, stripe->sectors, plan->parities,
             stripe->sectors + plan->rows);
}

static uint32_t sector_crc(const struct stripe *stripe, unsigned row)
{
    return pps_crc32(0, stripe->sectors[row], stripe->plan->sector_size);
}

/* Puts the stripe's records in their places among those of its group. */
static void make_records(struct stripe *stripe)
{
    const struct recovery_plan *plan = stripe->plan;
    uint8_t common[CRCS_AT + MAX_SECTORS * CRC_SIZE];
    const size_t common_size = CRCS_AT + plan->rows * CRC_SIZE;
    store_le64(common, plan->start);
    store_le64(common + END_AT, plan->end);
    common[PERCENT_AT] = (uint8_t)plan->percent;
    for (unsigned row = 0; row < plan->rows; row++)
        store_le32(common + CRCS_AT + row * CRC_SIZE, sector_crc(stripe, row));
    compute_parity(stripe);
    for (unsigned parity = 0; parity < plan->parities; parity++) {
        uint8_t *record =
            stripe->records + (parity * plan->stripes + stripe->number) * plan->record_size;
        uint8_t *payload = record + RECORD_HEADER_SIZE;
        memcpy(payload, common, common_size);
        memcpy(payload + common_size, stripe->sectors[plan->rows + parity], plan->sector_size);
        pps_record_store(record, locate_record(stripe, parity), RECORD_RECOVERY, payload,
                         common_size + plan->sector_size);
    }
}

pps_status pps_recovery_write(const struct recovery_plan *plan, struct io *archive,
                              recovery_sink sink, void *context)
{
    const size_t records = (size_t)plan->parities * plan->stripes;
    const size_t size = records * plan->record_size;
    struct stripe *stripe = new_stripe(plan, archive, records);
    if (!stripe)
        return fail_plainly(archive->failure, PPS_ERROR_MEMORY);
    pps_status status = PPS_OK;
    for (uint64_t group = 0; group < plan->groups && status == PPS_OK; group++) {
        stripe->group = group;
        for (unsigned number = 0; number < plan->stripes && status == PPS_OK; number++) {
            stripe->number = number;
            status = read_sectors(stripe);
            if (status == PPS_OK)
                make_records(stripe);
        }
        if (status == PPS_OK)
            status = sink(context, plan->end + group * size, stripe->records, size);
    }
    free(stripe);
    return status;
}

/* What a stripe's records and CRCs show. */
struct diagnosis {
    unsigned sound_count, wrong_count;
    unsigned sound[MAX_PARITIES]; /* parities whose records hold */
    unsigned wrong[MAX_SECTORS];  /* rows */
    const uint8_t *crcs;
};

static uint8_t *payload_of(const struct stripe *stripe, unsigned parity)
{
    return stripe->records + parity * stripe->plan->record_size + RECORD_HEADER_SIZE;
}

static pps_status diagnose(struct stripe *stripe, struct diagnosis *found)
{
    const struct recovery_plan *plan = stripe->plan;
    pps_status status = read_sectors(stripe);
    for (unsigned parity = 0; parity < plan->parities && status == PPS_OK; parity++) {
        uint8_t *payload = payload_of(stripe, parity);
        uint8_t *header = payload - RECORD_HEADER_SIZE;
        const uint64_t offset = locate_record(stripe, parity);
        struct record record;
        status = pps_io_read_padded(stripe->archive, offset, header, plan->record_size);
        if (pps_record_load(&record, header, offset) &&
            record_end(&record) == offset + plan->record_size &&
            record.hash == pps_hash64(payload, record.size)) {
            found->sound[found->sound_count++] = parity;
            found->crcs = payload + CRCS_AT;
        }
    }
    for (unsigned row = 0; row < plan->rows && found->crcs && status == PPS_OK; row++)
        if (sector_crc(stripe, row) != load_le32(found->crcs + row * CRC_SIZE))
            found->wrong[found->wrong_count++] = row;
    return status;
}

/* With the wrong sectors zeroed, stored and computed parity differ by those sectors' share alone,
 * which is a small system to solve. */
static bool solve(struct stripe *stripe, const struct diagnosis *found)
{
    const struct recovery_plan *plan = stripe->plan;
    const unsigned count = found->wrong_count;
    uint8_t *differences[MAX_PARITIES], *unknowns[MAX_PARITIES];
    for (unsigned i = 0; i < count; i++)
        unknowns[i] = memset(stripe->sectors[found->wrong[i]], 0, plan->sector_size);
    compute_parity(stripe);
    for (unsigned i = 0; i < count; i++) {
        const unsigned parity = found->sound[i];
        const uint8_t *stored = payload_of(stripe, parity) + CRCS_AT + plan->rows * CRC_SIZE;
        differences[i] = stripe->sectors[plan->rows + parity];
        for (size_t at = 0; at < plan->sector_size; at++)
            differences[i][at] ^= stored[at];
        for (unsigned j = 0; j < count; j++)
            stripe->square[i * count + j] = coefficients(stripe, parity)[found->wrong[j]];
    }
    if (gf_invert_matrix(stripe->square, stripe->inverse, (int)count) != 0)
        return false;
    multiply(stripe, stripe->inverse, count, differences, count, unknowns);
    for (unsigned i = 0; i < count; i++)
        if (sector_crc(stripe, found->wrong[i]) !=
            load_le32(found->crcs + found->wrong[i] * CRC_SIZE))
            return false;
    return true;
}

static pps_status mend_stripe(struct stripe *stripe, recovery_sink sink, void *context)
{
    struct diagnosis found = {0};
    pps_status status = diagnose(stripe, &found);
    if (status != PPS_OK || found.wrong_count == 0)
        return status;
    if (found.wrong_count > found.sound_count || !solve(stripe, &found))
        return PPS_OK;
    for (unsigned i = 0; i < found.wrong_count && status == PPS_OK; i++) {
        uint64_t offset;
        const size_t size = locate_sector(stripe, found.wrong[i], &offset);
        if (size > 0)
            status = sink(context, offset, stripe->sectors[found.wrong[i]], size);
    }
    return status;
}

static void select_stripe(struct stripe *stripe, uint64_t index)
{
    stripe->group = index / stripe->plan->stripes;
    stripe->number = (unsigned)(index % stripe->plan->stripes);
}

pps_status pps_recovery_mend(const struct recovery_plan *plan, struct io *archive,
                             recovery_sink sink, void *context)
{
    struct stripe *stripe = new_stripe(plan, archive, plan->parities);
    if (!stripe)
        return fail_plainly(archive->failure, PPS_ERROR_MEMORY);
    pps_status status = PPS_OK;
    for (uint64_t i = 0; i < plan->groups * plan->stripes && status == PPS_OK; i++) {
        select_stripe(stripe, i);
        status = mend_stripe(stripe, sink, context);
    }
    free(stripe);
    return status;
}

static pps_status check_stripe(struct stripe *stripe, struct buffer *sectors)
{
    struct diagnosis found = {0};
    const pps_status status = diagnose(stripe, &found);
    for (unsigned row = 0, wrong = 0; row < stripe->plan->rows; row++) {
        struct sector sector = {0};
        sector.size = (uint32_t)locate_sector(stripe, row, &sector.offset);
        if (found.crcs) {
            const bool is_wrong = wrong < found.wrong_count && found.wrong[wrong] == row;
            wrong += is_wrong;
            sector.crc = load_le32(found.crcs + row * CRC_SIZE);
            sector.state = is_wrong ? SECTOR_WRONG : SECTOR_SOUND;
        }
        if (sector.size > 0)
            pps_buffer_append(sectors, &sector, sizeof sector);
    }
    return status;
}

static int compare_offsets(const void *a, const void *b)
{
    const struct sector *first = a, *second = b;
    return (first->offset > second->offset) - (first->offset < second->offset);
}

pps_status pps_recovery_check(const struct recovery_plan *plan, struct io *archive,
                              struct buffer *sectors)
{
    struct stripe *stripe = new_stripe(plan, archive, plan->parities);
    if (!stripe)
        return fail_plainly(archive->failure, PPS_ERROR_MEMORY);
    pps_status status = PPS_OK;
    for (uint64_t i = 0; i < plan->groups * plan->stripes && status == PPS_OK; i++) {
        select_stripe(stripe, i);
        status = check_stripe(stripe, sectors);
    }
    free(stripe);
    if (sectors->failed)
        return fail_plainly(archive->failure, PPS_ERROR_MEMORY);
    if (sectors->size > 0)
        qsort(sectors->data, sectors->size / sizeof(struct sector), sizeof(struct sector),
              compare_offsets);
    return status;
}

#else

pps_status pps_recovery_write(const struct recovery_plan *plan, struct io *archive,
                              recovery_sink sink, void *context)
{
    (void)plan, (void)sink, (void)context;
    return pps_recovery_unavailable(archive->failure);
}

pps_status pps_recovery_mend(const struct recovery_plan *plan, struct io *archive,
                             recovery_sink sink, void *context)
{
    return pps_recovery_write(plan, archive, sink, context);
}

pps_status pps_recovery_check(const struct recovery_plan *plan, struct io *archive,
                              struct buffer *sectors)
{
    (void)plan, (void)sectors;
    return pps_recovery_unavailable(archive->failure);
}

#endif
