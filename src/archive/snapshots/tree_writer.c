#include "archive/snapshots/tree_writer.h"

#include "archive/api/program.h"
#include "util/numbers.h"

enum {
    /* What a checkpoint costs beside its entries, as a number of entries. */
    CHECKPOINT_WEIGHT = 16
};

struct writing {
    struct tree_target *target;
    const struct timeline *timeline;
    struct block_builder *builder;
    struct address_book book;
    pps_entry entry;
};

static pps_status out_of_memory(const struct writing *writing)
{
    return fail_plainly(writing->target->output->failure, PPS_ERROR_MEMORY);
}

/* The difference. */

static bool differs(const struct writing *writing, const struct version *version)
{
    const struct version *old = tree_file_find(writing->target->checkpoint, version->path);
    if (!old || version->type != PPS_TYPE_HARDLINK)
        return !old || !pps_versions_equal(old, version, writing->timeline->store);
    return old->type != version->type || old->shape != version->shape ||
           old->target != version->target || old->mtime != version->mtime ||
           old->nanoseconds != version->nanoseconds;
}

static bool is_deleted(const struct writing *writing, const struct version *old)
{
    return pps_timeline_find(writing->timeline, old->path, writing->timeline->now) == NO_VERSION;
}

static uint64_t count_differences(const struct writing *writing)
{
    const struct tree_file *checkpoint = writing->target->checkpoint;
    uint64_t count = 0;
    for (size_t place = 0; place < writing->timeline->live.count; place++)
        count += differs(writing, live_version(writing->timeline, place));
    for (size_t i = 0; i < checkpoint->versions.count; i++)
        count += is_deleted(writing, &checkpoint->versions.items[i]);
    return count;
}

/* Manifests. */

static pps_status add_runs(struct writing *writing, const struct extent_map *map)
{
    struct extent_cursor cursor = {0};
    pps_status status = PPS_OK;
    for (struct extent extent;
         status == PPS_OK &&
         pps_locations_next_extent(writing->timeline->store, map, &cursor, &extent);) {
        struct run run = {.kind = RUN_UNWRAP};
        extent.position += writing->target->origin;
        if (extent.size > 0 && !pps_address_book_enter(&writing->book, &extent))
            return out_of_memory(writing);
        if (extent.size > 0)
            run = (struct run){RUN_COPY, extent.position, extent.size};
        status = pps_block_builder_add(writing->builder, run);
    }
    return status;
}

static pps_status record_version(struct writing *writing, const struct version *version)
{
    const struct timeline *timeline = writing->timeline;
    const struct location *location = &version->location;
    const bool is_file = version->type == PPS_TYPE_FILE;
    if (!pps_version_to_entry(version, &writing->entry, timeline->dictionary) ||
        (is_file && !pps_locations_get_holes(timeline->store, location, &writing->entry)))
        return out_of_memory(writing);
    const struct extent_map *map = is_file ? location_map(timeline->store, location) : NULL;
    const int64_t total = map ? (int64_t)location->size : 0;
    pps_status status = pps_block_builder_begin(writing->builder, &writing->entry, total);
    if (status == PPS_OK && map)
        status = add_runs(writing, map);
    return status == PPS_OK
               ? pps_block_builder_end(writing->builder, total, map ? location->crc : 0,
                                       map ? map->wrappers : 0)
               : status;
}

static pps_status record_deletion(struct writing *writing, const struct version *old)
{
    pps_entry_clear(&writing->entry);
    if (pps_entry_set_text(&writing->entry, PPS_TEXT_PATH,
                           dictionary_path(writing->timeline->dictionary, old->path)) != PPS_OK)
        return out_of_memory(writing);
    return pps_block_builder_delete(writing->builder, &writing->entry);
}

static pps_status record_differences(struct writing *writing)
{
    const struct tree_file *checkpoint = writing->target->checkpoint;
    pps_status status = PPS_OK;
    for (size_t i = 0; i < checkpoint->versions.count && status == PPS_OK; i++)
        if (is_deleted(writing, &checkpoint->versions.items[i]))
            status = record_deletion(writing, &checkpoint->versions.items[i]);
    for (size_t place = 0; place < writing->timeline->live.count && status == PPS_OK; place++)
        if (differs(writing, live_version(writing->timeline, place)))
            status = record_version(writing, live_version(writing->timeline, place));
    return status == PPS_OK ? pps_block_builder_cut(writing->builder) : status;
}

