#include "archive/records/parity.h"

#include "util/checksum.h"
#include "util/numbers.h"

#ifdef HAVE_ISAL
#include <isa-l/erasure_code.h>
#endif

enum {
    MAX_PARITIES = MAX_STRIPE_SECTORS / 2,
    RECORDS_SHARE = 4, /* of the memory limit */
    MIN_BATCH_SIZE = 1 << 20,
    TABLE_BYTES = 32 /* ISA-L's, for each coefficient */
};

/* One stripe in memory, with room for its arithmetic. */
struct stripe {
    const struct recovery_plan *plan;
    struct storage *archive;
    struct failure *failure;
    struct stripe_id id;
    uint8_t *sectors[MAX_STRIPE_SECTORS]; /* the data, then the parity computed from it */
    uint8_t *records;
    uint8_t matrix[MAX_STRIPE_SECTORS * MAX_STRIPE_SECTORS]; /* the identity, then the parities */
    uint8_t tables[TABLE_BYTES * MAX_PARITIES * (MAX_PARITIES + 1)];
    uint8_t square[MAX_PARITIES * MAX_PARITIES], inverse[MAX_PARITIES * MAX_PARITIES];
    uint8_t memory[];
};

/* What a stripe's records and CRCs show. */
struct diagnosis {
    unsigned sound_count, wrong_count;
    unsigned sound[MAX_PARITIES];       /* parities whose records hold */
    unsigned wrong[MAX_STRIPE_SECTORS]; /* rows */
    const uint8_t *record;              /* one of the sound ones, or null */
};

pps_status pps_parity_unavailable(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                "this build of pps lacks ISA-L, so it cannot make or use recovery records");
}

static struct stripe *new_stripe(const struct recovery_plan *plan, struct storage *archive,
                                 size_t records, struct failure *failure)
{
    const size_t sectors = plan->rows + plan->parities;
    struct stripe *stripe =
        malloc(sizeof *stripe + sectors * plan->sector_size + records * plan->record_size);
    if (!stripe)
        return NULL;
    stripe->plan = plan;
    stripe->archive = archive;
    stripe->failure = failure;
    for (size_t i = 0; i < sectors; i++)
        stripe->sectors[i] = stripe->memory + i * plan->sector_size;
    stripe->records = stripe->memory + sectors * plan->sector_size;
    return stripe;
}

static void select_stripe(struct stripe *stripe, uint64_t index)
{
    const unsigned stripes = stripe->plan->stripes;
    stripe->id = (struct stripe_id){index / stripes, (unsigned)(index % stripes)};
}

static pps_status read_sectors(struct stripe *stripe)
{
    pps_status status = PPS_OK;
    for (unsigned row = 0; row < stripe->plan->rows && status == PPS_OK; row++) {
        uint64_t offset;
        const size_t size = pps_recovery_locate_sector(stripe->plan, stripe->id, row, &offset);
        memset(stripe->sectors[row] + size, 0, stripe->plan->sector_size - size);
        if (size > 0)
            status = pps_storage_read_padded(stripe->archive, offset, stripe->sectors[row], size,
                                             stripe->failure);
    }
    return status;
}

static uint32_t sector_crc(const struct stripe *stripe, unsigned row)
{
    return pps_crc32(0, stripe->sectors[row], stripe->plan->sector_size);
}

static uint8_t *record_of(const struct stripe *stripe, size_t number)
{
    return stripe->records + number * stripe->plan->record_size;
}

static bool is_wrong(const struct stripe *stripe, const struct diagnosis *found, unsigned row)
{
    return sector_crc(stripe, row) != pps_recovery_record_crc(stripe->plan, found->record, row);
}

static pps_status diagnose(struct stripe *stripe, struct diagnosis *found)
{
    const struct recovery_plan *plan = stripe->plan;
    pps_status status = read_sectors(stripe);
    for (unsigned parity = 0; parity < plan->parities && status == PPS_OK; parity++) {
        uint8_t *record = record_of(stripe, parity);
        const uint64_t offset = pps_recovery_locate_record(plan, stripe->id, parity);
        status = pps_storage_read_padded(stripe->archive, offset, record, plan->record_size,
                                         stripe->failure);
        if (pps_recovery_record_holds(plan, record, offset)) {
            found->sound[found->sound_count++] = parity;
            found->record = record;
        }
    }
    for (unsigned row = 0; row < plan->rows && found->record && status == PPS_OK; row++)
        if (is_wrong(stripe, found, row))
            found->wrong[found->wrong_count++] = row;
    return status;
}

static pps_status check_stripe(struct stripe *stripe, sector_array *sectors)
{
    struct diagnosis found = {0};
    const pps_status status = diagnose(stripe, &found);
    for (unsigned row = 0, wrong = 0; row < stripe->plan->rows && status == PPS_OK; row++) {
        struct sector sector = {0};
        sector.size =
            (uint32_t)pps_recovery_locate_sector(stripe->plan, stripe->id, row, &sector.offset);
        if (found.record) {
            const bool is_listed = wrong < found.wrong_count && found.wrong[wrong] == row;
            wrong += is_listed;
            sector.crc = pps_recovery_record_crc(stripe->plan, found.record, row);
            sector.state = is_listed ? SECTOR_WRONG : SECTOR_SOUND;
        }
        if (sector.size > 0 && !ARRAY_PUSH(sectors, sector))
            return fail_plainly(stripe->failure, PPS_ERROR_MEMORY);
    }
    return status;
}

static int compare_offsets(const void *a, const void *b)
{
    return compare_u64(((const struct sector *)a)->offset, ((const struct sector *)b)->offset);
}

