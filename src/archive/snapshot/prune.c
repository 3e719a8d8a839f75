/* The stored bytes that any version still uses keep their order. A block that is wholly live is
 * taken over as it is, and what is live of the others is coded anew, together. */
#include "archive/snapshot/prune.h"

#include "archive/edit/mover.h"
#include "archive/snapshot/manifest_writer.h"
#include "archive/snapshot/snapshot_reader.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

struct prune {
    struct series *series;
    const struct prune_choice *choice;
    struct buffer kept_before; /* for each place, and the end: how many earlier snapshots stay */
    struct buffer used;        /* the versions that stay, in the order of their first snapshot */
    struct buffer live;        /* slices, in order, of which no two in a block touch */
    struct chunk_index index;
    size_t versions_passed, slices_passed, chunks_passed;
    struct buffer active; /* the used versions of the snapshot at hand */
    struct timeline timeline;
    struct manifest_writer manifest;
    struct mover mover;
};

static pps_status out_of_memory(const struct prune *prune)
{
    return fail_plainly(&prune->mover.writer->failure, PPS_ERROR_MEMORY);
}

static bool keeps_any(const struct prune *prune, size_t first, size_t end)
{
    return listed_at(&prune->kept_before, at_most(end, series_count(prune->series))) >
           listed_at(&prune->kept_before, first);
}

static pps_status choose_snapshots(struct prune *prune)
{
    const struct prune_choice *choice = prune->choice;
    struct failure *failure = &prune->mover.writer->failure;
    uint32_t kept = 0;
    for (size_t place = 0; place < series_count(prune->series); place++) {
        const struct series_item *item = series_at(prune->series, place);
        pps_buffer_append(&prune->kept_before, &kept, sizeof kept);
        if (choice->keep_snapshot && !choice->keep_snapshot(choice->context, &item->snapshot))
            continue;
        if (!item->intact)
            return pps_series_blame(prune->series, place, failure);
        kept++;
    }
    pps_buffer_append(&prune->kept_before, &kept, sizeof kept);
    if (prune->kept_before.failed)
        return out_of_memory(prune);
    return kept > 0 ? PPS_OK : FAIL(failure, PPS_ERROR_USAGE, "at least one snapshot must stay");
}

static struct slice *slice_at(const struct prune *prune, size_t number)
{
    return (struct slice *)prune->live.data + number;
}

static size_t slice_count(const struct prune *prune)
{
    return prune->live.size / sizeof(struct slice);
}

static int compare_slices(const void *a, const void *b)
{
    return compare_u64(((const struct slice *)a)->extent.position,
                       ((const struct slice *)b)->extent.position);
}

static void merge_slices(struct prune *prune)
{
    size_t merged = 0;
    if (slice_count(prune) > 0)
        qsort(prune->live.data, slice_count(prune), sizeof(struct slice), compare_slices);
    for (size_t number = 0; number < slice_count(prune); number++) {
        const struct slice next = *slice_at(prune, number);
        struct slice *last = merged > 0 ? slice_at(prune, merged - 1) : NULL;
        const uint64_t offset = last ? next.extent.position - last->extent.position : 0;
        if (last && last->block == next.block && offset <= last->extent.size)
            last->extent.size = max_u64(last->extent.size, offset + next.extent.size);
        else
            *slice_at(prune, merged++) = next;
    }
    prune->live.size = merged * sizeof(struct slice);
}

static pps_status mark_live(struct prune *prune, const struct version *version)
{
    const struct catalog *catalog = &prune->series->readahead->catalog;
    struct slice_cursor cursor = {0};
    for (struct slice slice;
         pps_catalog_next_slice(catalog, &version->location, &cursor, &slice);) {
        if (slice.extent.size > 0 && !slice.found)
            return fail_plainly(&prune->mover.writer->failure, PPS_ERROR_DAMAGED);
        /* Versions share most of their bytes, so merging keeps the list small. */
        if (prune->live.capacity - prune->live.size < sizeof slice) {
            merge_slices(prune);
            pps_buffer_reserve(&prune->live, prune->live.size);
        }
        if (slice.found)
            pps_buffer_append(&prune->live, &slice, sizeof slice);
    }
    return prune->live.failed ? out_of_memory(prune) : PPS_OK;
}

static pps_status choose_versions(struct prune *prune)
{
    const struct prune_choice *choice = prune->choice;
    const struct timeline *old = &prune->series->timeline;
    pps_entry *entry = &prune->manifest.entry;
    pps_status status = PPS_OK;
    for (uint32_t number = 0; number < version_count(old) && status == PPS_OK; number++) {
        const struct version *version = version_at(old, number);
        if (!keeps_any(prune, version->first, version->end))
            continue;
        if (choice->keep_entry &&
            pps_series_describe(prune->series, version, true, entry) != PPS_OK)
            return out_of_memory(prune);
        if (choice->keep_entry && !choice->keep_entry(choice->context, entry))
            continue;
        pps_buffer_append(&prune->used, &number, sizeof number);
        status = prune->used.failed ? out_of_memory(prune) : mark_live(prune, version);
    }
    merge_slices(prune);
    return status;
}

