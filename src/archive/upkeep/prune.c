#include "archive/upkeep/prune.h"

#include "archive/snapshots/manifest_writer.h"
#include "archive/snapshots/replay.h"
#include "archive/upkeep/live_bytes.h"
#include "archive/upkeep/transfer.h"
#include "util/numbers.h"

struct prune {
    struct archive_input *source;
    struct archive_output *output;
    bool is_repaired;
    const struct prune_choice *choice;
    struct history history;
    struct chunk_index index;
    u32_array kept_before; /* for each place, and the end: how many earlier snapshots stay */
    ARRAY(bool) kept;      /* by place */
    size_t window_start, window_end; /* of the snapshots that are replayed */
    u32_array used;      /* their versions that stay, in the order of their first snapshot */
    ARRAY(bool) answers; /* of `keep_entry`, which is asked only once */
    size_t answers_passed;
    struct live_bytes live;
    pps_entry entry;
    /* Writing. */
    struct transfer *transfer;
    struct manifest_writer *manifest;
    struct coding coding; /* of the open block's bytes */
    size_t versions_passed, slices_passed, chunks_passed;
    u32_array active; /* the used versions of the snapshot at hand */
    struct timeline timeline;
};

static pps_status out_of_memory(const struct prune *prune)
{
    return fail_plainly(prune->output->failure, PPS_ERROR_MEMORY);
}

/* Choosing. */

/* A snapshot that is lost cannot be offered to the caller, who may have wanted it. */
static bool may_leave_damage_behind(const struct prune *prune)
{
    const struct history *history = &prune->history;
    const bool is_protected = pps_archive_input_totals(prune->source)->recovery > 0;
    return prune->choice->keep_snapshot &&
           !pps_history_may_lack(history, is_protected ? 0 : history->items.count);
}

static pps_status read_source(struct prune *prune)
{
    struct history *history = &prune->history;
    pps_status status = pps_history_load(history);
    if (status == PPS_OK && history->loss.status != PPS_OK && !prune->is_repaired &&
        !may_leave_damage_behind(prune))
        return fail_as(prune->output->failure, &history->loss);
    /* In a folder two snapshots may share a number. In one file the later one gets the next. */
    for (size_t place = 1; place < history->items.count; place++) {
        pps_snapshot *snapshot = &history->items.items[place].snapshot;
        snapshot->number =
            max_u64(snapshot->number, history->items.items[place - 1].snapshot.number + 1);
    }
    bool damaged_index = false; /* what is left of it is written anew */
    return status == PPS_OK ? pps_history_load_index(history, &prune->index, &damaged_index)
                            : status;
}

static bool keeps_any(const struct prune *prune, size_t first, size_t end)
{
    const uint32_t *kept_before = prune->kept_before.items;
    return kept_before[at_most(end, prune->window_end)] > kept_before[first];
}

static pps_status choose_snapshots(struct prune *prune)
{
    const struct prune_choice *choice = prune->choice;
    const struct history *history = &prune->history;
    if (!ARRAY_RESERVE(&prune->kept_before, history->items.count + 1) ||
        !ARRAY_RESERVE(&prune->kept, history->items.count))
        return out_of_memory(prune);
    uint32_t kept = 0;
    for (size_t place = 0; place < history->items.count; place++) {
        const struct history_item *item = &history->items.items[place];
        ARRAY_PUT(&prune->kept_before, kept);
        ARRAY_PUT(&prune->kept, !choice->keep_snapshot ||
                                    choice->keep_snapshot(choice->context, &item->snapshot));
        kept += prune->kept.items[place];
    }
    ARRAY_PUT(&prune->kept_before, kept);
    return kept > 0
               ? PPS_OK
               : FAIL(prune->output->failure, PPS_ERROR_USAGE, "at least one snapshot must stay");
}

/* Asks about a version in the first pass, and repeats the answer in the second. */
static pps_status ask(struct prune *prune, const struct version *version, bool *keeps)
{
    const struct prune_choice *choice = prune->choice;
    if (prune->answers_passed == prune->answers.count &&
        (pps_history_describe(&prune->history, version, true, &prune->entry) != PPS_OK ||
         !ARRAY_PUSH(&prune->answers, choice->keep_entry(choice->context, &prune->entry))))
        return out_of_memory(prune);
    *keeps = prune->answers.items[prune->answers_passed++];
    return PPS_OK;
}