/* Writes what differs from the checkpoint, after the items that `front` has. */
static pps_status write_file(struct writing *writing, enum file_kind kind, struct item_list *front,
                             uint32_t *file)
{
    struct tree_target *target = writing->target;
    struct block_sink *sink = target->output->blocks;
    struct item_list manifests = {0};
    const struct block_start data_start = pps_block_sink_next(sink);
    pps_data_writer_collect(target->data, &manifests);
    pps_block_sink_skip_to(sink, (struct block_start){.position = MAX_COUNT});
    pps_status status = record_differences(writing);
    if (status == PPS_OK)
        status = pps_block_sink_drain(sink);
    pps_block_sink_skip_to(sink, data_start);
    pps_data_writer_collect(target->data, NULL);
    pps_address_book_store(&writing->book, &front->bytes);
    pps_item_list_end(front);
    if (status == PPS_OK)
        status = pps_file_write(&target->folder->set, kind, NULL, front, &manifests, file);
    pps_address_book_free(&writing->book);
    pps_item_list_free(&manifests);
    pps_item_list_free(front);
    return status;
}

static pps_status write_checkpoint(struct writing *writing, uint64_t *added)
{
    struct tree_target *target = writing->target;
    uint32_t file;
    tree_file_free(target->checkpoint);
    const pps_status status = write_file(writing, FILE_TREE, &(struct item_list){0}, &file);
    if (status != PPS_OK)
        return status;
    *added += pps_file_size(file_at(&target->folder->set, file));
    target->spent = 0;
    target->checkpoint->id = file_at(&target->folder->set, file)->id;
    for (size_t place = 0; place < writing->timeline->live.count; place++)
        if (!tree_file_add(target->checkpoint, live_version(writing->timeline, place)))
            return out_of_memory(writing);
    target->checkpoint->is_intact = true;
    return PPS_OK;
}

/* The summary. */

static bool is_root(const struct timeline *timeline, const char *path)
{
    const struct string_table *paths = &timeline->dictionary->paths;
    const char *slash = strrchr(path, '/');
    const uint32_t folder = slash ? pps_string_table_find(paths, path, (size_t)(slash - path))
                                  : pps_string_table_find(paths, ".", 1);
    return strcmp(path, ".") == 0 ||
           pps_timeline_find(timeline, folder, timeline->now) == NO_VERSION;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void describe_tree(const struct timeline *timeline, pps_snapshot *snapshot,
                          struct buffer *paths)
{
    ARRAY(const char *) roots = {0};
    snapshot->entries = timeline->live.count;
    snapshot->files = snapshot->size = 0;
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct version *version = live_version(timeline, place);
        const char *path = dictionary_path(timeline->dictionary, version->path);
        snapshot->files += version->type != PPS_TYPE_DIRECTORY;
        if (version->type == PPS_TYPE_FILE)
            snapshot->size = min_u64(
                snapshot->size + pps_locations_file_size(timeline->store, &version->location),
                MAX_COUNT);
        paths->failed |= is_root(timeline, path) && !ARRAY_PUSH(&roots, path);
    }
    ARRAY_SORT(&roots, compare_paths);
    for (size_t i = 0; i < roots.count && i < PPS_MAX_RECORDED_PATHS; i++)
        pps_buffer_append(paths, roots.items[i], strlen(roots.items[i]) + 1);
    ARRAY_FREE(&roots);
    snapshot->paths = (const char *)paths->data;
    snapshot->paths_size = paths->size;
}

/* Each difference repeats the one before, so a checkpoint is due once they have cost as much. */
static pps_status write_snapshot(struct writing *writing, struct summary *summary)
{
    struct tree_target *target = writing->target;
    target->spent = min_u64(target->spent + count_differences(writing), MAX_COUNT);
    const pps_status status =
        !target->checkpoint->is_intact ||
                target->spent > writing->timeline->live.count + CHECKPOINT_WEIGHT
            ? write_checkpoint(writing, &summary->snapshot.added)
            : PPS_OK;
    if (status != PPS_OK)
        return status;
    struct buffer paths = {0};
    struct item_list front = {0};
    uint32_t file;
    summary->checkpoint = target->checkpoint->id;
    summary->spent = target->spent;
    describe_tree(writing->timeline, &summary->snapshot, &paths);
    pps_summary_store(summary, &front.bytes);
    pps_item_list_end(&front);
    front.bytes.failed |= paths.failed;
    pps_buffer_free(&paths);
    summary->snapshot.paths = NULL;
    summary->snapshot.paths_size = 0;
    return write_file(writing, FILE_SNAPSHOT, &front, &file);
}

pps_status pps_tree_write(struct tree_target *target, const struct timeline *timeline,
                          struct summary *summary)
{
    const struct block_layout layout = pps_archive_output_layout(target->output, RECORD_MANIFEST);
    struct writing writing = {target, timeline, pps_archive_output_builder(target->output, &layout),
                              .book.runs = &target->folder->runs};
    const pps_status status =
        writing.builder ? write_snapshot(&writing, summary) : out_of_memory(&writing);
    pps_block_builder_free(writing.builder);
    pps_entry_release(&writing.entry);
    return status;
}