pps_status pps_parity_check(const struct recovery_plan *plan, struct storage *archive,
                            sector_array *sectors, struct failure *failure)
{
    struct stripe *stripe = new_stripe(plan, archive, plan->parities, failure);
    if (!stripe)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    pps_status status = PPS_OK;
    for (uint64_t i = 0; i < plan->groups * plan->stripes && status == PPS_OK; i++) {
        select_stripe(stripe, i);
        status = check_stripe(stripe, sectors);
    }
    free(stripe);
    ARRAY_SORT(sectors, compare_offsets);
    return status;
}

#ifdef HAVE_ISAL

static void make_matrix(struct stripe *stripe)
{
    const struct recovery_plan *plan = stripe->plan;
    gf_gen_cauchy1_matrix(stripe->matrix, (int)(plan->rows + plan->parities), (int)plan->rows);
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

/* Some of a group's records, which lie parity by parity, each with one record for every stripe. */
struct batch {
    size_t first, count;
};

/* How many of the stripe's records come before this one of the group's. */
static unsigned parities_before(const struct stripe *stripe, size_t record)
{
    return (unsigned)divide_up(record - min_u64(record, stripe->id.number), stripe->plan->stripes);
}

/* Puts those of the stripe's records that are in the batch in their places. */
static pps_status make_records(struct stripe *stripe, struct batch batch)
{
    const struct recovery_plan *plan = stripe->plan;
    const unsigned first = parities_before(stripe, batch.first);
    const unsigned end = parities_before(stripe, batch.first + batch.count);
    const pps_status status = first < end ? read_sectors(stripe) : PPS_OK;
    if (first == end || status != PPS_OK)
        return status;
    uint32_t crcs[MAX_STRIPE_SECTORS];
    for (unsigned row = 0; row < plan->rows; row++)
        crcs[row] = sector_crc(stripe, row);
    multiply(stripe, coefficients(stripe, first), plan->rows, stripe->sectors, end - first,
             stripe->sectors + plan->rows + first);
    for (unsigned parity = first; parity < end; parity++)
        pps_recovery_record_store(
            plan, record_of(stripe, parity * plan->stripes + stripe->id.number - batch.first),
            pps_recovery_locate_record(plan, stripe->id, parity), crcs,
            stripe->sectors[plan->rows + parity]);
    return PPS_OK;
}

static pps_status write_batch(struct stripe *stripe, uint64_t group, struct batch batch,
                              struct patch_sink sink)
{
    const struct recovery_plan *plan = stripe->plan;
    pps_status status = PPS_OK;
    for (unsigned number = 0; number < plan->stripes && status == PPS_OK; number++) {
        stripe->id = (struct stripe_id){group, number};
        status = make_records(stripe, batch);
    }
    const uint64_t before = group * plan->parities * plan->stripes + batch.first;
    return status == PPS_OK
               ? sink.put(sink.context, plan->records_start + before * plan->record_size,
                          stripe->records, batch.count * plan->record_size)
               : status;
}

pps_status pps_parity_write(const struct recovery_plan *plan, struct storage *archive,
                            uint64_t memory, struct patch_sink sink, struct failure *failure)
{
    const size_t records = (size_t)plan->parities * plan->stripes;
    const uint64_t share =
        memory > 0 ? max_u64(memory / RECORDS_SHARE, MIN_BATCH_SIZE) : UINT64_MAX;
    const size_t held = at_most(records, share / plan->record_size);
    struct stripe *stripe = new_stripe(plan, archive, held, failure);
    if (!stripe)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    make_matrix(stripe);
    pps_status status = PPS_OK;
    for (uint64_t group = 0; group < plan->groups && status == PPS_OK; group++)
        for (size_t first = 0; first < records && status == PPS_OK; first += held)
            status = write_batch(stripe, group,
                                 (struct batch){first, at_most(held, records - first)}, sink);
    free(stripe);
    return status;
}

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
        const uint8_t *stored = pps_recovery_record_parity(plan, record_of(stripe, parity));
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
        if (is_wrong(stripe, found, found->wrong[i]))
            return false;
    return true;
}

static pps_status mend_stripe(struct stripe *stripe, struct patch_sink sink)
{
    struct diagnosis found = {0};
    pps_status status = diagnose(stripe, &found);
    if (status != PPS_OK || found.wrong_count == 0)
        return status;
    if (found.wrong_count > found.sound_count || !solve(stripe, &found))
        return PPS_OK;
    for (unsigned i = 0; i < found.wrong_count && status == PPS_OK; i++) {
        uint64_t offset;
        const unsigned row = found.wrong[i];
        const size_t size = pps_recovery_locate_sector(stripe->plan, stripe->id, row, &offset);
        if (size > 0)
            status = sink.put(sink.context, offset, stripe->sectors[row], size);
    }
    return status;
}

pps_status pps_parity_mend(const struct recovery_plan *plan, struct storage *archive,
                           struct patch_sink sink, struct failure *failure)
{
    struct stripe *stripe = new_stripe(plan, archive, plan->parities, failure);
    if (!stripe)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    make_matrix(stripe);
    pps_status status = PPS_OK;
    for (uint64_t i = 0; i < plan->groups * plan->stripes && status == PPS_OK; i++) {
        select_stripe(stripe, i);
        status = mend_stripe(stripe, sink);
    }
    free(stripe);
    return status;
}

#else

pps_status pps_parity_write(const struct recovery_plan *plan, struct storage *archive,
                            uint64_t memory, struct patch_sink sink, struct failure *failure)
{
    (void)plan, (void)archive, (void)memory, (void)sink;
    return pps_parity_unavailable(failure);
}

pps_status pps_parity_mend(const struct recovery_plan *plan, struct storage *archive,
                           struct patch_sink sink, struct failure *failure)
{
    return pps_parity_write(plan, archive, 0, sink, failure);
}

#endif
