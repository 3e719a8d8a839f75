#include "archive/format/recovery_record.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    MIN_PARITIES = 2,    /* since damage may straddle two sectors */
    USUAL_SECTOR = 4096, /* smaller ones would be outweighed by their CRCs */
    MIN_ROWS = 16,
    SECTOR_UNIT = 64,
    /* Within a payload. */
    END_AT = 8,
    PERCENT_AT = 16,
    RECORDS_START_AT = 17, /* only in a cover record */
    CRC_SIZE = 4
};

static size_t head_size(uint8_t type)
{
    return is_cover_record(type) ? MAX_RECOVERY_HEAD_SIZE : RECORDS_START_AT;
}

/* Damage takes the sectors that it straddles, of which the last of the data may be short. It can
 * take no more than all the data, and the records that it straddles. */
static unsigned worst_loss(const struct recovery_plan *plan)
{
    return (unsigned)min_u64(divide_up(DISK_BLOCK_SIZE, plan->sector_size) + 2,
                             plan->rows + divide_up(DISK_BLOCK_SIZE, plan->record_size) + 1);
}

bool pps_recovery_outlives_disk_block(const struct recovery_plan *plan)
{
    return plan->stripes > 1 || plan->parities >= worst_loss(plan);
}

static struct recovery_plan make_plan(uint64_t start, uint64_t end, unsigned percent,
                                      enum record_type type, uint64_t records_start)
{
    struct recovery_plan plan = {start, end, percent, (uint8_t)type,
                                 .records_start = records_start};
    plan.groups = divide_up(end - start, (uint64_t)GROUP_PARITY * 100 / percent);
    const uint64_t size = plan.group_size = divide_up(end - start, plan.groups);
    const uint64_t max_rows = MAX_STRIPE_SECTORS * percent / (100 + percent) * 100 / percent;
    plan.stripes = (unsigned)divide_up(size, max_rows * MAX_SECTOR_SIZE);
    const uint64_t sector = max_u64(divide_up(size, max_rows * plan.stripes),
                                    min_u64(USUAL_SECTOR, divide_up(size, MIN_ROWS)));
    plan.sector_size = (size_t)divide_up(sector, SECTOR_UNIT) * SECTOR_UNIT;
    plan.rows = (unsigned)divide_up(size, (uint64_t)plan.stripes * plan.sector_size);
    plan.parities = (unsigned)max_u64(MIN_PARITIES, divide_up(plan.rows * percent, 100));
    plan.record_size =
        RECORD_HEADER_SIZE + head_size(plan.type) + plan.rows * CRC_SIZE + plan.sector_size;
    if (is_cover_record(plan.type) && !pps_recovery_outlives_disk_block(&plan))
        plan.parities = worst_loss(&plan);
    plan.records_end =
        records_start + plan.groups * plan.parities * plan.stripes * plan.record_size;
    return plan;
}

struct recovery_plan pps_recovery_plan(uint64_t start, uint64_t end, unsigned percent)
{
    return make_plan(start, end, percent, RECORD_RECOVERY, end);
}

struct recovery_plan pps_cover_plan(uint64_t start, uint64_t end, unsigned percent,
                                    enum record_type type, uint64_t records_start)
{
    return make_plan(start, end, percent, type, records_start);
}

bool pps_recovery_plan_load(struct recovery_plan *plan, const struct record *record,
                            const uint8_t *payload)
{
    if (!is_parity_record(record->type) || record->size < head_size(record->type))
        return false;
    const uint64_t start = load_le64(payload), end = load_le64(payload + END_AT);
    const uint64_t records_start =
        is_cover_record(record->type) ? load_le64(payload + RECORDS_START_AT) : end;
    const unsigned percent = payload[PERCENT_AT];
    if (start >= end || end > records_start || records_start > record->offset || percent == 0 ||
        percent > MAX_RECOVERY_PERCENT)
        return false;
    *plan = make_plan(start, end, percent, (enum record_type)record->type, records_start);
    return record_end(record) - record->offset == plan->record_size &&
           record->offset < plan->records_end &&
           (record->offset - plan->records_start) % plan->record_size == 0;
}

/* Each row is rotated by its own amount, so that damage at regular distances spreads over the
 * stripes. */
size_t pps_recovery_locate_sector(const struct recovery_plan *plan, struct stripe_id stripe,
                                  unsigned row, uint64_t *offset)
{
    const uint32_t rotation = (uint32_t)row * row * UINT32_C(2654435761) >> 16;
    const uint64_t column = (stripe.number + rotation) % plan->stripes;
    const uint64_t start = plan->start + stripe.group * plan->group_size;
    const uint64_t end = min_u64(start + plan->group_size, plan->end);
    *offset = start + ((uint64_t)row * plan->stripes + column) * plan->sector_size;
    return *offset < end ? at_most(plan->sector_size, end - *offset) : 0;
}

uint64_t pps_recovery_locate_record(const struct recovery_plan *plan, struct stripe_id stripe,
                                    unsigned parity)
{
    const uint64_t row = stripe.group * plan->parities + parity;
    return plan->records_start + (row * plan->stripes + stripe.number) * plan->record_size;
}

unsigned pps_recovery_identify_record(const struct recovery_plan *plan, uint64_t offset,
                                      struct stripe_id *stripe)
{
    const uint64_t index = (offset - plan->records_start) / plan->record_size;
    const uint64_t row = index / plan->stripes;
    *stripe = (struct stripe_id){row / plan->parities, (unsigned)(index % plan->stripes)};
    return (unsigned)(row % plan->parities);
}

/* These two count from the start of the record's header. */

static size_t parity_at(const struct recovery_plan *plan)
{
    return plan->record_size - plan->sector_size;
}

static size_t crc_at(const struct recovery_plan *plan, unsigned row)
{
    return parity_at(plan) - (plan->rows - row) * CRC_SIZE;
}

void pps_recovery_record_store(const struct recovery_plan *plan, uint8_t *bytes, uint64_t offset,
                               const uint32_t *crcs, const uint8_t *parity)
{
    uint8_t *payload = bytes + RECORD_HEADER_SIZE;
    store_le64(payload, plan->start);
    store_le64(payload + END_AT, plan->end);
    payload[PERCENT_AT] = (uint8_t)plan->percent;
    if (is_cover_record(plan->type))
        store_le64(payload + RECORDS_START_AT, plan->records_start);
    for (unsigned row = 0; row < plan->rows; row++)
        store_le32(bytes + crc_at(plan, row), crcs[row]);
    memcpy(bytes + parity_at(plan), parity, plan->sector_size);
    pps_record_store(bytes, offset, plan->type, payload, plan->record_size - RECORD_HEADER_SIZE);
}

bool pps_recovery_record_holds(const struct recovery_plan *plan, const uint8_t *bytes,
                               uint64_t offset)
{
    struct record record;
    return pps_record_load(&record, bytes, offset) &&
           record_end(&record) == offset + plan->record_size &&
           record.hash == pps_hash64(bytes + RECORD_HEADER_SIZE, record.size);
}

uint32_t pps_recovery_record_crc(const struct recovery_plan *plan, const uint8_t *bytes,
                                 unsigned row)
{
    return load_le32(bytes + crc_at(plan, row));
}

const uint8_t *pps_recovery_record_parity(const struct recovery_plan *plan, const uint8_t *bytes)
{
    return bytes + parity_at(plan);
}
