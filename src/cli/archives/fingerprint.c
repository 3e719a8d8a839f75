#include "cli/archives/fingerprint.h"

#include "cli/output/allocate.h"
#include "disk/common/entry_access.h"
#include "disk/common/entry_key.h"

#include <stdlib.h>

struct survey {
    pps_reader *reader;
    size_t snapshots;
    struct key *steps; /* one for each tree, and one after the last */
};

static size_t place_of(const struct survey *survey, int64_t number)
{
    size_t low = 0;
    for (size_t high = survey->snapshots; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const pps_snapshot *snapshot = pps_reader_snapshot(survey->reader, middle);
        if (pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER) < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_to_trees(struct survey *survey, struct key key, size_t first, size_t last)
{
    survey->steps[first].low += key.low;
    survey->steps[first].high += key.high;
    survey->steps[last + 1].low -= key.low;
    survey->steps[last + 1].high -= key.high;
}

static void add_entry(struct survey *survey, const pps_entry *entry)
{
    struct key key = entry_description_key(entry);
    if (survey->snapshots == 0) {
        const int64_t indexes[] = {entry_index(entry), entry_original(entry)};
        key = key_extend(key, indexes, sizeof indexes);
    }
    add_to_trees(survey, key, place_of(survey, pps_entry_number(entry, PPS_NUMBER_FIRST_SNAPSHOT)),
                 place_of(survey, pps_entry_number(entry, PPS_NUMBER_LAST_SNAPSHOT)));
}

static void add_snapshot(struct survey *survey, size_t place)
{
    const pps_snapshot *snapshot = pps_reader_snapshot(survey->reader, place);
    const int64_t numbers[] = {pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER),
                               pps_snapshot_number(snapshot, PPS_SNAPSHOT_TIME)};
    const struct key label = key_of_text(pps_snapshot_label(snapshot));
    add_to_trees(survey, key_extend(label, numbers, sizeof numbers), place, place);
}

static uint64_t contents_size(const pps_entry *entry)
{
    uint64_t size = 0, start, end;
    for (size_t i = 0; entry_type(entry) == PPS_TYPE_FILE && entry_stretch(entry, i, &start, &end);
         i++)
        size += end - start;
    return size;
}

static pps_status add_entries(struct survey *survey, struct fingerprint *result,
                              const struct observer *observer)
{
    const pps_entry *entry;
    pps_status status;
    while ((status = pps_reader_next(survey->reader, &entry)) == PPS_OK &&
           (status = pps_reader_skip(survey->reader)) == PPS_OK) {
        add_entry(survey, entry);
        result->contents += contents_size(entry);
        result->has_originals |= entry_shares_contents(entry);
    }
    return observer_reader(observer, survey->reader, entry ? entry_path(entry) : NULL, status);
}

bool fingerprint_take(struct fingerprint *result, pps_reader *reader,
                      const struct observer *observer)
{
    struct survey survey = {.reader = reader};
    *result = (struct fingerprint){0};
    pps_status status = pps_reader_snapshots(reader, &survey.snapshots);
    if (status == PPS_OK && survey.snapshots > 0)
        status = pps_reader_choose_snapshot(reader, PPS_ALL_SNAPSHOTS);
    if (observer_reader(observer, reader, NULL, status) != PPS_OK)
        return false;
    const size_t trees = survey.snapshots > 0 ? survey.snapshots : 1;
    survey.steps = allocated(calloc(trees + 1, sizeof *survey.steps));
    for (size_t place = 0; place < survey.snapshots; place++)
        add_snapshot(&survey, place);
    status = add_entries(&survey, result, observer);
    result->key = key_of_bytes(survey.steps, trees * sizeof *survey.steps, 0);
    free(survey.steps);
    return status == PPS_END;
}
