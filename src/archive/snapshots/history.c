#include "archive/snapshots/history.h"

#include "archive/folder/lineage.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <inttypes.h>

static pps_status out_of_memory(const struct history *history)
{
    return fail_plainly(history->input->failure, PPS_ERROR_MEMORY);
}

static const history_record_array *records_of(const struct history *history)
{
    return pps_block_scanner_history(history->input->scanner);
}

static pps_status load_payload(struct history *history, const struct history_record *record)
{
    return pps_block_store_load_record(history->input->store, record->payload, &history->payload,
                                       history->input->failure);
}

void pps_history_init(struct history *history, struct archive_input *input)
{
    *history = (struct history){.input = input};
    history->timeline.dictionary = &history->dictionary;
    history->timeline.store = pps_catalog_locations(input->catalog);
}

void pps_history_free(struct history *history)
{
    ARRAY_FREE(&history->items);
    tree_file_free(&history->checkpoint);
    tree_file_free(&history->difference);
    pps_timeline_free(&history->timeline);
    pps_dictionary_free(&history->dictionary);
    pps_buffer_free(&history->payload);
}

void pps_history_forget_trees(struct history *history)
{
    pps_timeline_free(&history->timeline);
    pps_dictionary_free(&history->dictionary);
    pps_catalog_clear(history->input->catalog);
    tree_file_free(&history->checkpoint);
    tree_file_free(&history->difference);
}

uint64_t pps_history_memory(const struct history *history)
{
    return pps_archive_input_memory(history->input) + ARRAY_BYTES(&history->items) +
           pps_timeline_memory(&history->timeline) + tree_file_memory(&history->checkpoint) +
           tree_file_memory(&history->difference);
}

/* Finding the snapshots. */

pps_status pps_history_scan_blocks(struct history *history)
{
    struct archive_input *input = history->input;
    struct metadata metadata = {0};
    struct scanned_block block;
    pps_status status;
    do {
        status = pps_archive_input_next(input, &metadata, &block);
        if (status == PPS_OK) {
            status = pps_block_scanner_take_contents(input->scanner, &block, 0);
            pps_block_store_release(input->store, block.number, true);
        }
        if (history->loss.status == PPS_OK)
            history->loss = block.loss;
        if (status == PPS_OK)
            status = pps_progress_report(input->progress, input->failure);
    } while (status == PPS_OK);
    pps_metadata_free(&metadata);
    return status == PPS_END ? PPS_OK : status;
}

/* After a loss the blocks before a snapshot may store less than it says, but never more. Entries
 * too are numbered without a gap until something is lost. */
static bool follows(const struct history *history, const pps_snapshot *snapshot, uint64_t stored)
{
    const pps_snapshot *last =
        history->items.count > 0 ? &ARRAY_LAST(&history->items)->snapshot : NULL;
    const uint64_t entries = last ? last->first_index + last->count : 0;
    return (history->loss.status == PPS_OK
                ? snapshot->position == stored && snapshot->first_index == entries
                : snapshot->position >= stored && snapshot->first_index >= entries) &&
           (!last || (snapshot->number > last->number && snapshot->position >= last->position));
}

/* `*lost_one` says whether a snapshot may be lost since the last that was added. */
static pps_status add_snapshot(struct history *history, size_t number, bool *lost_one)
{
    const struct history_record *records = records_of(history)->items, *record = &records[number];
    const struct history_item *last = history->items.count > 0 ? ARRAY_LAST(&history->items) : NULL;
    struct history_item item = {.first_record = last ? last->end_record : 0,
                                .end_record = number + 1};
    pps_snapshot *snapshot = &item.snapshot;
    const pps_status status = load_payload(history, record);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    if (status != PPS_OK || !pps_snapshot_load(snapshot, &history->payload) ||
        !follows(history, snapshot, record->stored)) {
        *lost_one = true;
        if (history->loss.status == PPS_OK)
            pps_failure_set(&history->loss, PPS_ERROR_DAMAGED,
                            "the archive is damaged at byte %" PRIu64 ": a snapshot is lost",
                            record->found_at);
        return PPS_OK;
    }
    const uint64_t previous = last ? last->snapshot.number : 0;
    const bool is_next = snapshot->number == previous + 1 || (last && snapshot->base == previous);
    item.follows_loss = (*lost_one || record->follows_loss) && !is_next;
    *lost_one = false;
    snapshot->added = record->passed - (last ? records[last->end_record - 1].passed : 0);
    if (history->items.count == STILL_THERE - 1 || !ARRAY_PUSH(&history->items, item))
        return out_of_memory(history);
    return pps_memory_hold(history->input->budget, pps_history_memory(history),
                           history->input->failure);
}

