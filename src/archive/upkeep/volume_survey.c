#include "archive/upkeep/volume_survey.h"

#include "archive/upkeep/volume_headers.h"
#include "archive/upkeep/volume_walk.h"
#include "util/numbers.h"

enum {
    MAX_SIZES_TRIED = 8
};

struct trials {
    struct volume_survey *survey;
    uint64_t sizes[MAX_SIZES_TRIED];
    size_t count;
    bool out_of_memory;
};

static bool walk_with_size(struct volume_survey *survey, uint64_t volume_size)
{
    pps_volumes_acquit(survey->table);
    survey->table->volume_size = volume_size;
    survey->is_repaired = false;
    return pps_volumes_walk(survey, false);
}

/* Whether the trials are over. A header in a later volume holds only under the right size, and a
 * lone volume needs none. */
static bool try_size(struct trials *trials, uint64_t size)
{
    for (size_t i = 0; i < trials->count; i++)
        if (trials->sizes[i] == size)
            return false;
    if (size == 0 || trials->count == MAX_SIZES_TRIED)
        return false;
    trials->sizes[trials->count++] = size;
    trials->out_of_memory = !walk_with_size(trials->survey, size);
    return trials->out_of_memory || trials->survey->last_header > 1 || trials->survey->ended;
}

/* Sizes are tried in the order of the files, since stale volumes may have another. */
bool pps_volumes_survey(struct volume_survey *survey, size_t first)
{
    const struct volume_table *table = survey->table;
    struct trials trials = {.survey = survey};
    for (size_t number = first; number <= table->listed; number++) {
        const uint64_t size = volume_at(table, number)->size;
        const bool may_be_last =
            number == table->listed || volume_at(table, number + 1)->size != size;
        if (try_size(&trials, size) ||
            (may_be_last && try_size(&trials, pps_volume_size_from_end(table, number))))
            return !trials.out_of_memory;
    }
    const uint64_t guess = max_u64(max_u64(trials.sizes[0], trials.sizes[1]), 1);
    return guess == table->volume_size || walk_with_size(survey, guess);
}
