#include "archive/snapshot/snapshot_writer.h"

#include "archive/read/reader.h"
#include "archive/snapshot/chunk_writer.h"
#include "archive/snapshot/manifest_writer.h"
#include "archive/write/writer.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

struct snapshot_writer {
    pps_writer *writer;
    pps_reader *reader; /* of the earlier snapshots; its catalog gets the new locations too */
    struct series series;
    pps_snapshot snapshot;
    struct version version; /* of the entry being written */
    struct buffer added;    /* each added entry's version */
    struct string_table kept_paths;
    size_t old_chunks;
    bool met_damage;
    struct manifest_writer manifest;
    struct chunk_writer chunks;
};

void pps_snapshot_writer_free(struct snapshot_writer *snapshot)
{
    if (!snapshot)
        return;
    pps_chunk_writer_free(&snapshot->chunks);
    pps_manifest_writer_free(&snapshot->manifest);
    pps_string_table_free(&snapshot->kept_paths);
    pps_buffer_free(&snapshot->added);
    pps_series_free(&snapshot->series);
    pps_reader_free(snapshot->reader);
    free(snapshot);
}

static pps_status out_of_memory(const struct snapshot_writer *snapshot)
{
    pps_writer *writer = snapshot->writer;
    return pps_writer_settle(writer, fail_plainly(&writer->failure, PPS_ERROR_MEMORY));
}

static struct location_store *store_of(const struct snapshot_writer *snapshot)
{
    return &snapshot->reader->readahead.catalog.store;
}

/* Makes the new snapshot follow the archive's last, and build on its tree if that is intact. */
static void follow(struct snapshot_writer *snapshot, size_t checkpoint)
{
    const struct series *series = &snapshot->series;
    const struct series_item *last = series_at(series, series_count(series) - 1);
    struct block_encoder *encoder = &snapshot->writer->encoder;
    snapshot->snapshot.number = last->snapshot.number + 1;
    snapshot->met_damage |= !last->intact || series->loss.status != PPS_OK;
    snapshot->manifest.base = last->intact ? last->snapshot.number : 0;
    encoder->next_index = last->snapshot.first_index + last->snapshot.count;
    encoder->position = last->snapshot.position;
    for (size_t place = checkpoint + 1; place < series_count(series); place++) {
        snapshot->manifest.changes += series_at(series, place)->snapshot.count > 0;
        snapshot->manifest.changed_entries += series_at(series, place)->snapshot.count;
    }
    snapshot->chunks.reuse.series = &snapshot->series;
    if (series_count(series) > 1)
        snapshot->chunks.rereads = last->snapshot.position - last[-1].snapshot.position;
}

static pps_status read_snapshots(struct snapshot_writer *snapshot)
{
    struct series *series = &snapshot->series;
    pps_status status = pps_reader_unlock(snapshot->reader);
    if (status == PPS_OK)
        status = pps_series_load(series);
    if (status == PPS_OK && !series->ends_whole)
        return FAIL(&snapshot->reader->failure, PPS_ERROR_DAMAGED,
                    "the archive's last snapshot is damaged, so nothing can be added");
    if (status != PPS_OK)
        return status;
    if (series_at(series, series_count(series) - 1)->snapshot.number == MAX_COUNT)
        return FAIL(&snapshot->reader->failure, PPS_ERROR_LIMIT,
                    "the archive's last snapshot has the highest number, so nothing can be added");
    const size_t checkpoint = pps_series_checkpoint(series, series_count(series) - 1);
    status = pps_series_replay(series, checkpoint, series_count(series));
    if (status == PPS_OK)
        status = pps_series_load_index(series, &snapshot->chunks.index, &snapshot->met_damage);
    if (status == PPS_OK)
        follow(snapshot, checkpoint);
    return status;
}