static void note_missing(struct history *history, const struct remark *missing)
{
    const size_t next = ARRAY_RANK(&history->items, snapshot.number, missing->number);
    char id[2 * ID_SIZE + 1];
    pps_id_spell(&missing->subject, id);
    if (next < history->items.count) {
        history->items.items[next].follows_loss = true;
        pps_failure_set(&history->loss, PPS_ERROR_DAMAGED,
                        "a snapshot is missing: %.8s, which came before snapshot %" PRIu64, id,
                        history->items.items[next].snapshot.number);
        return;
    }
    history->lost_tail |=
        next == 0 || history->items.items[next - 1].snapshot.number < missing->number;
    pps_failure_set(&history->loss, PPS_ERROR_DAMAGED,
                    "a snapshot is missing: %.8s, which had the number %" PRIu64, id,
                    missing->number);
}

static pps_status find_folder_loss(struct history *history)
{
    const struct folder *folder = history->input->folder;
    for (uint32_t number = 0; number < folder->set.files.count; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (!pps_folder_hides_snapshot(folder, number))
            continue;
        history->lost_tail = true;
        pps_failure_set(&history->loss, PPS_ERROR_DAMAGED, "a snapshot cannot be read: %s %s",
                        pps_file_name(file, pps_file_first_copy(file)).text,
                        file->state == FILE_FOREIGN ? "is not of this archive" : "is damaged");
        return PPS_OK;
    }
    remark_array missing = {0};
    const bool fits = pps_lineage_list_missing(folder, &missing);
    for (size_t i = 0; i < missing.count; i++)
        note_missing(history, &missing.items[i]);
    ARRAY_FREE(&missing);
    return fits ? PPS_OK : out_of_memory(history);
}

static pps_status load_folder(struct history *history)
{
    const struct folder *folder = history->input->folder;
    for (size_t place = 0; place < folder->snapshots.count; place++) {
        const struct summary *summary = &folder->snapshots.items[place].summary;
        struct history_item item = {.snapshot = summary->snapshot};
        /* About the entries that replaying it reads, after the snapshot before. */
        const struct summary *last = place > 0 ? &folder->snapshots.items[place - 1].summary : NULL;
        item.snapshot.count = last && id_equals(&last->checkpoint, &summary->checkpoint)
                                  ? summary->spent - min_u64(last->spent, summary->spent)
                                  : summary->snapshot.entries;
        if (!ARRAY_PUSH(&history->items, item))
            return out_of_memory(history);
    }
    return find_folder_loss(history);
}

/* Whether blocks or manifests follow the last snapshot record. */
static bool has_remains(const struct history *history)
{
    if (history->items.count == 0)
        return records_of(history)->count > 0 || pps_block_count(history->input->table) > 0;
    const struct history_item *last = ARRAY_LAST(&history->items);
    for (size_t number = last->end_record; number < records_of(history)->count; number++)
        if (records_of(history)->items[number].type != RECORD_INDEX)
            return true;
    return pps_block_table_end(history->input->table) > last->snapshot.position;
}

