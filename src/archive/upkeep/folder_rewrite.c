#include "archive/upkeep/folder_rewrite.h"

#include "archive/snapshots/replay.h"
#include "archive/snapshots/tree_writer.h"
#include "archive/upkeep/live_bytes.h"

struct rewrite {
    const struct prune_choice *choice;
    struct history history;
    struct tree_target target;
    struct tree_file checkpoint;
    struct timeline timeline;
    ARRAY(bool) kept_snapshots;
    u32_array kept_versions;
    pps_entry entry;
};

static pps_status out_of_memory(const struct rewrite *rewrite)
{
    return fail_plainly(rewrite->target.output->failure, PPS_ERROR_MEMORY);
}

static bool is_in_kept_snapshot(const struct rewrite *rewrite, const struct version *version)
{
    for (size_t place = version->first;
         place < version->end && place < rewrite->kept_snapshots.count; place++)
        if (rewrite->kept_snapshots.items[place])
            return true;
    return false;
}

static pps_status choose(struct rewrite *rewrite)
{
    const struct prune_choice *choice = rewrite->choice;
    const struct history *history = &rewrite->history;
    for (size_t place = 0; place < history->items.count; place++) {
        const struct history_item *item = &history->items.items[place];
        const bool stays =
            !choice->keep_snapshot || choice->keep_snapshot(choice->context, &item->snapshot);
        if (stays && !item->intact)
            return pps_history_blame(history, place);
        if (!ARRAY_PUSH(&rewrite->kept_snapshots, stays))
            return out_of_memory(rewrite);
    }
    for (uint32_t number = 0; number < history->timeline.versions.count; number++) {
        const struct version *version = version_at(&history->timeline, number);
        if (!is_in_kept_snapshot(rewrite, version))
            continue;
        if (choice->keep_entry &&
            pps_history_describe(history, version, true, &rewrite->entry) != PPS_OK)
            return out_of_memory(rewrite);
        if ((!choice->keep_entry || choice->keep_entry(choice->context, &rewrite->entry)) &&
            !ARRAY_PUSH(&rewrite->kept_versions, number))
            return out_of_memory(rewrite);
    }
    return PPS_OK;
}

static pps_status begin(struct rewrite *rewrite, struct archive_input *source,
                        struct folder *folder, struct archive_output *output)
{
    struct history *history = &rewrite->history;
    pps_history_init(history, source);
    rewrite->timeline = history->timeline;
    rewrite->target = (struct tree_target){output, folder, .checkpoint = &rewrite->checkpoint};
    pps_status status = pps_history_load(history);
    if (status == PPS_OK && history->loss.status != PPS_OK)
        return fail_as(output->failure, &history->loss);
    if (status == PPS_OK)
        status = pps_history_replay(history, 0, history->items.count);
    return status == PPS_OK ? choose(rewrite) : status;
}

static pps_status end(struct rewrite *rewrite, pps_status status)
{
    pps_data_writer_free(rewrite->target.data);
    tree_file_free(&rewrite->checkpoint);
    pps_timeline_free(&rewrite->timeline);
    ARRAY_FREE(&rewrite->kept_snapshots);
    ARRAY_FREE(&rewrite->kept_versions);
    pps_entry_release(&rewrite->entry);
    pps_history_free(&rewrite->history);
    return status;
}

static pps_status write_snapshot(struct rewrite *rewrite, uint32_t place, struct summary *summary)
{
    struct timeline *timeline = &rewrite->timeline;
    pps_timeline_begin(timeline, place);
    for (size_t i = 0; i < rewrite->kept_versions.count; i++) {
        const struct version *version =
            version_at(&rewrite->history.timeline, rewrite->kept_versions.items[i]);
        if (version->first <= place && place < version->end &&
            pps_timeline_put(timeline, *version) == NO_VERSION)
            return out_of_memory(rewrite);
    }
    return pps_timeline_sweep(timeline) && pps_timeline_mend_links(timeline)
               ? pps_tree_write(&rewrite->target, timeline, summary)
               : out_of_memory(rewrite);
}

pps_status pps_folder_revise(struct archive_input *input, struct archive_output *output,
                             const struct prune_choice *choice)
{
    struct folder *folder = input->folder;
    struct rewrite rewrite = {.choice = choice};
    pps_status status = begin(&rewrite, input, folder, output);
    if (status == PPS_OK)
        status = pps_folder_begin_writing(folder, output->options, false);
    if (status == PPS_OK &&
        !(rewrite.target.data = pps_data_writer_new(folder, output->blocks, NULL)))
        status = out_of_memory(&rewrite);
    for (uint32_t place = 0; place < rewrite.history.items.count && status == PPS_OK; place++) {
        struct summary summary = folder->snapshots.items[place].summary;
        summary.revision += summary.revision < MAX_COUNT;
        status = write_snapshot(&rewrite, place, &summary);
    }
    return end(&rewrite, status);
}

/* Importing. */