static pps_status open_archive(struct snapshot_writer *snapshot)
{
    pps_writer *writer = snapshot->writer;
    struct record_writer *output = &writer->output;
    pps_status status = output->io.stream.read ? pps_io_measure(&output->io) : PPS_OK;
    if (status != PPS_OK || output->io.size == 0)
        return status;
    struct archive_end end;
    output->appending = output->adds_snapshot = true;
    status = pps_record_writer_find_end(output, &end);
    pps_writer_inherit(writer, 0);
    if (status == PPS_OK && end.entries > 0)
        return FAIL(
            &writer->failure, PPS_ERROR_USAGE,
            "the archive holds no snapshots but plain entries, so a snapshot cannot join it");
    if (status != PPS_OK || !end.has_snapshots)
        return status;
    status = read_snapshots(snapshot);
    pps_io_forget_position(&output->io);
    return status == PPS_OK
               ? status
               : FAIL(&writer->failure, status, "%s", snapshot->reader->failure.message);
}

static pps_status start(struct snapshot_writer *snapshot, const char *label)
{
    pps_writer *writer = snapshot->writer;
    struct series *series = &snapshot->series;
    struct chunk_writer *chunks = &snapshot->chunks;
    if (writer->options.compatible)
        return pps_writer_refuse_compatible(writer);
    if (strlen(label) > MAX_LABEL_SIZE)
        return FAIL(&writer->failure, PPS_ERROR_LIMIT, "a label has at most %d bytes",
                    MAX_LABEL_SIZE);
    if (sodium_init() < 0)
        return FAIL(&writer->failure, PPS_ERROR_UNSUPPORTED, "libsodium cannot start");
    memcpy(snapshot->snapshot.label, label, strlen(label));
    pps_series_init(series, &snapshot->reader->readahead);
    const pps_status status = open_archive(snapshot);
    if (status != PPS_OK)
        return status;
    pps_timeline_begin(&series->timeline, (uint32_t)series_count(series));
    writer->encoder.type = RECORD_DATA;
    writer->encoder.referable = false;
    writer->contents.chunks = chunks;
    snapshot->manifest.filler = &writer->filler;
    snapshot->manifest.catalog = &snapshot->reader->readahead.catalog;
    snapshot->old_chunks = chunk_count(&chunks->index);
    chunks->sink = pps_contents_writer_sink(&writer->contents);
    chunks->store = store_of(snapshot);
    chunks->shares = options_share_bytes(&writer->options);
    chunks->position = chunks->reuse.stored = writer->encoder.position;
    chunks->reuse.output = &writer->output.io;
    pps_chunk_writer_init(chunks);
    if (!writer->options.methods)
        pps_reuse_keep_pace(&chunks->reuse, &writer->encoder.candidates);
    return pps_reuse_prepare(&chunks->reuse) ? PPS_OK : out_of_memory(snapshot);
}

pps_writer *pps_writer_new_snapshot(pps_stream *stream, const pps_options *options,
                                    const char *label, int64_t time)
{
    pps_writer *writer = pps_writer_create(stream, options, false);
    struct snapshot_writer *snapshot = writer ? calloc(1, sizeof *snapshot) : NULL;
    if (snapshot) {
        writer->snapshot = snapshot;
        snapshot->writer = writer;
        snapshot->snapshot = (pps_snapshot){.number = 1, .time = time};
        snapshot->reader = pps_writer_open_source(writer, stream);
    }
    if (!snapshot || !snapshot->reader) {
        pps_writer_free(writer);
        return NULL;
    }
    snapshot->reader->readahead.io.salvages = true;
    if (writer->fatal == PPS_OK)
        pps_writer_settle(writer, start(snapshot, label ? label : ""));
    return writer;
}

uint64_t pps_writer_snapshot_number(const pps_writer *writer)
{
    return writer->snapshot ? writer->snapshot->snapshot.number : 0;
}

bool pps_writer_met_damage(const pps_writer *writer)
{
    const struct snapshot_writer *snapshot = writer->snapshot;
    return snapshot && (snapshot->met_damage || snapshot->chunks.reuse.met_damage);
}

static const struct version *find_version(const struct snapshot_writer *snapshot, uint32_t path,
                                          uint32_t place)
{
    const uint32_t number = pps_timeline_find(&snapshot->series.timeline, path, place);
    return number == NO_VERSION ? NULL : version_at(&snapshot->series.timeline, number);
}

