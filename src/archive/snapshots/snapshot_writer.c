#include "archive/snapshots/snapshot_writer.h"

#include "archive/snapshots/carry.h"
#include "archive/snapshots/chunk_writer.h"
#include "archive/snapshots/folder_run.h"
#include "archive/snapshots/manifest_writer.h"
#include "archive/snapshots/replay.h"
#include "util/checksum.h"

struct snapshot_writer {
    struct archive_output *output;
    struct archive_input *own; /* its catalog gets the new locations too */
    struct history history;
    struct folder_run *run; /* null unless the archive is a folder, which needs no `index` */
    struct chunk_index index;
    size_t old_chunks;
    pps_snapshot snapshot;
    uint64_t stamp;
    bool is_new;    /* the storage is known to be empty, and perhaps cannot be read */
    bool has_model; /* which gave that its number, time and label */
    struct manifest_chain chain;
    struct manifest_writer *manifest; /* null until the first is due */
    bool met_damage;
    struct reuse *reuse;
    struct chunk_writer *chunks;
    struct block_builder *builder; /* of data blocks */
    struct contents_writer *contents;
    struct version version; /* of the entry being written */
    u32_array added;        /* each added entry's version */
    struct string_table kept_paths;
    pps_select_fn select_kept;
    void *select_context;
};

pps_status pps_snapshots_refuse_compatible(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_USAGE, "pps 1.0.0 cannot read snapshots");
}

struct snapshot_writer *pps_snapshot_writer_new(struct archive_output *output)
{
    struct snapshot_writer *writer = calloc(1, sizeof *writer);
    if (writer) {
        writer->output = output;
        writer->snapshot.number = 1;
    }
    return writer;
}

void pps_snapshot_writer_free(struct snapshot_writer *writer)
{
    if (!writer)
        return;
    pps_manifest_writer_free(writer->manifest);
    pps_contents_writer_free(writer->contents);
    pps_block_builder_free(writer->builder);
    free(writer->chunks);
    pps_reuse_free(writer->reuse);
    pps_folder_run_free(writer->run);
    pps_chunk_index_free(&writer->index);
    pps_string_table_free(&writer->kept_paths);
    ARRAY_FREE(&writer->added);
    pps_history_free(&writer->history);
    pps_archive_input_free(writer->own);
    free(writer);
}

struct contents_writer *pps_snapshot_writer_contents(struct snapshot_writer *writer)
{
    return writer->contents;
}

uint64_t pps_snapshot_writer_number(const struct snapshot_writer *writer)
{
    return writer->snapshot.number;
}

bool pps_snapshot_writer_met_damage(const struct snapshot_writer *writer)
{
    return writer->met_damage || (writer->run && pps_folder_run_met_loss(writer->run)) ||
           (writer->reuse && pps_reuse_met_damage(writer->reuse));
}

static pps_status out_of_memory(const struct snapshot_writer *writer)
{
    return fail_plainly(writer->output->failure, PPS_ERROR_MEMORY);
}

static struct location_store *store_of(const struct snapshot_writer *writer)
{
    return pps_catalog_locations(writer->own->catalog);
}

uint64_t pps_snapshot_writer_stamp(const struct snapshot_writer *writer)
{
    return writer->stamp;
}

const pps_snapshot *pps_snapshot_writer_result(const struct snapshot_writer *writer)
{
    return &writer->snapshot;
}

/* A sum, since the order of a tree's versions depends on how it was recorded. */
static uint64_t stamp_of(const struct timeline *timeline, const pps_snapshot *snapshot)
{
    const uint64_t head[] = {snapshot->number, (uint64_t)snapshot->time};
    uint64_t stamp = pps_hash64(head, sizeof head);
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct version *version = live_version(timeline, place);
        if (version->end != STILL_THERE)
            continue;
        const char *path = dictionary_path(timeline->dictionary, version->path);
        const uint64_t fields[] = {pps_hash64(path, strlen(path)), version->location.size,
                                   version->location.crc};
        stamp += pps_hash64(fields, sizeof fields);
    }
    return stamp;
}

/* The archive as it is. */

