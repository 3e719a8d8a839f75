#include "archive/snapshots/manifest_writer.h"

#include "util/numbers.h"

enum {
    /* A damaged index record costs the space of all its chunks, so each holds few. */
    INDEX_RECORD_SIZE = 64 << 10,
    /* A checkpoint lists the whole tree. One is due when the changes since the last would add this
     * share to a reader's work, a manifest counting as so many entries. */
    CHECKPOINT_PERCENT = 40,
    MANIFEST_WEIGHT = 32,
    MIN_CHANGES_BETWEEN_CHECKPOINTS = 4
};

struct manifest_writer {
    struct archive_output *output;
    struct block_builder *builder;
    struct manifest_chain chain;
    bool base_is_damaged;
    struct manifest_source source;
    pps_entry entry;
    struct buffer payload;
    run_array runs;
    uint64_t index_end; /* where the chunks in `payload` end */
};

struct manifest_writer *pps_manifest_writer_new(struct archive_output *output,
                                                const struct block_layout *layout,
                                                struct manifest_chain chain,
                                                const struct manifest_source *source)
{
    struct manifest_writer *writer = malloc(sizeof *writer);
    if (!writer)
        return NULL;
    *writer = (struct manifest_writer){output, pps_archive_output_builder(output, layout),
                                       .chain = chain};
    if (source)
        writer->source = *source;
    if (writer->builder)
        return writer;
    free(writer);
    return NULL;
}

void pps_manifest_writer_free(struct manifest_writer *writer)
{
    if (!writer)
        return;
    pps_block_builder_free(writer->builder);
    pps_entry_release(&writer->entry);
    pps_buffer_free(&writer->payload);
    ARRAY_FREE(&writer->runs);
    free(writer);
}

void pps_manifest_writer_end_chain(struct manifest_writer *writer)
{
    writer->chain.base = 0;
}

static pps_status out_of_memory(const struct manifest_writer *writer)
{
    return fail_plainly(writer->output->failure, PPS_ERROR_MEMORY);
}

static pps_status flush_payload(struct manifest_writer *writer, enum record_type type)
{
    const pps_status status =
        writer->payload.size > 0 || writer->payload.failed
            ? pps_block_sink_put_record(writer->output->blocks, type, &writer->payload)
            : PPS_OK;
    buffer_clear(&writer->payload);
    return status;
}

pps_status pps_manifest_writer_add_chunk(struct manifest_writer *writer, const struct chunk *chunk)
{
    const bool fits =
        chunk->position == writer->index_end && writer->payload.size < INDEX_RECORD_SIZE;
    const pps_status status = fits ? PPS_OK : flush_payload(writer, RECORD_INDEX);
    pps_index_store_chunk(chunk, &writer->payload);
    writer->index_end = chunk->position + chunk->size;
    return status;
}

/* These two return false when out of memory. */

static bool add_relocated(struct manifest_writer *writer, struct extent extent)
{
    const struct manifest_source *source = &writer->source;
    for (struct slice slice; pps_block_table_cut_slice(source->table, &extent, true, &slice);) {
        while (slice.extent.size > 0) {
            const struct moved moved = pps_relocation_find(source->relocation, &slice);
            if (!pps_runs_add(&writer->runs, (struct run){RUN_COPY, moved.position, moved.size}))
                return false;
            slice.extent = extent_after(slice.extent, moved.size);
        }
    }
    return true;
}

static bool add_extent(struct manifest_writer *writer, struct extent extent)
{
    if (extent.size == 0)
        return pps_runs_add(&writer->runs, (struct run){.kind = RUN_UNWRAP});
    return writer->source.relocation
               ? add_relocated(writer, extent)
               : pps_runs_add(&writer->runs, (struct run){RUN_COPY, extent.position, extent.size});
}

static pps_status add_runs(struct manifest_writer *writer, const struct location_store *store,
                           const struct extent_map *map)
{
    struct extent_cursor cursor = {0};
    writer->runs.count = 0;
    for (struct extent extent; pps_locations_next_extent(store, map, &cursor, &extent);)
        if (!add_extent(writer, extent))
            return out_of_memory(writer);
    pps_status status = PPS_OK;
    for (size_t i = 0; i < writer->runs.count && status == PPS_OK; i++)
        status = pps_block_builder_add(writer->builder, writer->runs.items[i]);
    return status;
}

/* A recorded version whose contents this one can refer to, or null. */
static const struct version *original_of(const struct timeline *timeline,
                                         const struct version *version, bool is_checkpoint)
{
    uint32_t number = NO_VERSION;
    if (version->type == PPS_TYPE_HARDLINK)
        number = pps_timeline_find(timeline, version->target, timeline->now);
    else if (!is_checkpoint && version->location.size > 0)
        number = pps_timeline_find(timeline, version->path, timeline->now - 1);
    const struct version *original = number == NO_VERSION ? NULL : version_at(timeline, number);
    return original && version_has_contents(version) &&
                   pps_locations_equal(timeline->store, &original->location, &version->location)
               ? original
               : NULL;
}

