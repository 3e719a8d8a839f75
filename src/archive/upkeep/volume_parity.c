#include "archive/upkeep/volume_parity.h"

#include "archive/format/recovery_record.h"
#include "archive/upkeep/volume_headers.h"
#include "util/checksum.h"

static bool load_plan(const struct volume_table *table, const struct record *record,
                      struct recovery_plan *plan)
{
    uint8_t head[MAX_RECOVERY_HEAD_SIZE];
    const uint64_t at = record_payload_at(record);
    return is_parity_record(record->type) && pps_volumes_have(table, at, at + sizeof head) &&
           pps_volumes_read(table, at, head, sizeof head) == 0 &&
           pps_recovery_plan_load(plan, record, head);
}

static bool load_sound_record(const struct volume_table *table, const struct recovery_plan *plan,
                              uint64_t offset, uint8_t bytes[MAX_RECOVERY_RECORD_SIZE])
{
    return plan->record_size <= MAX_RECOVERY_RECORD_SIZE &&
           pps_volumes_read(table, offset, bytes, plan->record_size) == 0 &&
           pps_recovery_record_holds(plan, bytes, offset);
}

static void check_stripe(const struct volume_table *table, const struct recovery_plan *plan,
                         struct stripe_id stripe, const uint8_t *record, const struct doubt *doubt)
{
    uint8_t sector[MAX_RECOVERY_RECORD_SIZE];
    for (unsigned row = 0; row < plan->rows; row++) {
        uint64_t offset;
        const size_t size = pps_recovery_locate_sector(plan, stripe, row, &offset);
        const size_t number = volume_of(table, offset);
        if (size == 0 || number != volume_of(table, offset + size - 1) || number < doubt->first ||
            number > doubt->last)
            continue;
        memset(sector + size, 0, plan->sector_size - size);
        if (pps_volumes_read(table, offset, sector, size) != 0 ||
            pps_crc32(0, sector, plan->sector_size) != pps_recovery_record_crc(plan, record, row))
            volume_at(table, number)->has_wrong_sector = true;
    }
}

void pps_volumes_mark_wrong_sectors(const struct volume_survey *survey, const struct doubt *doubt)
{
    const struct volume_table *table = survey->table;
    uint8_t bytes[MAX_RECOVERY_RECORD_SIZE];
    for (size_t i = 0; i < survey->parity_records.count; i++) {
        const uint64_t offset = survey->parity_records.items[i];
        struct record record;
        struct recovery_plan plan;
        if (!pps_volumes_load_header(table, 0, offset, &record) ||
            !load_plan(table, &record, &plan))
            continue;
        struct stripe_id stripe;
        const unsigned parity = pps_recovery_identify_record(&plan, offset, &stripe);
        /* All the records of a stripe have the same CRCs, so one is enough. */
        const bool is_checked =
            parity > 0 &&
            load_sound_record(table, &plan, pps_recovery_locate_record(&plan, stripe, parity - 1),
                              bytes);
        if (!is_checked && load_sound_record(table, &plan, offset, bytes))
            check_stripe(table, &plan, stripe, bytes, doubt);
    }
}

/* A cover starts where a part does and ends later, so only records of one type are compared. */
bool pps_parity_records_disagree(const struct volume_table *table, const struct record *a,
                                 const struct record *b)
{
    struct recovery_plan first, second;
    return a->type == b->type && load_plan(table, a, &first) && load_plan(table, b, &second) &&
           first.start == second.start && first.end != second.end;
}

uint64_t pps_parity_part_end(const struct volume_table *table, const struct record *record)
{
    struct recovery_plan plan;
    uint8_t bytes[MAX_RECOVERY_RECORD_SIZE];
    return load_plan(table, record, &plan) && load_sound_record(table, &plan, record->offset, bytes)
               ? plan.records_end + RECORD_HEADER_SIZE
               : 0;
}
