#include "archive/snapshots/tree_reader.h"

static pps_status out_of_memory(const struct history *history)
{
    return fail_plainly(history->input->failure, PPS_ERROR_MEMORY);
}

/* One file. */

struct reading {
    struct history *history;
    struct tree_file *tree;
    struct address_book book;
    struct catalog *catalog; /* of the file alone, with its own positions */
    struct metadata metadata;
    uint64_t next_index;
    bool is_open; /* the last version goes on in the next manifest */
    run_array runs;
    pps_entry holes;
};

static pps_status add_extent(struct reading *reading, struct extent extent)
{
    const struct placement *placement = reading->history->input->placement;
    if (extent.size == 0)
        return pps_runs_add(&reading->runs, (struct run){.kind = RUN_UNWRAP}) ? PPS_OK
                                                                              : PPS_ERROR_MEMORY;
    if (!pps_address_book_resolve(&reading->book, &extent))
        return PPS_ERROR_DAMAGED;
    while (extent.size > 0) {
        struct extent part = extent;
        if (placement)
            part = pps_placement_cut(placement, &extent);
        else
            extent.size = 0;
        if (!pps_runs_add(&reading->runs, (struct run){RUN_COPY, part.position, part.size}))
            return PPS_ERROR_MEMORY;
    }
    return PPS_OK;
}

/* Gives a version its location in the input's catalog, from that in the file's. */
static pps_status locate(struct reading *reading, struct version *version)
{
    struct catalog *catalog = reading->history->input->catalog;
    const struct location_store *own = pps_catalog_locations(reading->catalog);
    struct location_store *store = pps_catalog_locations(catalog);
    const struct location *read = pps_catalog_location(reading->catalog, version->index);
    const struct extent_map *map = location_map(own, read);
    struct extent_cursor cursor = {0};
    pps_status status = read->state == LOCATION_WHOLE ? PPS_OK : PPS_ERROR_DAMAGED;
    reading->runs.count = 0;
    for (struct extent extent;
         status == PPS_OK && map && pps_locations_next_extent(own, map, &cursor, &extent);)
        status = add_extent(reading, extent);
    if (status == PPS_ERROR_MEMORY)
        return status;
    struct location *location = &version->location;
    *location = (struct location){.size = read->size, .crc = read->crc};
    if (status != PPS_OK) {
        *location = (struct location){.state = LOCATION_LOST};
        reading->tree->is_intact = false;
    } else if (!pps_locations_get_holes(own, read, &reading->holes) ||
               !pps_locations_set_holes(store, location, &reading->holes) ||
               (map && !pps_locations_extend(store, location, run_list_of(&reading->runs)))) {
        return PPS_ERROR_MEMORY;
    } else if (map) {
        location_map(store, location)->wrappers = map->wrappers;
    }
    return pps_catalog_add_location(catalog, location, &version->index) ? PPS_OK : PPS_ERROR_MEMORY;
}

static pps_status take_fragment(struct reading *reading, const struct fragment *fragment)
{
    struct history *history = reading->history;
    struct version version;
    if (!pps_version_from_entry(&version, fragment->entry, &history->dictionary))
        return out_of_memory(history);
    if (fragment->entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN ||
        tree_file_find(reading->tree, version.path))
        return PPS_ERROR_DAMAGED;
    version.index = reading->next_index++;
    version.type = fragment->deleted ? DELETED_TYPE : version.type;
    return tree_file_add(reading->tree, &version) ? PPS_OK : out_of_memory(history);
}

static pps_status take_manifest(struct reading *reading)
{
    struct history *history = reading->history;
    struct archive_input *input = history->input;
    struct metadata *metadata = &reading->metadata;
    const struct block_head *head = &metadata->head;
    pps_status status = pps_metadata_load(
        metadata, RECORD_MANIFEST, &history->payload,
        (struct column_decoder){pps_workers_decode, input->workers}, input->failure);
    if (status != PPS_OK)
        return status;
    if (head->first_index != reading->next_index || head->carries != reading->is_open)
        return PPS_ERROR_DAMAGED;
    reading->is_open = head->unfinished;
    if (metadata->column_coding.method != METHOD_STORE)
        history->column_coding = metadata->column_coding;
    if (!pps_catalog_add_entries(reading->catalog, metadata))
        return out_of_memory(history);
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++) {
        struct fragment fragment;
        status = pps_metadata_next(metadata, &fragment) == PPS_OK
                     ? take_fragment(reading, &fragment)
                     : out_of_memory(history);
        if (status == PPS_OK)
            status = pps_memory_hold(
                input->budget, pps_history_memory(history) + pps_catalog_memory(reading->catalog),
                input->failure);
    }
    return status;
}

static pps_status read_items(struct reading *reading, uint32_t file, uint32_t item, uint64_t at)
{
    struct folder *folder = reading->history->input->folder;
    struct buffer *payload = &reading->history->payload;
    pps_status status =
        file == NO_FILE ? PPS_ERROR_DAMAGED : pps_file_read_head(&folder->set, file);
    if (status == PPS_OK)
        status = pps_file_read_item(&folder->set, file, item++, &at, payload);
    struct cursor runs = {payload->data, payload->size, false};
    if (status == PPS_OK)
        status = pps_folder_complete(folder, pps_address_book_load(&reading->book, &runs));
    if (status == PPS_OK && runs.left > 0)
        status = PPS_ERROR_DAMAGED;
    while (status == PPS_OK && item < file_at(&folder->set, file)->item_count) {
        status = pps_file_read_item(&folder->set, file, item++, &at, payload);
        if (status == PPS_OK)
            status = take_manifest(reading);
    }
    return status;
}