static bool is_whole_block(const struct prune *prune, const struct slice *slice)
{
    return slice->extent.size ==
           catalog_block(&prune->series->readahead->catalog, slice->block)->head.size;
}

static bool plan_decoding(struct prune *prune)
{
    struct readahead *readahead = prune->series->readahead;
    bool planned = true;
    for (size_t number = 0; number < slice_count(prune) && planned; number++) {
        const struct slice *slice = slice_at(prune, number);
        const uint32_t end = slice_end(&readahead->catalog, slice);
        planned = is_whole_block(prune, slice) ||
                  pps_block_cache_plan(&readahead->cache, slice->block, end, slice->block);
    }
    return planned;
}

static pps_status adopt_block(struct prune *prune, const struct slice *slice,
                              const struct block_head *head)
{
    pps_writer *writer = prune->mover.writer;
    struct buffer *packed = &prune->series->payload;
    pps_status status = pps_block_encoder_flush(&writer->encoder);
    if (status == PPS_OK)
        status =
            pps_mover_from_reader(&prune->mover, pps_readahead_load_block(prune->series->readahead,
                                                                          slice->block, packed));
    if (status == PPS_OK &&
        !pps_relocation_add(&prune->mover.relocation, slice, writer->encoder.position))
        return out_of_memory(prune);
    if (status == PPS_OK)
        status = pps_block_encoder_adopt(&writer->encoder, &head->coding, head->size, packed);
    return status == PPS_OK ? pps_block_encoder_flush(&writer->encoder) : status;
}

/* Bytes keep the coding that they had. */
static pps_status move_slice(struct prune *prune, const struct slice *slice)
{
    pps_writer *writer = prune->mover.writer;
    struct readahead *readahead = prune->series->readahead;
    const struct block_head *head = &catalog_block(&readahead->catalog, slice->block)->head;
    if (is_whole_block(prune, slice))
        return adopt_block(prune, slice, head);
    const struct candidates same = {head->coding.method != METHOD_STORE, .codings = {head->coding}};
    struct candidates *candidates = &writer->encoder.candidates;
    const bool joins = candidates->count == same.count &&
                       memcmp(candidates->codings, same.codings, sizeof *same.codings) == 0;
    const pps_status status = joins ? PPS_OK : pps_block_encoder_flush(&writer->encoder);
    *candidates = same;
    /* Under a limit that has fitted one such block, the reader needs part of the room. */
    const uint32_t size = writer->options.memory > 0 ? head->size / 2 : head->size;
    writer->filler.block_size = (size_t)max_u64(writer->filler.splitter.ceiling, size);
    pps_block_cache_advance(&readahead->cache, slice->block);
    return status == PPS_OK ? pps_mover_store(&prune->mover, slice) : status;
}

static pps_status move_chunk(struct prune *prune, struct chunk chunk)
{
    struct slice_cursor cursor = {.rest = {chunk.position, chunk.size}};
    uint64_t passed = 0;
    for (struct slice slice;
         pps_catalog_next_slice(prune->manifest.catalog, NULL, &cursor, &slice);) {
        const struct moved moved = pps_relocation_find(&prune->mover.relocation, &slice);
        if (!moved.found || moved.size < slice.extent.size)
            return PPS_OK;
        chunk.position = moved.position - passed;
        passed += moved.size;
    }
    return pps_manifest_writer_add_chunk(&prune->manifest, &chunk);
}

/* Moves the live bytes below `end`, and then their chunks. */
static pps_status move_stored(struct prune *prune, uint64_t end)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && prune->slices_passed < slice_count(prune) &&
           slice_at(prune, prune->slices_passed)->extent.position < end)
        status = move_slice(prune, slice_at(prune, prune->slices_passed++));
    while (status == PPS_OK && prune->chunks_passed < chunk_count(&prune->index) &&
           chunk_at(&prune->index, prune->chunks_passed)->position < end)
        status = move_chunk(prune, *chunk_at(&prune->index, prune->chunks_passed++));
    return status;
}

