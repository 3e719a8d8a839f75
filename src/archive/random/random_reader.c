#include "archive/random/random_reader.h"

#include "util/numbers.h"

#include <inttypes.h>

struct random_reader {
    struct sequential_reader *entries;
    struct archive_input *input;
    struct name_tree *tree;
    struct shared_input *shared;
    struct rebuilt_entries *rebuilt; /* the last to be made */
    const struct history *history;   /* null for a plain archive */
    size_t first, end;               /* the places of the snapshots that are read */
    bool met_loss;
    struct failure fatal; /* returned by every later call */
};

struct random_reader *pps_random_reader_new(struct sequential_reader *entries)
{
    struct random_reader *reader = malloc(sizeof *reader);
    if (reader)
        *reader = (struct random_reader){entries, .input = pps_sequential_reader_input(entries)};
    return reader;
}

void pps_random_reader_free(struct random_reader *reader)
{
    if (!reader)
        return;
    pps_rebuilt_entries_free(reader->rebuilt);
    pps_shared_input_free(reader->shared);
    pps_name_tree_free(reader->tree);
    free(reader);
}

static pps_status out_of_memory(const struct random_reader *reader)
{
    return fail_plainly(reader->input->failure, PPS_ERROR_MEMORY);
}

static pps_status start(struct random_reader *reader)
{
    pps_sequential_reader_expect_nothing(reader->entries);
    pps_status status = pps_sequential_reader_probe(reader->entries);
    if (status == PPS_OK && !pps_archive_input_is_seekable(reader->input))
        return FAIL(reader->input->failure, PPS_ERROR_USAGE, "this needs a stream that can seek");
    if (status == PPS_OK)
        status = pps_sequential_reader_seek(reader->entries, 0);
    if (status != PPS_OK)
        return status;
    const struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(reader->entries);
    reader->history = snapshots ? pps_snapshot_reader_history(snapshots) : NULL;
    reader->tree = pps_name_tree_new(reader->input->catalog, snapshots != NULL);
    return reader->tree ? PPS_OK : out_of_memory(reader);
}

/* How many snapshots have this number or a lower one. */
static size_t rank_of(const struct random_reader *reader, uint64_t number)
{
    return ARRAY_RANK(&reader->history->items, snapshot.number, number);
}

/* An entry names its snapshots only where all are read. Otherwise it is in the one that is. */
static struct place_range places_of(const struct random_reader *reader, const pps_entry *entry)
{
    if (!reader->history || entry->numbers[PPS_NUMBER_FIRST_SNAPSHOT] == PPS_UNKNOWN)
        return (struct place_range){0, UINT32_MAX - 1};
    return (struct place_range){(uint32_t)entry->first_snapshot, (uint32_t)entry->end_snapshot - 1};
}

static pps_status add(struct random_reader *reader, const pps_entry *entry)
{
    struct archive_input *input = reader->input;
    if (!pps_name_tree_add(reader->tree, entry,
                           pps_sequential_reader_catalog_index(reader->entries),
                           places_of(reader, entry)))
        return out_of_memory(reader);
    const uint64_t held =
        reader->history ? pps_history_memory(reader->history) : pps_archive_input_memory(input);
    return pps_memory_hold(input->budget, held + pps_name_tree_memory(reader->tree),
                           input->failure);
}

static pps_status finish(struct random_reader *reader)
{
    if (reader->history)
        pps_snapshot_reader_places(pps_sequential_reader_snapshots(reader->entries), &reader->first,
                                   &reader->end);
    if (pps_name_tree_finish(reader->tree))
        reader->shared = pps_shared_input_new(reader->input);
    if (reader->shared)
        reader->rebuilt = pps_rebuilt_entries_new(reader->shared);
    return reader->rebuilt ? PPS_OK : out_of_memory(reader);
}

pps_status pps_random_reader_index(struct random_reader *reader, pps_select_fn select,
                                   void *context)
{
    if (reader->fatal.status != PPS_OK)
        return fail_as(reader->input->failure, &reader->fatal);
    if (reader->rebuilt)
        return PPS_OK;
    pps_status status = reader->tree ? PPS_OK : start(reader);
    while (status == PPS_OK) {
        const pps_entry *entry;
        status = pps_sequential_reader_next(reader->entries, &entry);
        if (status == PPS_OK && (!select || select(context, entry)))
            status = add(reader, entry);
    }
    if (status == PPS_END)
        status = finish(reader);
    reader->met_loss |= is_loss(status);
    if (status != PPS_OK && !is_loss(status))
        fail_as(&reader->fatal, reader->input->failure);
    return status;
}

const struct name_tree *pps_random_reader_tree(const struct random_reader *reader)
{
    return reader->rebuilt ? reader->tree : NULL;
}

struct shared_input *pps_random_reader_input(const struct random_reader *reader)
{
    return reader->shared;
}

struct rebuilt_entries *pps_random_reader_rebuilt(const struct random_reader *reader)
{
    return reader->rebuilt;
}

bool pps_random_reader_met_loss(const struct random_reader *reader)
{
    return reader->met_loss;
}

pps_status pps_random_reader_find_snapshot(const struct random_reader *reader, uint64_t number,
                                           uint32_t *place, struct failure *failure)
{
    size_t first = 0, end = number == 0 ? reader->end : 0;
    if (number > 0 && reader->history) {
        first = (size_t)max_u64(rank_of(reader, number - 1), reader->first);
        end = (size_t)min_u64(rank_of(reader, number), reader->end);
    }
    *place = end > 0 ? (uint32_t)end - 1 : 0;
    if (number > 0 && end <= first)
        return FAIL(failure, PPS_ERROR_NOT_FOUND, "the reader gives no snapshot %" PRIu64, number);
    if (number > 0 && end - first > 1)
        return FAIL(failure, PPS_ERROR_USAGE,
                    "several snapshots have the number %" PRIu64 "; choose one by its id", number);
    return PPS_OK;
}