/* A version that is not whole has lost even its size. It goes, and its snapshot stays damaged. */
static pps_status choose_versions(struct prune *prune)
{
    const struct timeline *old = &prune->history.timeline;
    pps_status status = PPS_OK;
    prune->used.count = 0;
    for (uint32_t number = 0; number < old->versions.count && status == PPS_OK; number++) {
        const struct version *version = version_at(old, number);
        bool keeps = keeps_any(prune, version->first, version->end) &&
                     version->location.state == LOCATION_WHOLE;
        if (keeps && prune->choice->keep_entry)
            status = ask(prune, version, &keeps);
        if (keeps && !ARRAY_PUSH(&prune->used, number))
            return out_of_memory(prune);
    }
    return status;
}

static pps_status enter_window(struct prune *prune, size_t start)
{
    const struct history *history = &prune->history;
    prune->window_start = start;
    prune->window_end = history->items.count;
    /* `keep_entry` is shown all the snapshots of each version at once, unless memory is limited. */
    const pps_status status =
        prune->choice->keep_entry && prune->output->options->memory == 0
            ? pps_history_replay(&prune->history, 0, prune->window_end)
            : pps_history_replay_window(&prune->history, start, prune->kept.items,
                                        &prune->window_end);
    if (status != PPS_OK)
        return status;
    for (size_t place = start; place < prune->window_end && !prune->is_repaired; place++)
        if (prune->kept.items[place] && !history->items.items[place].intact)
            return pps_history_blame(history, place);
    return choose_versions(prune);
}

static pps_status find_live_bytes(struct prune *prune)
{
    const struct timeline *old = &prune->history.timeline;
    pps_status status = PPS_OK;
    while (status == PPS_OK && prune->window_end < prune->history.items.count) {
        status = enter_window(prune, prune->window_end);
        for (size_t i = 0; i < prune->used.count && status == PPS_OK; i++)
            status =
                pps_live_bytes_add(&prune->live, &version_at(old, prune->used.items[i])->location);
    }
    pps_live_bytes_merge(&prune->live);
    /* What is deleted by name must really go. */
    const unsigned percent = prune->choice->keep_snapshot ? prune->output->options->max_unused : 0;
    return status == PPS_OK && !pps_live_bytes_spare_blocks(&prune->live, percent)
               ? out_of_memory(prune)
               : status;
}

/* Stored bytes. */

static bool can_adopt(const struct prune *prune, const struct slice *slice)
{
    const struct block_info *info = pps_block_info(prune->source->table, slice->block);
    return slice->extent.size == info->head.size && info->condition == CONDITION_SOUND;
}

/* The plan's clock is the number of the source's block. */
static bool plan_decoding(struct prune *prune)
{
    const struct archive_input *source = prune->source;
    bool planned = true;
    for (size_t number = 0; number < prune->live.slices.count && planned; number++) {
        const struct slice *slice = &prune->live.slices.items[number];
        planned = can_adopt(prune, slice) ||
                  pps_block_store_plan(source->store, slice->block,
                                       pps_slice_end(source->table, slice), slice->block);
    }
    return planned;
}

static pps_status adopt_block(struct prune *prune, const struct slice *slice)
{
    pps_status status = pps_transfer_adopt(prune->transfer, slice->block);
    if (status == PPS_OK)
        status = pps_transfer_store(prune->transfer, slice, NULL);
    return status == PPS_OK ? pps_block_builder_cut(pps_transfer_builder(prune->transfer)) : status;
}