static pps_status adopt_block(struct rewrite *rewrite, size_t block,
                              const struct chunk_index *index, struct buffer *packed)
{
    const struct archive_input *source = rewrite->history.input;
    struct tree_target *target = &rewrite->target;
    const struct block_head *head = &pps_block_info(source->table, block)->head;
    const uint64_t end = head->position + head->size;
    if (end >= RUN_SPAN)
        return FAIL(source->failure, PPS_ERROR_LIMIT, "at most 16 TiB can be copied into a folder");
    pps_status status = pps_block_store_take_packed(source->store, block, packed, source->failure);
    bool fits = pps_data_writer_expect(
        target->data, (struct extent){target->origin + head->position, head->size});
    for (size_t i = head->position > 0 ? ARRAY_RANK(&index->chunks, position, head->position - 1)
                                       : 0;
         fits && i < index->chunks.count && index->chunks.items[i].position < end; i++) {
        struct chunk chunk = index->chunks.items[i];
        chunk.position += target->origin;
        fits = pps_data_writer_expect_chunk(target->data, &chunk);
    }
    if (status == PPS_OK)
        status = fits ? pps_data_writer_put(target->data, head, packed) : out_of_memory(rewrite);
    source->progress->packed += packed->size;
    return status == PPS_OK ? pps_progress_report(source->progress, source->failure) : status;
}

static pps_status adopt_blocks(struct rewrite *rewrite, const struct live_bytes *live)
{
    struct chunk_index index = {0};
    struct buffer packed = {0};
    bool has_damaged_index = false; /* what is left of it is written anew */
    pps_status status = pps_history_load_index(&rewrite->history, &index, &has_damaged_index);
    for (size_t i = 0; i < live->slices.count && status == PPS_OK; i++)
        if (i == 0 || live->slices.items[i].block != live->slices.items[i - 1].block)
            status = adopt_block(rewrite, live->slices.items[i].block, &index, &packed);
    pps_chunk_index_free(&index);
    pps_buffer_free(&packed);
    return status == PPS_OK ? pps_data_writer_flush(rewrite->target.data) : status;
}

static pps_status begin_folder(struct rewrite *rewrite, struct id *run)
{
    const struct archive_input *source = rewrite->history.input;
    struct tree_target *target = &rewrite->target;
    struct folder *folder = target->folder;
    pps_options options = *target->output->options;
    if (!options.recovery_given)
        options.recovery = pps_archive_input_totals(source)->recovery;
    options.recovery_given = true;
    pps_random(run, sizeof *run);
    pps_status status = pps_folder_begin_writing(folder, &options,
                                                 pps_record_sink_encrypts(target->output->sealing));
    if (status == PPS_OK)
        status = pps_inventory_load(folder, 0, false);
    if (status == PPS_OK)
        status = pps_folder_complete(folder, pps_run_address(&folder->runs, run, &target->origin));
    if (status == PPS_OK &&
        !(target->data = pps_data_writer_new(folder, target->output->blocks, run)))
        return out_of_memory(rewrite);
    return status;
}

/* The last snapshot has the run's id, which tells a prune that the run has ended. */
static pps_status import_snapshots(struct rewrite *rewrite, const struct id *run)
{
    const struct history *history = &rewrite->history;
    struct id previous;
    struct summary summary = {.previous = &previous};
    size_t end = history->items.count;
    while (end > 0 && !rewrite->kept_snapshots.items[end - 1])
        end--;
    pps_status status = PPS_OK;
    for (uint32_t place = 0; place < end && status == PPS_OK; place++) {
        if (!rewrite->kept_snapshots.items[place])
            continue;
        previous = summary.id;
        summary.previous_count = !id_is_none(&previous);
        summary.snapshot = history->items.items[place].snapshot;
        /* New ids, lest the copy be taken for the same snapshots where the two are put together. */
        summary.id = *run;
        if (place + 1 < end)
            pps_random(&summary.id, sizeof summary.id);
        if (!summary.snapshot.host)
            summary.snapshot.host = rewrite->target.output->options->host;
        status = write_snapshot(rewrite, place, &summary);
    }
    return status;
}

pps_status pps_folder_import(struct archive_input *source, struct folder *folder,
                             struct archive_output *output, const struct prune_choice *choice)
{
    if (folder->set.files.count > 0)
        return FAIL(output->failure, PPS_ERROR_USAGE,
                    "snapshots can be copied only into a new or empty folder");
    struct rewrite rewrite = {.choice = choice};
    struct live_bytes live = {.source = source};
    struct id run;
    pps_status status = begin(&rewrite, source, folder, output);
    for (size_t i = 0; i < rewrite.kept_versions.count && status == PPS_OK; i++)
        status = pps_live_bytes_add(
            &live,
            &version_at(&rewrite.history.timeline, rewrite.kept_versions.items[i])->location);
    pps_live_bytes_merge(&live);
    if (status == PPS_OK)
        status = begin_folder(&rewrite, &run);
    if (status == PPS_OK)
        status = adopt_blocks(&rewrite, &live);
    if (status == PPS_OK)
        status = import_snapshots(&rewrite, &run);
    pps_live_bytes_free(&live);
    return end(&rewrite, status);
}