static pps_status record_version(struct manifest_writer *writer, const struct timeline *timeline,
                                 struct version *version, bool is_checkpoint)
{
    pps_entry *entry = &writer->entry;
    const struct location *location = &version->location;
    const struct version *original = original_of(timeline, version, is_checkpoint);
    if (!pps_version_to_entry(version, entry, timeline->dictionary) ||
        !pps_locations_get_holes(timeline->store, location, entry))
        return out_of_memory(writer);
    entry->numbers[PPS_NUMBER_ORIGINAL] = original ? (int64_t)original->index : PPS_UNKNOWN;
    version->index = pps_block_sink_next(writer->output->blocks).index;
    const struct extent_map *map =
        entry_owns_contents(entry) ? location_map(timeline->store, location) : NULL;
    const int64_t total = map ? (int64_t)location->size : 0;
    pps_status status = pps_block_builder_begin(writer->builder, entry, total);
    if (status == PPS_OK && map)
        status = add_runs(writer, timeline->store, map);
    return status == PPS_OK ? pps_block_builder_end(writer->builder, total, location->crc,
                                                    map ? map->wrappers : 0)
                            : status;
}

static pps_status record_versions(struct manifest_writer *writer, const struct timeline *timeline,
                                  bool is_checkpoint, bool links)
{
    pps_status status = PPS_OK;
    for (size_t place = 0; place < timeline->live.count && status == PPS_OK; place++) {
        struct version *version = live_version(timeline, place);
        if ((version->type == PPS_TYPE_HARDLINK) == links &&
            (is_checkpoint || version->first == timeline->now))
            status = record_version(writer, timeline, version, is_checkpoint);
    }
    return status;
}

static bool is_deleted(const struct timeline *timeline, const struct version *ended)
{
    return ended->first < timeline->now &&
           pps_timeline_find(timeline, ended->path, timeline->now) == NO_VERSION;
}

static pps_status record_deletion(struct manifest_writer *writer, const char *path)
{
    pps_entry_clear(&writer->entry);
    if (pps_entry_set_text(&writer->entry, PPS_TEXT_PATH, path) != PPS_OK)
        return out_of_memory(writer);
    return pps_block_builder_delete(writer->builder, &writer->entry);
}

static pps_status record_tree(struct manifest_writer *writer, const struct timeline *timeline,
                              bool is_checkpoint)
{
    pps_status status = PPS_OK;
    const size_t ended = is_checkpoint ? 0 : timeline->ended.count;
    for (size_t place = 0; place < ended && status == PPS_OK; place++) {
        const struct version *version = version_at(timeline, timeline->ended.items[place]);
        if (is_deleted(timeline, version))
            status = record_deletion(writer, dictionary_path(timeline->dictionary, version->path));
    }
    if (status == PPS_OK)
        status = record_versions(writer, timeline, is_checkpoint, false);
    return status == PPS_OK ? record_versions(writer, timeline, is_checkpoint, true) : status;
}

/* Fills in the snapshot's totals, and counts the entries that its changes take. */
static uint64_t count_tree(const struct timeline *timeline, pps_snapshot *snapshot)
{
    uint64_t changed = 0;
    snapshot->entries = timeline->live.count;
    snapshot->files = snapshot->size = 0;
    for (size_t place = 0; place < snapshot->entries; place++) {
        const struct version *version = live_version(timeline, place);
        changed += version->first == timeline->now;
        snapshot->files += version->type != PPS_TYPE_DIRECTORY;
        if (version->type == PPS_TYPE_FILE)
            snapshot->size = min_u64(
                snapshot->size + pps_locations_file_size(timeline->store, &version->location),
                MAX_COUNT);
    }
    for (size_t place = 0; place < timeline->ended.count; place++)
        changed += is_deleted(timeline, version_at(timeline, timeline->ended.items[place]));
    return changed;
}

static bool needs_checkpoint(struct manifest_chain *chain, uint64_t changed, uint64_t entries)
{
    chain->changes += changed > 0;
    chain->changed_entries += changed;
    const uint64_t work = chain->changed_entries + chain->changes * MANIFEST_WEIGHT;
    if (chain->base != 0 && (changed == 0 || chain->changes < MIN_CHANGES_BETWEEN_CHECKPOINTS ||
                             work * 100 < entries * CHECKPOINT_PERCENT))
        return false;
    chain->changes = chain->changed_entries = 0;
    return true;
}

pps_status pps_manifest_writer_finish(struct manifest_writer *writer, struct timeline *timeline,
                                      pps_snapshot *snapshot, bool intact)
{
    struct block_sink *blocks = writer->output->blocks;
    const struct block_start start = pps_block_sink_next(blocks);
    if (intact && writer->base_is_damaged)
        writer->chain.base = 0;
    const uint64_t changed = count_tree(timeline, snapshot);
    const bool is_checkpoint = needs_checkpoint(&writer->chain, changed, snapshot->entries);
    pps_status status = flush_payload(writer, RECORD_INDEX);
    if (status == PPS_OK)
        status = record_tree(writer, timeline, is_checkpoint);
    if (status == PPS_OK)
        status = pps_block_builder_cut(writer->builder);
    if (status != PPS_OK)
        return status;
    /* An entry that is counted but not there is what tells a reader of the damage. */
    struct block_start end = pps_block_sink_next(blocks);
    end.index += !intact;
    pps_block_sink_skip_to(blocks, end);
    snapshot->base = is_checkpoint ? 0 : writer->chain.base;
    snapshot->first_index = start.index;
    snapshot->count = end.index - start.index;
    snapshot->position = start.position;
    writer->chain.base = snapshot->number;
    writer->base_is_damaged = !intact;
    pps_snapshot_store(snapshot, &writer->payload);
    return flush_payload(writer, RECORD_SNAPSHOT);
}
