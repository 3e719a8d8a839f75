#include "archive/records/repair_record.h"

#include "util/checksum.h"
#include "util/compiler.h"
#include "util/endian.h"

struct surveyor {
    struct walker *walker;
    struct progress *progress;
    struct failure *failure;
    bool loads;
    struct buffer payload;
    struct damage_survey *survey;
    bool has_record;
    uint64_t stated; /* by the last repair record */
};

static void note_damage(struct surveyor *surveyor, uint64_t from, uint64_t to)
{
    const uint64_t words[] = {surveyor->survey->digest, from, to};
    uint8_t bytes[sizeof words];
    for (size_t i = 0; i < COUNT_OF(words); i++)
        store_le64(bytes + i * sizeof *words, words[i]);
    surveyor->survey->digest = pps_hash64(bytes, sizeof bytes);
}

static void note_gap(void *context, const struct gap *gap)
{
    note_damage(context, gap->from, gap->next.found_at);
}

static void note_damaged_record(void *context, const struct record *record)
{
    note_damage(context, record->found_at, record_end_at(record));
}

static pps_status visit(void *context, const struct record *record)
{
    struct surveyor *surveyor = context;
    surveyor->survey->last = *record;
    if (!surveyor->loads)
        return PPS_OK;
    const pps_status status = pps_walker_load(surveyor->walker, record, &surveyor->payload);
    if (status != PPS_OK)
        return status;
    if (record->type == RECORD_REPAIR && record->size == sizeof surveyor->stated) {
        surveyor->has_record = true;
        surveyor->stated = load_le64(surveyor->payload.data);
    }
    return pps_progress_report(surveyor->progress, surveyor->failure);
}

static pps_status walk(struct storage *storage, bool loads, struct progress *progress,
                       struct damage_survey *survey, struct failure *failure)
{
    *survey = (struct damage_survey){0};
    struct surveyor surveyor = {pps_walker_new(storage, false, failure), progress, failure, loads,
                                .survey = survey};
    if (!surveyor.walker)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_status status = pps_walk(
        surveyor.walker, &(struct record_visitor){visit, note_gap, note_damaged_record, &surveyor});
    survey->totals = *pps_walker_totals(surveyor.walker);
    survey->is_vouched_for = status == PPS_END && !survey->totals.has_surplus &&
                             surveyor.has_record && surveyor.stated == survey->digest;
    pps_walker_free(surveyor.walker);
    pps_buffer_free(&surveyor.payload);
    return status == PPS_END || status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}

pps_status pps_survey_damage(struct storage *storage, struct progress *progress,
                             struct damage_survey *survey, struct failure *failure)
{
    return walk(storage, true, progress, survey, failure);
}

pps_status pps_is_repaired(struct storage *storage, struct progress *progress, bool *is,
                           struct failure *failure)
{
    struct damage_survey survey = {0};
    pps_status status = pps_storage_measure(storage, failure);
    if (status == PPS_OK && storage->seekable)
        status = walk(storage, false, progress, &survey, failure);
    if (status == PPS_OK && survey.totals.last_repair > 0)
        status = walk(storage, true, progress, &survey, failure);
    *is = status == PPS_OK && survey.is_vouched_for;
    return status;
}

void pps_repair_part_store(uint8_t bytes[REPAIR_PART_SIZE], uint64_t offset, uint64_t digest)
{
    const size_t end_at = REPAIR_PART_SIZE - RECORD_HEADER_SIZE;
    uint8_t *payload = bytes + 2 * RECORD_HEADER_SIZE;
    store_le64(payload, digest);
    pps_record_store(bytes, offset, RECORD_JOINT, NULL, 0);
    pps_record_store(bytes + RECORD_HEADER_SIZE, offset + RECORD_HEADER_SIZE, RECORD_REPAIR,
                     payload, sizeof digest);
    pps_record_store(bytes + end_at, offset + end_at, RECORD_END, NULL, 0);
}