/* The new snapshot builds on the last only if no reader can doubt that one's tree. */
static void follow_last(struct snapshot_writer *writer, size_t checkpoint)
{
    const struct history *history = &writer->history;
    const struct history_item *last = ARRAY_LAST(&history->items);
    bool builds_on_last = last->intact && !history->lost_tail;
    for (size_t place = checkpoint; place < history->items.count; place++) {
        const struct history_item *item = &history->items.items[place];
        if (item->snapshot.base == 0)
            continue;
        builds_on_last &= !item->follows_loss;
        writer->chain.changes += item->snapshot.count > 0;
        writer->chain.changed_entries += item->snapshot.count;
    }
    writer->chain.base = builds_on_last ? last->snapshot.number : 0;
    writer->snapshot.number = last->snapshot.number + 1;
    writer->met_damage |= !last->intact;
    writer->stamp = stamp_of(&history->timeline, &last->snapshot);
}

static pps_status read_history(struct snapshot_writer *writer, struct append_point *point)
{
    struct history *history = &writer->history;
    pps_status status = pps_history_load(history);
    const size_t count = history->items.count;
    const size_t checkpoint = pps_history_checkpoint(history, count > 0 ? count - 1 : 0);
    if (status == PPS_OK)
        status = pps_history_replay(history, checkpoint, count);
    if (status == PPS_OK)
        status = pps_history_load_index(history, &writer->index, &writer->met_damage);
    if (status == PPS_OK)
        status = pps_history_find_end(history, &writer->index, &point->start.index,
                                      &point->start.position);
    if (status != PPS_OK)
        return status;
    if (count > 0)
        follow_last(writer, checkpoint);
    writer->met_damage |= history->loss.status != PPS_OK;
    /* The number that a lost snapshot may have had stays unused. */
    writer->snapshot.number += history->lost_tail;
    point->follows_loss = history->lost_tail;
    if (writer->snapshot.number > MAX_COUNT)
        return FAIL(writer->output->failure, PPS_ERROR_LIMIT,
                    "the archive's last snapshot has the highest number, so nothing can be added");
    return PPS_OK;
}

static pps_status follow_archive(struct snapshot_writer *writer)
{
    struct archive_output *output = writer->output;
    enum archive_kind kind = ARCHIVE_UNDECIDED;
    pps_status status = pps_archive_output_open_own(output, true, &writer->own, &kind);
    if (status != PPS_OK)
        return status;
    if (kind == ARCHIVE_OF_ENTRIES)
        return FAIL(
            output->failure, PPS_ERROR_USAGE,
            "the archive holds no snapshots but plain entries, so a snapshot cannot join it");
    struct append_point point = {.loss = &writer->history.loss, .adds_snapshot = true};
    pps_history_init(&writer->history, writer->own);
    status = read_history(writer, &point);
    return status == PPS_OK ? pps_archive_output_append(output, writer->own, &point) : status;
}

/* Starts a history, with an input that is never read, for its catalog. */
static pps_status start_archive(struct snapshot_writer *writer)
{
    struct archive_output *output = writer->output;
    const pps_options defaults = pps_options_or_defaults(NULL);
    writer->own = pps_archive_input_new(output->storage, &defaults, 0, output->failure);
    if (!writer->own)
        return out_of_memory(writer);
    pps_history_init(&writer->history, writer->own);
    return PPS_OK;
}

static pps_status follow_folder(struct snapshot_writer *writer)
{
    struct archive_output *output = writer->output;
    const struct history *history = &writer->history;
    pps_status status =
        pps_archive_output_open_folder(output, INPUT_MAY_BE_EMPTY, false, &writer->own);
    if (status != PPS_OK)
        return status;
    pps_history_init(&writer->history, writer->own);
    status = pps_history_load(&writer->history);
    if (history->items.count > 0)
        writer->snapshot.number = ARRAY_LAST(&history->items)->snapshot.number + 1;
    return status == PPS_OK ? pps_folder_run_new(&writer->run, output, &writer->history) : status;
}

/* False when out of memory. */
static bool prepare_stages(struct snapshot_writer *writer)
{
    struct archive_output *output = writer->output;
    const uint64_t position = pps_block_sink_next(output->blocks).position;
    struct block_layout layout = pps_archive_output_layout(output, RECORD_DATA);
    if (!output->options->methods)
        pps_reuse_keep_pace(&writer->history, &layout.parameters.candidates);
    writer->old_chunks = writer->index.chunks.count;
    writer->reuse = writer->run
                        ? pps_reuse_new_judged(&writer->history, pps_folder_run_judge(writer->run))
                        : pps_reuse_new(&writer->history, position);
    const struct chunk_finder finder =
        writer->run ? pps_folder_run_finder(writer->run) : pps_chunk_finder_of(&writer->index);
    writer->chunks = pps_chunk_writer_new(&(struct chunk_writer_setup){
        writer->reuse, store_of(writer), finder, options_share_bytes(output->options), position,
        writer->run != NULL});
    const struct deduplicator chunks = {pps_chunk_writer_write, pps_chunk_writer_write_picture,
                                        pps_chunk_writer_flush, writer->chunks};
    writer->builder = pps_archive_output_builder(output, &layout);
    writer->contents = pps_contents_writer_new(output, writer->builder, &layout, &chunks);
    return writer->reuse && writer->chunks && writer->builder && writer->contents;
}

