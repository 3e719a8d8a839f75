#include "archive/api/program_volumes.h"

#include "archive/format/recovery_record.h"
#include "archive/upkeep/volume_headers.h"
#include "archive/upkeep/volume_parity.h"
#include "archive/upkeep/volume_survey.h"
#include "archive/upkeep/volume_walk.h"
#include "util/numbers.h"

bool pps_survey_open(struct volume_survey *survey, struct volume_table *table, size_t first)
{
    *survey = (struct volume_survey){.table = table};
    return pps_volumes_survey(survey, first);
}

bool pps_survey_deepen(struct volume_survey *survey)
{
    return pps_volumes_walk(survey, true);
}

void pps_survey_close(struct volume_survey *survey)
{
    pps_volumes_forget_walk(survey);
}

int pps_survey_read(const struct volume_survey *survey, uint64_t offset, void *data, size_t size)
{
    return pps_volumes_read(survey->table, offset, data, size);
}

uint64_t pps_survey_extent(const struct volume_survey *survey)
{
    const struct volume_table *table = survey->table;
    if (survey->ended)
        return survey->reach;
    if (survey->due_end)
        return survey->due_end;
    for (size_t number = table->listed; number > 0; number--)
        if (volume_is_present(table, number))
            return (number - 1) * table->volume_size +
                   min_u64(volume_at(table, number)->size, table->volume_size);
    return 0;
}

bool pps_survey_found_set(const struct volume_survey *survey)
{
    const struct volume_table *table = survey->table;
    if (survey->last_header > 1 || survey->ended)
        return survey->last_header > 1;
    /* Archives of their own that are merely numbered must not be joined. */
    bool has_pieces = false, has_records = survey->last_header > 0;
    for (size_t number = 1; number <= table->listed; number++) {
        const enum volume_state state = volume_at(table, number)->state;
        const bool is_piece =
            state == VOLUME_MISPLACED
                ? volume_at(table, number)->right_number > 1
                : state != VOLUME_MISSING && number > 1 && !pps_volume_has_signature(table, number);
        has_pieces |= is_piece;
        has_records |= is_piece && state == VOLUME_MISPLACED;
    }
    return has_pieces && has_records;
}

size_t pps_survey_count(const struct volume_survey *survey)
{
    if (survey->due_end && !survey->ended)
        return volume_of(survey->table, survey->due_end - 1);
    const size_t reached = survey->reach ? volume_of(survey->table, survey->reach - 1) : 0;
    return survey->ended ? reached : (size_t)max_u64(reached, survey->table->listed);
}

uint64_t pps_survey_due_size(const struct volume_survey *survey, size_t number)
{
    const uint64_t size = survey->table->volume_size;
    return survey->ended && number == pps_survey_count(survey) ? survey->reach - (number - 1) * size
                                                               : size;
}

bool pps_survey_vouches_for(const struct volume_survey *survey, size_t number)
{
    for (size_t i = 0; i < survey->doubts.count; i++)
        if (survey->doubts.items[i].first <= number && number <= survey->doubts.items[i].last)
            return false;
    return survey->ended && number > survey->last_unchecked;
}

bool pps_survey_starts_archive(const struct volume_survey *survey, size_t number)
{
    return pps_volume_has_signature(survey->table, number);
}

void pps_survey_narrow_doubt(const struct volume_survey *survey, const struct doubt *doubt)
{
    pps_volumes_mark_wrong_sectors(survey, doubt);
}

uint64_t pps_max_mendable_volume(void)
{
    return MAX_MENDABLE_LOSS;
}