static const struct version *last_version(const struct snapshot_writer *snapshot, uint32_t path)
{
    const uint32_t now = snapshot->series.timeline.now;
    return now > 0 ? find_version(snapshot, path, now - 1) : NULL;
}

/* A link to a link names the same file, and is recorded with the file's first name. */
static pps_status resolve_link(struct snapshot_writer *snapshot)
{
    struct version *link = &snapshot->version;
    const uint32_t now = snapshot->series.timeline.now;
    const struct version *target = find_version(snapshot, link->target, now);
    if (!target || target->seen != now || target->type == PPS_TYPE_DIRECTORY)
        return FAIL(&snapshot->writer->failure, PPS_ERROR_USAGE,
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

pps_status pps_snapshot_writer_begin_entry(struct snapshot_writer *snapshot, const pps_entry *entry)
{
    struct version *version = &snapshot->version;
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    if (!pps_version_from_entry(version, entry, &snapshot->series.dictionary) ||
        !pps_buffer_reserve(&snapshot->added, sizeof(uint32_t)))
        return out_of_memory(snapshot);
    const struct version *last = last_version(snapshot, version->path);
    pps_chunk_writer_begin(&snapshot->chunks, last ? &last->location : NULL);
    if (version->type == PPS_TYPE_HARDLINK)
        return resolve_link(snapshot);
    if (original == PPS_UNKNOWN)
        return PPS_OK;
    const uint32_t number = listed_at(&snapshot->added, (size_t)original);
    if (number == NO_VERSION)
        return FAIL(&snapshot->writer->failure, PPS_ERROR_USAGE, "the original was taken back");
    version->location = version_at(&snapshot->series.timeline, number)->location;
    return PPS_OK;
}

static bool locate(struct snapshot_writer *snapshot, const pps_entry *entry)
{
    const struct contents_writer *contents = &snapshot->writer->contents;
    struct location_store *store = store_of(snapshot);
    struct location *location = &snapshot->version.location;
    *location = (struct location){.size = contents->given, .crc = contents->crc};
    if (!pps_locations_set_holes(store, location, entry) ||
        (location->size > 0 &&
         !pps_locations_extend(store, location, run_list_of(&contents->runs))))
        return false;
    if (location->size > 0)
        location_map(store, location)->wrappers = (uint16_t)contents->wrappers;
    const struct version *last = last_version(snapshot, snapshot->version.path);
    if (last && pps_locations_equal(store, &last->location, location)) {
        pps_locations_discard(store, location);
        *location = last->location;
    }
    return true;
}

static pps_status put_version(struct snapshot_writer *snapshot)
{
    const uint32_t number = pps_timeline_put(&snapshot->series.timeline, snapshot->version);
    pps_buffer_append(&snapshot->added, &number, sizeof number);
    if (number == NO_VERSION || snapshot->added.failed)
        return out_of_memory(snapshot);
    return pps_scheduler_hold(&snapshot->writer->scheduler,
                              pps_series_memory(&snapshot->series) + snapshot->added.size +
                                  pps_chunk_index_memory(&snapshot->chunks.index));
}

pps_status pps_snapshot_writer_end_entry(struct snapshot_writer *snapshot, const pps_entry *entry)
{
    return !entry_owns_contents(entry) || locate(snapshot, entry) ? put_version(snapshot)
                                                                  : out_of_memory(snapshot);
}

static pps_status ready_for_snapshot(pps_writer *writer)
{
    const pps_status status = pps_writer_ready(writer);
    if (status == PPS_OK && !writer->snapshot)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "the writer takes no snapshot");
    return status;
}

pps_status pps_writer_add_unchanged(pps_writer *writer, const pps_entry *entry, bool *added)
{
    *added = false;
    pps_status status = ready_for_snapshot(writer);
    if (status != PPS_OK || entry->numbers[PPS_NUMBER_TYPE] != PPS_TYPE_FILE ||
        pps_metadata_bound(entry) > MAX_ENTRY_METADATA)
        return status;
    struct snapshot_writer *snapshot = writer->snapshot;
    struct version *version = &snapshot->version;
    if (!pps_version_from_entry(version, entry, &snapshot->series.dictionary))
        return out_of_memory(snapshot);
    const struct version *last = last_version(snapshot, version->path);
    if (!last || !version_has_contents(last) || last->mtime != version->mtime ||
        last->nanoseconds != version->nanoseconds ||
        (int64_t)pps_locations_file_size(store_of(snapshot), &last->location) !=
            entry->numbers[PPS_NUMBER_SIZE])
        return PPS_OK;
    version->location = last->location;
    status = pps_chunk_writer_would_keep(&snapshot->chunks, &version->location, added);
    if (*added) {
        writer->added++;
        writer->since_copy++;
        writer->encoder.input += version->location.size;
        status = put_version(snapshot);
    }
    if (*added && status == PPS_OK)
        status = pps_block_encoder_count_done(&writer->encoder, version->location.size);
    return pps_writer_settle(writer, status);
}

pps_status pps_writer_keep(pps_writer *writer, const char *path)
{
    struct snapshot_writer *snapshot = writer->snapshot;
    if (snapshot && writer->in_entry && entry_owns_contents(&writer->entry) &&
        strcmp(pps_entry_text(&writer->entry, PPS_TEXT_PATH), path) == 0) {
        const uint32_t none = NO_VERSION;
        pps_buffer_append(&snapshot->added, &none, sizeof none); /* into reserved room */
        writer->in_entry = false;
    }
    const pps_status status = ready_for_snapshot(writer);
    if (status != PPS_OK || !snapshot)
        return status;
    return pps_string_table_add(&snapshot->kept_paths, path, strlen(path)) == NO_STRING
               ? out_of_memory(snapshot)
               : PPS_OK;
}

static bool is_kept(const struct snapshot_writer *snapshot, const char *path)
{
    for (size_t size = 0;; size++) {
        const bool ends = path[size] == '\0';
        if ((ends || path[size] == '/') &&
            pps_string_table_find(&snapshot->kept_paths, path, size) != NO_STRING)
            return true;
        if (ends)
            return false;
    }
}

/* Nothing stays below what is no longer a folder. */
static bool has_room(const struct snapshot_writer *snapshot, const char *path)
{
    const struct series *series = &snapshot->series;
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        const uint32_t folder =
            pps_string_table_find(&series->dictionary.paths, path, (size_t)(slash - path));
        const struct version *version = find_version(snapshot, folder, series->timeline.now);
        if (version && version->first == series->timeline.now &&
            version->type != PPS_TYPE_DIRECTORY)
            return false;
    }
    return true;
}