/* A new snapshot builds on the old blocks, so its readers must know their methods too. */
static pps_status check_old_methods(const struct snapshot_writer *writer)
{
    const struct block_table *table = writer->history.input->table;
    const pps_options *options = writer->output->options;
    for (size_t block = 0; block < pps_block_count(table); block++) {
        const uint8_t method = pps_block_info(table, block)->head.coding.method;
        if (method < METHOD_COUNT && pps_method_row(method)->since > options->oldest_reader)
            return FAIL(writer->output->failure, PPS_ERROR_USAGE,
                        "pps %s cannot read the earlier snapshots, which use the method %s",
                        options_oldest_reader_name(options), pps_method_row(method)->name);
    }
    return PPS_OK;
}

/* Likewise the wrappers of the files that it may take over. */
static pps_status check_old_wrappers(const struct snapshot_writer *writer)
{
    const struct timeline *timeline = &writer->history.timeline;
    if (writer->output->options->oldest_reader != RELEASE_1_1)
        return PPS_OK;
    for (uint32_t number = 0; number < timeline->versions.count; number++) {
        const struct version *version = version_at(timeline, number);
        const struct extent_map *map = location_map(timeline->store, &version->location);
        if (map && map->wrappers & ~(unsigned)WRAPPERS_OF_1_1)
            return FAIL(writer->output->failure, PPS_ERROR_USAGE,
                        "pps 1.1.0 cannot read the earlier snapshots, in which a file is unwrapped "
                        "in a later way");
    }
    return PPS_OK;
}

pps_status pps_snapshot_writer_open(struct snapshot_writer *writer, const char *label, int64_t time)
{
    struct archive_output *output = writer->output;
    if (options_serve_1_0(output->options))
        return pps_snapshots_refuse_compatible(output->failure);
    if (strlen(label) > MAX_LABEL_SIZE)
        return FAIL(output->failure, PPS_ERROR_LIMIT, "a label has at most %d bytes",
                    MAX_LABEL_SIZE);
    memcpy(writer->snapshot.label, label, strlen(label));
    writer->snapshot.time = time;
    bool is_empty = true;
    pps_status status =
        writer->is_new ? PPS_OK : pps_storage_is_empty(output->storage, &is_empty, output->failure);
    if (status == PPS_OK && output->storage->folder)
        status = follow_folder(writer);
    else if (status == PPS_OK)
        status = is_empty ? start_archive(writer) : follow_archive(writer);
    if (status == PPS_OK && !is_empty)
        status = check_old_methods(writer);
    if (status == PPS_OK && !is_empty)
        status = check_old_wrappers(writer);
    if (status != PPS_OK)
        return status;
    if (!writer->run)
        pps_timeline_begin(&writer->history.timeline, (uint32_t)writer->history.items.count);
    return prepare_stages(writer) ? PPS_OK : out_of_memory(writer);
}

/* Entries. */

pps_status pps_snapshot_writer_expect(struct snapshot_writer *writer, const char *path)
{
    const pps_snapshot *followed = NULL;
    const pps_status status =
        writer->run ? pps_folder_run_follow(writer->run, path, &followed) : PPS_OK;
    if (followed)
        writer->stamp = stamp_of(&writer->history.timeline, followed);
    return status;
}

static const struct version *find_version(const struct snapshot_writer *writer, uint32_t path,
                                          uint32_t place)
{
    const uint32_t number = pps_timeline_find(&writer->history.timeline, path, place);
    return number == NO_VERSION ? NULL : version_at(&writer->history.timeline, number);
}

static const struct version *last_version(const struct snapshot_writer *writer, uint32_t path)
{
    const uint32_t now = writer->history.timeline.now;
    return now > 0 ? find_version(writer, path, now - 1) : NULL;
}