pps_status pps_history_load(struct history *history)
{
    if (history->input->folder)
        return load_folder(history);
    pps_status status = pps_history_scan_blocks(history);
    bool lost_one = false;
    for (size_t number = 0; number < records_of(history)->count && status == PPS_OK; number++)
        if (records_of(history)->items[number].type == RECORD_SNAPSHOT)
            status = add_snapshot(history, number, &lost_one);
    if (status != PPS_OK)
        return status;
    history->lost_tail = has_remains(history) || pps_archive_input_lost_tail(history->input);
    if (history->lost_tail && history->loss.status == PPS_OK)
        pps_failure_set(&history->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: its last snapshot is lost");
    return PPS_OK;
}

size_t pps_history_checkpoint(const struct history *history, size_t place)
{
    while (place > 0 && history->items.items[place].snapshot.base != 0)
        place--;
    return place;
}

bool pps_history_may_lack(const struct history *history, size_t count)
{
    for (size_t place = count; place < history->items.count; place++)
        if (history->items.items[place].follows_loss)
            return true;
    /* What follows the end may be a further archive, with later snapshots. */
    return history->lost_tail || pps_archive_input_totals(history->input)->has_surplus;
}

pps_status pps_history_blame(const struct history *history, size_t place)
{
    return FAIL(history->input->failure, PPS_ERROR_DAMAGED,
                "snapshot %" PRIu64
                " is damaged: some of its entries may be missing or out of date",
                history->items.items[place].snapshot.number);
}

/* Versions. */

static int64_t place_of(const struct location_store *store, const struct location *location)
{
    struct extent_map *map = location_map(store, location);
    /* Any number of entries may refer to one long map, so the result is kept there. */
    if (map && map->digest == 0)
        map->digest = pps_hash64(store->extents.data + map->start, map->end - map->start);
    return map ? (int64_t)(map->digest >> 1) : 0;
}

size_t pps_history_version_end(const struct history *history, const struct version *version)
{
    return version->end == STILL_THERE ? (size_t)history->timeline.now + 1 : version->end;
}

pps_status pps_history_describe(const struct history *history, const struct version *version,
                                bool with_range, pps_entry *entry)
{
    const struct history_item *items = history->items.items;
    int64_t *numbers = entry->numbers;
    if (!pps_version_to_entry(version, entry, &history->dictionary))
        return out_of_memory(history);
    if (with_range) {
        const size_t end = pps_history_version_end(history, version);
        numbers[PPS_NUMBER_FIRST_SNAPSHOT] = (int64_t)items[version->first].snapshot.number;
        numbers[PPS_NUMBER_LAST_SNAPSHOT] = (int64_t)items[end - 1].snapshot.number;
        entry->first_snapshot = version->first;
        entry->end_snapshot = end;
    }
    if (!version_has_contents(version))
        return PPS_OK;
    /* To the catalog every version is a reference, whose holes it supplies. */
    numbers[PPS_NUMBER_ORIGINAL] = 0;
    const bool described = pps_catalog_describe(history->input->catalog, &version->location, entry);
    numbers[PPS_NUMBER_ORIGINAL] = PPS_UNKNOWN;
    numbers[PPS_NUMBER_PLACE] = place_of(history->timeline.store, &version->location);
    return described ? PPS_OK : out_of_memory(history);
}

/* What a writer needs. */

static pps_status add_chunks(struct history *history, struct chunk_index *index, uint64_t stored)
{
    struct cursor payload = {history->payload.data, history->payload.size, false};
    for (struct chunk chunk = {0}; payload.left > 0;) {
        const struct chunk *last = index->chunks.count > 0 ? ARRAY_LAST(&index->chunks) : NULL;
        if (!pps_index_load_chunk(&chunk, &payload) || chunk.position + chunk.size > stored ||
            (last && chunk.position < last->position + last->size))
            return PPS_ERROR_DAMAGED;
        if (!pps_chunk_index_add(index, &chunk))
            return out_of_memory(history);
    }
    return pps_memory_hold(history->input->budget,
                           pps_history_memory(history) + pps_chunk_index_memory(index),
                           history->input->failure);
}

pps_status pps_history_load_index(struct history *history, struct chunk_index *index, bool *damaged)
{
    if (history->input->folder) {
        const pps_status status = pps_archive_input_place(history->input);
        return status == PPS_OK ? pps_placement_load_index(history->input->placement, index)
                                : status;
    }
    /* The index of a lost snapshot may have outlived the blocks that it describes. */
    const uint64_t stored = history->lost_tail || history->items.count == 0
                                ? MAX_COUNT
                                : ARRAY_LAST(&history->items)->snapshot.position;
    for (size_t number = 0; number < records_of(history)->count; number++) {
        const struct history_record *record = &records_of(history)->items[number];
        if (record->type != RECORD_INDEX)
            continue;
        pps_status status = load_payload(history, record);
        if (status == PPS_OK)
            status = add_chunks(history, index, stored);
        *damaged |= status == PPS_ERROR_DAMAGED;
        if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
            return status;
    }
    return PPS_OK;
}

pps_status pps_history_find_end(struct history *history, const struct chunk_index *index,
                                uint64_t *next_index, uint64_t *position)
{
    static const struct history_item none;
    const struct history_item *last =
        history->items.count > 0 ? ARRAY_LAST(&history->items) : &none;
    *next_index = last->snapshot.first_index + last->snapshot.count;
    *position = max_u64(last->snapshot.position, pps_block_table_end(history->input->table));
    if (index->chunks.count > 0)
        *position = max_u64(*position, ARRAY_LAST(&index->chunks)->position +
                                           ARRAY_LAST(&index->chunks)->size);
    for (size_t number = last->end_record; number < records_of(history)->count; number++) {
        const struct history_record *record = &records_of(history)->items[number];
        if (record->type != RECORD_MANIFEST)
            continue;
        struct block_head head;
        pps_status status = load_payload(history, record);
        struct cursor payload = {history->payload.data, history->payload.size, false};
        if (status == PPS_OK)
            status = pps_metadata_load_head(&head, record->type, &payload, history->input->failure);
        if (status == PPS_ERROR_DAMAGED)
            continue;
        if (status != PPS_OK)
            return status;
        /* One more, since a manifest in which no entry begins must also lie below the index. */
        *next_index = max_u64(*next_index, head.first_index + head.count + 1);
        *position = max_u64(*position, head.position);
    }
    return PPS_OK;
}