/* The file's run list is its item of this number, and lies at `at`. Damage is no failure. */
static pps_status read_tree(struct history *history, struct tree_file *tree, uint32_t file,
                            uint32_t item, uint64_t at)
{
    struct reading reading = {history,
                              tree,
                              {.runs = &history->input->folder->runs},
                              .catalog = pps_catalog_new(history->input->table)};
    pps_status status =
        reading.catalog ? read_items(&reading, file, item, at) : out_of_memory(history);
    tree->is_intact = status == PPS_OK;
    status = status == PPS_ERROR_DAMAGED ? PPS_OK : status;
    for (size_t i = 0; i < tree->versions.count && status == PPS_OK; i++)
        if (locate(&reading, &tree->versions.items[i]) != PPS_OK)
            status = out_of_memory(history);
    pps_address_book_free(&reading.book);
    pps_catalog_free(reading.catalog);
    pps_metadata_free(&reading.metadata);
    pps_entry_release(&reading.holes);
    ARRAY_FREE(&reading.runs);
    return status;
}

/* Building a tree. These functions return false when out of memory. */

/* Makes the path what the snapshot at hand has there, but leaves a hard link for later. */
static bool settle_path(struct history *history, uint32_t path)
{
    const struct version *version = tree_file_find(&history->difference, path);
    version = version ? version : tree_file_find(&history->checkpoint, path);
    if (!version || version->type == DELETED_TYPE)
        return pps_timeline_remove(&history->timeline, path);
    return version->type == PPS_TYPE_HARDLINK ||
           pps_timeline_put(&history->timeline, *version) != NO_VERSION;
}

static bool settle_paths(struct history *history, const struct tree_file *tree)
{
    for (size_t i = 0; i < tree->versions.count; i++)
        if (!settle_path(history, tree->versions.items[i].path))
            return false;
    return true;
}

static bool settle_links(struct history *history, const struct tree_file *tree, bool *is_intact)
{
    for (size_t i = 0; i < tree->links.count; i++) {
        struct version link = tree->versions.items[tree->links.items[i]];
        if (tree != &history->difference && tree_file_find(&history->difference, link.path))
            continue;
        const struct version *target = tree_file_find(&history->difference, link.target);
        target = target ? target : tree_file_find(&history->checkpoint, link.target);
        if (target && target->type != DELETED_TYPE && target->type != PPS_TYPE_DIRECTORY &&
            target->type != PPS_TYPE_HARDLINK) {
            link.location = target->location;
            link.index = target->index;
            link.target_type = target->type;
            link.target_shape = target->shape;
        } else {
            *is_intact = false;
        }
        if (pps_timeline_put(&history->timeline, link) == NO_VERSION)
            return false;
    }
    return true;
}

static pps_status replay_snapshot(struct history *history, size_t place, bool is_first)
{
    const struct folder *folder = history->input->folder;
    const struct folder_snapshot *snapshot = &folder->snapshots.items[place];
    const struct id *checkpoint = &snapshot->summary.checkpoint;
    const bool starts_anew = is_first || !id_equals(&history->checkpoint.id, checkpoint);
    struct tree_file undone = history->difference;
    history->difference = (struct tree_file){0};
    pps_status status = PPS_OK;
    if (starts_anew) {
        tree_file_free(&history->checkpoint);
        history->checkpoint.id = *checkpoint;
        status = read_tree(history, &history->checkpoint,
                           pps_files_find(&folder->set, FILE_TREE, checkpoint), 0, FIRST_ITEM_AT);
    }
    if (status == PPS_OK)
        status = read_tree(history, &history->difference, snapshot->file, 1, snapshot->runs_at);
    bool *is_intact = &history->items.items[place].intact;
    *is_intact = history->checkpoint.is_intact && history->difference.is_intact;
    pps_timeline_begin(&history->timeline, (uint32_t)place);
    if (status == PPS_OK && !(settle_paths(history, starts_anew ? &history->checkpoint : &undone) &&
                              settle_paths(history, &history->difference) &&
                              settle_links(history, &history->checkpoint, is_intact) &&
                              settle_links(history, &history->difference, is_intact) &&
                              (!starts_anew || pps_timeline_sweep(&history->timeline))))
        status = out_of_memory(history);
    tree_file_free(&undone);
    return status;
}

pps_status pps_trees_replay(struct history *history, size_t first, size_t end, const bool *wanted)
{
    struct archive_input *input = history->input;
    pps_status status = pps_archive_input_place(input);
    bool is_first = true;
    for (size_t place = first; place < end && status == PPS_OK; place++) {
        history->items.items[place].snapshot.position = pps_block_table_end(input->table);
        if (wanted && !wanted[place])
            continue;
        status = replay_snapshot(history, place, is_first);
        is_first = false;
        if (status == PPS_OK)
            status = pps_memory_hold(input->budget, pps_history_memory(history), input->failure);
        if (status == PPS_OK)
            status = pps_progress_report(input->progress, input->failure);
    }
    return status;
}