/* A link to a link names the same file, and is recorded with the file's first name. */
static pps_status resolve_link(struct snapshot_writer *writer)
{
    struct version *link = &writer->version;
    const uint32_t now = writer->history.timeline.now;
    const struct version *target = find_version(writer, link->target, now);
    if (!target || target->seen != now || target->type == PPS_TYPE_DIRECTORY)
        return FAIL(writer->output->failure, PPS_ERROR_USAGE,
                    "a hard link's target is not in the snapshot");
    link->location = target->location;
    link->target = target->target;
    link->target_type = target->target_type;
    link->target_shape = target->target_shape;
    if (link->target == link->path) {
        link->type = link->target_type;
        link->shape = link->target_shape;
    }
    return PPS_OK;
}

pps_status pps_snapshot_writer_begin(struct snapshot_writer *writer, const pps_entry *entry,
                                     int64_t total)
{
    struct version *version = &writer->version;
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    if (!pps_version_from_entry(version, entry, &writer->history.dictionary) ||
        !ARRAY_RESERVE(&writer->added, 1))
        return out_of_memory(writer);
    const struct version *last = last_version(writer, version->path);
    const struct dedup_sink sink = {pps_contents_writer_store, pps_contents_writer_copy,
                                    writer->contents};
    pps_chunk_writer_begin(writer->chunks, sink, last ? &last->location : NULL);
    pps_contents_writer_begin(writer->contents, total);
    if (version->type == PPS_TYPE_HARDLINK)
        return resolve_link(writer);
    if (original == PPS_UNKNOWN)
        return PPS_OK;
    const uint32_t number = writer->added.items[original];
    if (number == NO_VERSION)
        return FAIL(writer->output->failure, PPS_ERROR_USAGE, "the original was taken back");
    version->location = version_at(&writer->history.timeline, number)->location;
    return PPS_OK;
}

static bool locate(struct snapshot_writer *writer, const pps_entry *entry)
{
    const struct written_contents *contents = pps_contents_writer_result(writer->contents);
    struct location_store *store = store_of(writer);
    struct location *location = &writer->version.location;
    *location = (struct location){.size = contents->size, .crc = contents->crc};
    if (!pps_locations_set_holes(store, location, entry) ||
        (location->size > 0 &&
         !pps_locations_extend(store, location, run_list_of(&contents->runs))))
        return false;
    if (location->size > 0)
        location_map(store, location)->wrappers = (uint16_t)contents->wrappers;
    const struct version *last = last_version(writer, writer->version.path);
    if (last && pps_locations_equal(store, &last->location, location)) {
        pps_locations_discard(store, location);
        *location = last->location;
    }
    return true;
}

static pps_status put_version(struct snapshot_writer *writer)
{
    const uint32_t number = pps_timeline_put(&writer->history.timeline, writer->version);
    if (number == NO_VERSION || !ARRAY_PUSH(&writer->added, number))
        return out_of_memory(writer);
    return pps_memory_hold(writer->output->budget,
                           pps_history_memory(&writer->history) + ARRAY_BYTES(&writer->added) +
                               pps_chunk_index_memory(&writer->index) +
                               (writer->run ? pps_folder_run_memory(writer->run) : 0),
                           writer->output->failure);
}

pps_status pps_snapshot_writer_end(struct snapshot_writer *writer, const pps_entry *entry)
{
    const pps_status status = pps_contents_writer_end(writer->contents);
    if (status != PPS_OK)
        return status;
    return !entry_owns_contents(entry) || locate(writer, entry) ? put_version(writer)
                                                                : out_of_memory(writer);
}

void pps_snapshot_writer_take_back(struct snapshot_writer *writer)
{
    ARRAY_PUT(&writer->added, NO_VERSION);
}

static bool has_size_of(const struct snapshot_writer *writer, const struct version *last,
                        const pps_entry *entry)
{
    return last && version_has_contents(last) &&
           (int64_t)pps_locations_file_size(store_of(writer), &last->location) ==
               entry->numbers[PPS_NUMBER_SIZE];
}

struct last_contents pps_snapshot_writer_last_contents(const struct snapshot_writer *writer,
                                                       const pps_entry *entry)
{
    const struct buffer *path = &entry->texts[PPS_TEXT_PATH];
    const struct version *last = last_version(
        writer, pps_string_table_find(&writer->history.dictionary.paths, path->data, path->size));
    const struct extent_map *map = last ? location_map(store_of(writer), &last->location) : NULL;
    return (struct last_contents){has_size_of(writer, last, entry), map && map->unwraps};
}