static pps_status move_slice(struct prune *prune, const struct slice *slice)
{
    struct block_builder *builder = pps_transfer_builder(prune->transfer);
    const struct block_head *head = &pps_block_info(prune->source->table, slice->block)->head;
    const bool joins =
        !can_adopt(prune, slice) && memcmp(&prune->coding, &head->coding, sizeof head->coding) == 0;
    const pps_status status = joins ? PPS_OK : pps_block_builder_cut(builder);
    if (status != PPS_OK)
        return status;
    prune->coding = head->coding;
    const struct block_parameters same = {pps_candidates_like(&head->coding), .shortlist = true};
    /* Under a limit that has fitted one such block, the decoding needs part of the room. */
    const uint32_t size = prune->output->options->memory > 0 ? head->size / 2 : head->size;
    pps_block_builder_choose(builder, &same,
                             pps_transfer_block_size(prune->transfer, &head->coding, size));
    pps_transfer_reach(prune->transfer, slice->block);
    if (can_adopt(prune, slice))
        return adopt_block(prune, slice);
    pps_block_store_advance(prune->source->store, slice->block);
    /* What is live in a block that is known to be damaged has been vouched for. */
    struct voucher vouched = {slice->extent, .state = VOUCHER_HOLDS};
    return pps_transfer_store(prune->transfer, slice, prune->is_repaired ? &vouched : NULL);
}

/* A chunk stays in the index if all its bytes stay. */
static pps_status move_chunk(struct prune *prune, struct chunk chunk)
{
    const struct relocation *relocation = pps_transfer_relocation(prune->transfer);
    struct extent rest = {chunk.position, chunk.size};
    uint64_t passed = 0;
    for (struct slice slice;
         pps_block_table_cut_slice(prune->source->table, &rest, true, &slice);) {
        const struct moved moved = pps_relocation_find(relocation, &slice);
        if (!moved.found || moved.size < slice.extent.size)
            return PPS_OK;
        chunk.position = moved.position - passed;
        passed += moved.size;
    }
    return pps_manifest_writer_add_chunk(prune->manifest, &chunk);
}

/* Moves the live bytes below `end`, and then their chunks. */
static pps_status move_stored(struct prune *prune, uint64_t end)
{
    const struct slice *slices = prune->live.slices.items;
    const struct chunk *chunks = prune->index.chunks.items;
    pps_status status = PPS_OK;
    while (status == PPS_OK && prune->slices_passed < prune->live.slices.count &&
           slices[prune->slices_passed].extent.position < end)
        status = move_slice(prune, &slices[prune->slices_passed++]);
    if (status == PPS_OK)
        status = pps_block_builder_cut(pps_transfer_builder(prune->transfer));
    while (status == PPS_OK && prune->chunks_passed < prune->index.chunks.count &&
           chunks[prune->chunks_passed].position < end)
        status = move_chunk(prune, chunks[prune->chunks_passed++]);
    return status;
}

/* Snapshots. */

/* A link whose target is deleted is put as it was and mended, for each snapshot anew. */
static bool build_tree(struct prune *prune, uint32_t place)
{
    const struct timeline *old = &prune->history.timeline;
    for (; prune->versions_passed < prune->used.count; prune->versions_passed++) {
        const uint32_t number = prune->used.items[prune->versions_passed];
        if (version_at(old, number)->first > place)
            break;
        if (!ARRAY_PUSH(&prune->active, number))
            return false;
    }
    pps_timeline_begin(&prune->timeline, prune->kept_before.items[place]);
    size_t kept = 0;
    for (size_t i = 0; i < prune->active.count; i++) {
        const uint32_t number = prune->active.items[i];
        if (version_at(old, number)->end <= place)
            continue;
        prune->active.items[kept++] = number;
        if (pps_timeline_put(&prune->timeline, *version_at(old, number)) == NO_VERSION)
            return false;
    }
    prune->active.count = kept;
    return pps_timeline_sweep(&prune->timeline) && pps_timeline_mend_links(&prune->timeline);
}

static pps_status write_snapshot(struct prune *prune, uint32_t place)
{
    const struct history_item *item = &prune->history.items.items[place];
    const pps_status status = move_stored(prune, item->snapshot.position);
    if (status != PPS_OK)
        return status;
    if (!item->intact)
        pps_record_writer_note_losses(prune->output->records);
    pps_snapshot snapshot = item->snapshot;
    return build_tree(prune, place) ? pps_manifest_writer_finish(prune->manifest, &prune->timeline,
                                                                 &snapshot, item->intact)
                                    : out_of_memory(prune);
}