static void carry_kept_paths(struct snapshot_writer *snapshot)
{
    struct timeline *timeline = &snapshot->series.timeline;
    for (size_t place = 0; place < listed_count(&timeline->live); place++) {
        struct version *version = version_at(timeline, listed_at(&timeline->live, place));
        const char *path = dictionary_path(timeline->dictionary, version->path);
        if (version->end == STILL_THERE && version->seen != timeline->now &&
            version->location.state == LOCATION_WHOLE && is_kept(snapshot, path) &&
            has_room(snapshot, path))
            version->seen = timeline->now;
    }
}

pps_status pps_snapshot_writer_finish(struct snapshot_writer *snapshot)
{
    struct timeline *timeline = &snapshot->series.timeline;
    const struct chunk_index *index = &snapshot->chunks.index;
    carry_kept_paths(snapshot);
    if (!pps_timeline_sweep(timeline) || !pps_timeline_mend_links(timeline))
        return out_of_memory(snapshot);
    pps_status status = PPS_OK;
    for (size_t i = snapshot->old_chunks; i < chunk_count(index) && status == PPS_OK; i++)
        status = pps_manifest_writer_add_chunk(&snapshot->manifest, chunk_at(index, i));
    return status == PPS_OK
               ? pps_manifest_writer_finish(&snapshot->manifest, timeline, snapshot->snapshot)
               : status;
}