pps_status pps_snapshot_writer_add_unchanged(struct snapshot_writer *writer, const pps_entry *entry,
                                             bool at_any_time, bool *added)
{
    struct version *version = &writer->version;
    if (!pps_version_from_entry(version, entry, &writer->history.dictionary))
        return out_of_memory(writer);
    const struct version *last = last_version(writer, version->path);
    if (!has_size_of(writer, last, entry) ||
        (!at_any_time &&
         (last->mtime != version->mtime || last->nanoseconds != version->nanoseconds)))
        return PPS_OK;
    version->location = last->location;
    pps_status status = pps_reuse_would_keep(writer->reuse, &version->location, added);
    if (*added)
        status = put_version(writer);
    return *added && status == PPS_OK
               ? pps_contents_writer_count_done(writer->contents, version->location.size)
               : status;
}

pps_status pps_snapshot_writer_keep(struct snapshot_writer *writer, const char *path)
{
    return pps_string_table_add(&writer->kept_paths, path, strlen(path)) == NO_STRING
               ? out_of_memory(writer)
               : PPS_OK;
}

void pps_snapshot_writer_filter_kept(struct snapshot_writer *writer, pps_select_fn select,
                                     void *context)
{
    writer->select_kept = select;
    writer->select_context = context;
}

static pps_status write_manifest(struct snapshot_writer *writer)
{
    const struct block_layout layout = pps_archive_output_layout(writer->output, RECORD_MANIFEST);
    if (!writer->manifest)
        writer->manifest = pps_manifest_writer_new(writer->output, &layout, writer->chain, NULL);
    struct manifest_writer *manifest = writer->manifest;
    pps_status status = manifest ? PPS_OK : out_of_memory(writer);
    for (size_t i = writer->old_chunks; i < writer->index.chunks.count && status == PPS_OK; i++)
        status = pps_manifest_writer_add_chunk(manifest, &writer->index.chunks.items[i]);
    if (status == PPS_OK)
        status = pps_manifest_writer_finish(manifest, &writer->history.timeline, &writer->snapshot,
                                            true);
    writer->old_chunks = writer->index.chunks.count;
    if (status == PPS_OK)
        status = pps_block_sink_drain(writer->output->blocks);
    writer->snapshot.added = pps_record_sink_size(writer->output->sealing);
    return status;
}

pps_status pps_snapshot_writer_finish(struct snapshot_writer *writer)
{
    struct timeline *timeline = &writer->history.timeline;
    pps_status status = pps_carry_paths(&writer->history, &writer->kept_paths, writer->select_kept,
                                        writer->select_context);
    if (status == PPS_OK && (!pps_timeline_sweep(timeline) || !pps_timeline_mend_links(timeline)))
        return out_of_memory(writer);
    if (status == PPS_OK)
        status = pps_block_builder_cut(writer->builder);
    if (status == PPS_OK)
        status = writer->run ? pps_folder_run_commit(writer->run, &writer->snapshot)
                             : write_manifest(writer);
    writer->stamp = stamp_of(timeline, &writer->snapshot);
    return status;
}

/* A whole history. */

pps_status pps_snapshot_writer_open_new(struct snapshot_writer *writer)
{
    writer->is_new = true;
    return pps_snapshot_writer_open(writer, "", 0);
}

pps_status pps_snapshot_writer_start_like(struct snapshot_writer *writer, const pps_snapshot *model)
{
    struct timeline *timeline = &writer->history.timeline;
    if (!writer->is_new || (writer->has_model && model->number <= writer->snapshot.number))
        return FAIL(writer->output->failure, PPS_ERROR_USAGE,
                    "snapshots are copied in order, and only to a new archive");
    if (writer->has_model) {
        const pps_status status = pps_snapshot_writer_finish(writer);
        if (status != PPS_OK)
            return status;
        pps_timeline_begin(timeline, timeline->now + 1);
    }
    writer->has_model = true;
    writer->snapshot = *model;
    return PPS_OK;
}

pps_status pps_snapshot_writer_repeat(struct snapshot_writer *writer, uint64_t added)
{
    struct timeline *timeline = &writer->history.timeline;
    const uint32_t number = added < writer->added.count ? writer->added.items[added] : NO_VERSION;
    if (number == NO_VERSION)
        return FAIL(writer->output->failure, PPS_ERROR_USAGE, "there is no such entry to repeat");
    return pps_timeline_put(timeline, *version_at(timeline, number)) == NO_VERSION
               ? out_of_memory(writer)
               : PPS_OK;
}