/* The last tree that was written refers to the window that is left, so it is set aside meanwhile.
 * Where a memory limit has no room for that, a new chain begins. */
static pps_status turn_to_window(struct prune *prune, size_t start)
{
    struct history *history = &prune->history;
    const uint64_t limit = prune->output->options->memory;
    if (limit > 0 && pps_history_memory(history) > limit / 2) {
        pps_timeline_free(&prune->timeline);
        pps_manifest_writer_end_chain(prune->manifest);
    }
    prune->versions_passed = prune->active.count = 0;
    struct dictionary dictionary = {0};
    struct location_store store = {0};
    pps_status status = pps_timeline_move_tree(&prune->timeline, &dictionary, &store)
                            ? enter_window(prune, start)
                            : out_of_memory(prune);
    if (status == PPS_OK && !pps_timeline_move_tree(&prune->timeline, &history->dictionary,
                                                    pps_catalog_locations(prune->source->catalog)))
        status = out_of_memory(prune);
    pps_locations_free(&store);
    pps_dictionary_free(&dictionary);
    return status;
}

/* The coding of the source's manifests, or where none was coded, of its last coded block. */
static struct coding last_coding(const struct prune *prune)
{
    struct coding coding = prune->history.column_coding;
    for (size_t block = pps_block_count(prune->source->table);
         coding.method == METHOD_STORE && block-- > 0;)
        coding = pps_block_info(prune->source->table, block)->head.coding;
    return coding;
}

static pps_status write_snapshots(struct prune *prune)
{
    struct archive_output *output = prune->output;
    /* Losses are settled by now, so a slice that turns out not to decode is a failure. */
    prune->transfer = pps_transfer_new(prune->source, output, RECORD_DATA, false);
    if (!prune->transfer || !plan_decoding(prune))
        return out_of_memory(prune);
    const struct coding seen = last_coding(prune);
    const struct manifest_source source = {prune->source->table,
                                           pps_transfer_relocation(prune->transfer)};
    struct block_layout layout = pps_archive_output_layout(output, RECORD_MANIFEST);
    layout.parameters.column_coding = pps_transfer_column_coding(prune->transfer, &seen);
    prune->manifest = pps_manifest_writer_new(output, &layout, (struct manifest_chain){0}, &source);
    if (!prune->manifest)
        return out_of_memory(prune);
    pps_record_writer_inherit(output->records, pps_archive_input_totals(prune->source)->recovery);
    const struct block_start gap = {.position = prune->live.longest_loss};
    pps_status status = gap.position > 0 ? pps_transfer_leave_gap(prune->transfer, gap) : PPS_OK;
    prune->answers_passed = 0;
    for (uint32_t place = 0; place < prune->history.items.count && status == PPS_OK; place++) {
        if (place < prune->window_start || place == prune->window_end)
            status = turn_to_window(prune, place);
        if (status == PPS_OK && prune->kept.items[place])
            status = write_snapshot(prune, place);
    }
    return status;
}

pps_status pps_prune(struct archive_input *source, struct archive_output *output, bool is_repaired,
                     const struct prune_choice *choice)
{
    struct prune prune = {source, output, is_repaired, choice,
                          .live = {source, .bears_losses = is_repaired}};
    pps_history_init(&prune.history, source);
    prune.timeline = prune.history.timeline;
    pps_status status = read_source(&prune);
    if (status == PPS_OK)
        status = choose_snapshots(&prune);
    if (status == PPS_OK)
        status = find_live_bytes(&prune);
    if (status == PPS_OK)
        status = write_snapshots(&prune);
    pps_manifest_writer_free(prune.manifest);
    pps_transfer_free(prune.transfer);
    pps_timeline_free(&prune.timeline);
    ARRAY_FREE(&prune.active);
    pps_entry_release(&prune.entry);
    pps_live_bytes_free(&prune.live);
    ARRAY_FREE(&prune.used);
    ARRAY_FREE(&prune.answers);
    ARRAY_FREE(&prune.kept);
    ARRAY_FREE(&prune.kept_before);
    pps_chunk_index_free(&prune.index);
    pps_history_free(&prune.history);
    return status;
}
