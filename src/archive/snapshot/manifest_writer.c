#include "archive/snapshot/manifest_writer.h"

#include "util/numbers.h"

enum {
    /* A damaged index record costs the space of all its chunks, so each holds few. */
    INDEX_RECORD_SIZE = 64 << 10,
    /* A checkpoint lists the whole tree. One is due when the changes since the last would add this
     * share to a reader's work, a manifest counting as so many entries. */
    CHECKPOINT_PERCENT = 40,
    MANIFEST_WEIGHT = 32,
    LEAST_CHANGES_BETWEEN_CHECKPOINTS = 4
};

void pps_manifest_writer_free(struct manifest_writer *writer)
{
    pps_entry_release(&writer->entry);
    pps_buffer_free(&writer->payload);
    pps_buffer_free(&writer->runs);
}

static pps_status out_of_memory(const struct manifest_writer *writer)
{
    return fail_plainly(writer->filler->encoder->scheduler->failure, PPS_ERROR_MEMORY);
}

static pps_status flush_payload(struct manifest_writer *writer, enum record_type type)
{
    const pps_status status =
        writer->payload.size > 0 || writer->payload.failed
            ? pps_block_encoder_write_record(writer->filler->encoder, type, &writer->payload)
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

static void add_relocated(struct manifest_writer *writer, struct extent extent)
{
    struct slice_cursor cursor = {.rest = extent};
    for (struct slice slice; pps_catalog_next_slice(writer->catalog, NULL, &cursor, &slice);) {
        /* Each slice is live, and so lies in one stretch that has moved. */
        const struct moved moved = pps_relocation_find(writer->relocation, &slice);
        pps_runs_add(&writer->runs, (struct run){RUN_COPY, moved.position, slice.extent.size});
    }
}

static pps_status add_runs(struct manifest_writer *writer, const struct extent_map *map)
{
    struct extent_cursor cursor = {0};
    buffer_clear(&writer->runs);
    for (struct extent extent;
         pps_locations_next_extent(&writer->catalog->store, map, &cursor, &extent);) {
        if (extent.size == 0)
            pps_runs_add(&writer->runs, (struct run){.kind = RUN_UNWRAP});
        else if (writer->relocation)
            add_relocated(writer, extent);
        else
            pps_runs_add(&writer->runs, (struct run){RUN_COPY, extent.position, extent.size});
    }
    const struct run_list list = run_list_of(&writer->runs);
    pps_status status = writer->runs.failed ? out_of_memory(writer) : PPS_OK;
    for (size_t i = 0; i < list.count && status == PPS_OK; i++)
        status = pps_filler_add(writer->filler, list.runs[i]);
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
    version->index = writer->filler->encoder->next_index;
    const struct extent_map *map =
        entry_owns_contents(entry) ? location_map(timeline->store, location) : NULL;
    const int64_t total = map ? (int64_t)location->size : 0;
    pps_status status = pps_filler_begin(writer->filler, entry, total);
    if (status == PPS_OK && map)
        status = add_runs(writer, map);
    return status == PPS_OK
               ? pps_filler_end(writer->filler, total, location->crc, map ? map->wrappers : 0)
               : status;
}

static pps_status record_versions(struct manifest_writer *writer, const struct timeline *timeline,
                                  bool is_checkpoint, bool links)
{
    pps_status status = PPS_OK;
    for (size_t place = 0; place < listed_count(&timeline->live) && status == PPS_OK; place++) {
        struct version *version = version_at(timeline, listed_at(&timeline->live, place));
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
    const pps_status status = pps_filler_begin(writer->filler, &writer->entry, 0);
    writer->filler->fragment.deleted = true;
    return status == PPS_OK ? pps_filler_end(writer->filler, 0, 0, 0) : status;
}

static pps_status record_tree(struct manifest_writer *writer, const struct timeline *timeline,
                              bool is_checkpoint)
{
    pps_status status = PPS_OK;
    const size_t ended = is_checkpoint ? 0 : listed_count(&timeline->ended);
    for (size_t place = 0; place < ended && status == PPS_OK; place++) {
        const struct version *version = version_at(timeline, listed_at(&timeline->ended, place));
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
    snapshot->entries = listed_count(&timeline->live);
    snapshot->files = snapshot->size = 0;
    for (size_t place = 0; place < snapshot->entries; place++) {
        const struct version *version = version_at(timeline, listed_at(&timeline->live, place));
        changed += version->first == timeline->now;
        snapshot->files += version->type != PPS_TYPE_DIRECTORY;
        if (version->type == PPS_TYPE_FILE)
            snapshot->size = min_u64(
                snapshot->size + pps_locations_file_size(timeline->store, &version->location),
                MAX_COUNT);
    }
    for (size_t place = 0; place < listed_count(&timeline->ended); place++)
        changed += is_deleted(timeline, version_at(timeline, listed_at(&timeline->ended, place)));
    return changed;
}

static bool needs_checkpoint(struct manifest_writer *writer, uint64_t changed, uint64_t entries)
{
    writer->changes += changed > 0;
    writer->changed_entries += changed;
    const uint64_t work = writer->changed_entries + writer->changes * MANIFEST_WEIGHT;
    if (writer->base != 0 && (changed == 0 || writer->changes < LEAST_CHANGES_BETWEEN_CHECKPOINTS ||
                              work * 100 < entries * CHECKPOINT_PERCENT))
        return false;
    writer->changes = writer->changed_entries = 0;
    return true;
}

pps_status pps_manifest_writer_finish(struct manifest_writer *writer, struct timeline *timeline,
                                      pps_snapshot snapshot)
{
    struct block_encoder *encoder = writer->filler->encoder;
    const uint64_t changed = count_tree(timeline, &snapshot);
    const bool is_checkpoint = needs_checkpoint(writer, changed, snapshot.entries);
    pps_status status = pps_block_encoder_flush(encoder);
    if (status == PPS_OK)
        status = flush_payload(writer, RECORD_INDEX);
    snapshot.base = is_checkpoint ? 0 : writer->base;
    snapshot.first_index = encoder->next_index;
    snapshot.position = encoder->position;
    encoder->type = RECORD_MANIFEST;
    if (status == PPS_OK)
        status = record_tree(writer, timeline, is_checkpoint);
    encoder->type = RECORD_DATA;
    snapshot.count = encoder->next_index - snapshot.first_index;
    writer->base = snapshot.number;
    pps_snapshot_store(&snapshot, &writer->payload);
    return status == PPS_OK ? flush_payload(writer, RECORD_SNAPSHOT) : status;
}