/* A link whose target is deleted is put as it was and mended, for each snapshot anew. */
static bool build_tree(struct prune *prune, uint32_t place)
{
    const struct timeline *old = &prune->series->timeline;
    for (; prune->versions_passed < listed_count(&prune->used); prune->versions_passed++) {
        const uint32_t number = listed_at(&prune->used, prune->versions_passed);
        if (version_at(old, number)->first > place)
            break;
        pps_buffer_append(&prune->active, &number, sizeof number);
    }
    pps_timeline_begin(&prune->timeline, listed_at(&prune->kept_before, place));
    size_t kept = 0;
    for (size_t i = 0; i < listed_count(&prune->active); i++) {
        const uint32_t number = listed_at(&prune->active, i);
        if (version_at(old, number)->end <= place)
            continue;
        ((uint32_t *)prune->active.data)[kept++] = number;
        if (pps_timeline_put(&prune->timeline, *version_at(old, number)) == NO_VERSION)
            return false;
    }
    prune->active.size = kept * sizeof(uint32_t);
    return !prune->active.failed && pps_timeline_sweep(&prune->timeline) &&
           pps_timeline_mend_links(&prune->timeline);
}

static pps_status write_snapshot(struct prune *prune, uint32_t place)
{
    const pps_snapshot *snapshot = &series_at(prune->series, place)->snapshot;
    const pps_status status = move_stored(prune, snapshot->position);
    if (status != PPS_OK)
        return status;
    return build_tree(prune, place)
               ? pps_manifest_writer_finish(&prune->manifest, &prune->timeline, *snapshot)
               : out_of_memory(prune);
}

static pps_status read_source(struct prune *prune)
{
    struct series *series = prune->series;
    if (series->loss.status != PPS_OK) {
        prune->mover.reader->failure = series->loss;
        return series->loss.status;
    }
    bool damaged_index = false; /* what is left of it is written anew */
    const pps_status status = pps_series_replay(series, 0, series_count(series));
    return status == PPS_OK ? pps_series_load_index(series, &prune->index, &damaged_index) : status;
}

static pps_status run(struct prune *prune)
{
    pps_writer *writer = prune->mover.writer;
    pps_status status = pps_mover_from_reader(&prune->mover, read_source(prune));
    if (status == PPS_OK)
        status = choose_snapshots(prune);
    if (status == PPS_OK)
        status = choose_versions(prune);
    if (status == PPS_OK && !plan_decoding(prune))
        return out_of_memory(prune);
    writer->holds_snapshots = true;
    writer->encoder = (struct block_encoder){.scheduler = &writer->scheduler,
                                             .output = &writer->output,
                                             .metadata_target = writer->encoder.metadata_target,
                                             .type = RECORD_DATA};
    pps_writer_inherit(writer, prune->series->readahead->parser.recovery);
    for (uint32_t place = 0; place < series_count(prune->series) && status == PPS_OK; place++)
        if (keeps_any(prune, place, place + 1))
            status = write_snapshot(prune, place);
    return status;
}

pps_status pps_prune(pps_writer *writer, pps_reader *reader, const struct prune_choice *choice)
{
    if (!writer_is_fresh(writer))
        return pps_writer_refuse_joining(writer);
    if (writer->options.compatible)
        return pps_writer_refuse_compatible(writer);
    struct prune *prune = calloc(1, sizeof *prune);
    if (!prune)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    prune->series = &reader->snapshots->series;
    prune->choice = choice;
    prune->mover.writer = writer;
    prune->mover.reader = reader;
    prune->timeline.dictionary = &prune->series->dictionary;
    prune->timeline.store = &reader->readahead.catalog.store;
    prune->manifest = (struct manifest_writer){.filler = &writer->filler,
                                               .catalog = &reader->readahead.catalog,
                                               .relocation = &prune->mover.relocation};
    const pps_status status = run(prune);
    pps_buffer_free(&prune->kept_before);
    pps_buffer_free(&prune->used);
    pps_buffer_free(&prune->live);
    pps_buffer_free(&prune->active);
    pps_chunk_index_free(&prune->index);
    pps_timeline_free(&prune->timeline);
    pps_manifest_writer_free(&prune->manifest);
    pps_relocation_free(&prune->mover.relocation);
    free(prune);
    return status;
}

pps_status pps_writer_prune(pps_writer *writer, pps_stream *source, pps_keep_snapshot_fn keep,
                            void *context)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    pps_reader *reader = pps_writer_open_source(writer, source);
    if (!reader)
        return pps_writer_settle(writer, fail_plainly(&writer->failure, PPS_ERROR_MEMORY));
    status = pps_reader_probe(reader);
    if (status != PPS_OK)
        writer->failure = reader->failure;
    else if (!reader->snapshots)
        status = FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive holds no snapshots");
    else
        status = pps_prune(writer, reader, &(struct prune_choice){keep, NULL, context});
    pps_reader_free(reader);
    return pps_writer_settle(writer, status);
}
