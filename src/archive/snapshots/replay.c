#include "archive/snapshots/replay.h"

#include "archive/snapshots/tree_reader.h"
#include "util/numbers.h"

enum {
    MAX_WINDOW_MEMORY = 32 << 20,
    WINDOW_SHARE = 4,  /* of the memory limit */
    ENTRY_MEMORY = 256 /* about what a replayed entry takes, with its version and its name */
};

struct replay {
    struct history *history;
    struct archive_input *input;
    struct history_item *item;
    struct metadata metadata;
    uint64_t next_index;
    uint64_t checkpoint_index; /* no entry refers to one before this */
    bool is_open;              /* the entry in `open` goes on in the next manifest */
    pps_entry open;
};

static pps_status out_of_memory(const struct replay *replay)
{
    return fail_plainly(replay->input->failure, PPS_ERROR_MEMORY);
}

static void abandon_open_entry(struct replay *replay)
{
    replay->is_open = false;
    pps_catalog_abandon(replay->input->catalog, LOCATION_LOST);
}

static bool put_entry(struct replay *replay, const pps_entry *entry)
{
    struct timeline *timeline = &replay->history->timeline;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    struct version version;
    if (!pps_version_from_entry(&version, entry, timeline->dictionary))
        return false;
    version.location = *pps_catalog_location(replay->input->catalog, index);
    replay->item->intact &=
        version.location.state == LOCATION_WHOLE &&
        (original == PPS_UNKNOWN || (uint64_t)original >= replay->checkpoint_index);
    const uint32_t target = pps_timeline_find(timeline, version.target, timeline->now);
    if (version.type == PPS_TYPE_HARDLINK && target != NO_VERSION &&
        version_at(timeline, target)->type != PPS_TYPE_DIRECTORY) {
        version.target_type = version_at(timeline, target)->target_type;
        version.target_shape = version_at(timeline, target)->target_shape;
    }
    const uint32_t number = pps_timeline_put(timeline, version);
    if (number != NO_VERSION)
        version_at(timeline, number)->index = index;
    return number != NO_VERSION;
}

static bool apply(struct replay *replay, const struct fragment *fragment)
{
    struct history *history = replay->history;
    const struct buffer *path = &fragment->entry->texts[PPS_TEXT_PATH];
    if (fragment->deleted)
        return pps_timeline_remove(
            &history->timeline,
            pps_string_table_find(&history->dictionary.paths, path->data, path->size));
    replay->is_open = fragment->unfinished;
    return fragment->unfinished ? pps_entry_copy(&replay->open, fragment->entry)
                                : put_entry(replay, fragment->entry);
}

static pps_status apply_manifest(struct replay *replay)
{
    struct archive_input *input = replay->input;
    struct metadata *metadata = &replay->metadata;
    const struct block_head *head = &metadata->head;
    if (head->first_index != replay->next_index || head->carries != replay->is_open) {
        replay->item->intact = false;
        abandon_open_entry(replay);
    }
    replay->next_index = head->first_index + head->count;
    if (metadata->column_coding.method != METHOD_STORE)
        replay->history->column_coding = metadata->column_coding;
    if (!pps_catalog_add_entries(input->catalog, metadata) ||
        (replay->is_open && carried_ends(head) && !put_entry(replay, &replay->open)))
        return out_of_memory(replay);
    replay->is_open &= !carried_ends(head);
    pps_status status = PPS_OK;
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++) {
        struct fragment fragment;
        status = pps_metadata_next(metadata, &fragment) == PPS_OK && apply(replay, &fragment)
                     ? pps_memory_hold(input->budget, pps_history_memory(replay->history),
                                       input->failure)
                     : out_of_memory(replay);
    }
    return status;
}

static pps_status replay_manifest(struct replay *replay, const struct history_record *record)
{
    struct archive_input *input = replay->input;
    struct buffer *payload = &replay->history->payload;
    const struct block_head *head = &replay->metadata.head;
    const struct column_decoder decoder = {pps_workers_decode, input->workers};
    pps_status status =
        pps_block_store_load_record(input->store, record->payload, payload, input->failure);
    if (status == PPS_OK)
        status =
            pps_metadata_load(&replay->metadata, RECORD_MANIFEST, payload, decoder, input->failure);
    if (status == PPS_OK && head->first_index < replay->checkpoint_index)
        return PPS_OK; /* of a snapshot whose own record is lost */
    if (status == PPS_OK && head->first_index >= replay->next_index &&
        head->position <= replay->item->snapshot.position)
        return apply_manifest(replay);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    /* Before a checkpoint's first manifest it may be a lost snapshot's, as the numbering will show.
     */
    replay->item->intact &= replay->item->follows_loss && !replay->is_open &&
                            replay->next_index == replay->checkpoint_index;
    abandon_open_entry(replay);
    return PPS_OK;
}

static uint64_t count_tree(const struct timeline *timeline)
{
    uint64_t count = 0;
    for (size_t place = 0; place < timeline->live.count; place++)
        count += live_version(timeline, place)->end == STILL_THERE;
    return count;
}

/* Where the record of a snapshot's base is lost but no manifest is, those still lead to its tree.
 * Had the base been a checkpoint, paths that it dropped would be left over, and the count shows
 * that. */
static pps_status replay_snapshot(struct replay *replay, size_t place)
{
    struct history *history = replay->history;
    struct history_item *item = replay->item = &history->items.items[place];
    const pps_snapshot *snapshot = &item->snapshot;
    const struct history_item *last = place > 0 ? item - 1 : NULL;
    const bool is_checkpoint = snapshot->base == 0;
    const bool lost_base = !is_checkpoint && item->follows_loss;
    if (is_checkpoint && snapshot->first_index >= replay->next_index)
        replay->next_index = replay->checkpoint_index = snapshot->first_index;
    if (lost_base)
        item->intact = !last || last->intact;
    else
        item->intact =
            replay->next_index == snapshot->first_index &&
            (is_checkpoint || (last && last->intact && last->snapshot.number == snapshot->base));
    pps_timeline_begin(&history->timeline, (uint32_t)place);
    const struct history_record *records = pps_block_scanner_history(replay->input->scanner)->items;
    pps_status status = PPS_OK;
    for (size_t number = item->first_record; number < item->end_record && status == PPS_OK;
         number++)
        if (records[number].type == RECORD_MANIFEST)
            status = replay_manifest(replay, &records[number]);
    item->intact &=
        !replay->is_open && replay->next_index == snapshot->first_index + snapshot->count;
    if (item->intact && lost_base)
        item->intact = count_tree(&history->timeline) == snapshot->entries;
    abandon_open_entry(replay);
    if (status == PPS_OK && is_checkpoint && !pps_timeline_sweep(&history->timeline))
        return out_of_memory(replay);
    return status == PPS_OK ? pps_progress_report(replay->input->progress, replay->input->failure)
                            : status;
}

/* The place of the next checkpoint, or the history's end. */
static size_t chain_end(const struct history *history, size_t place)
{
    do
        place++;
    while (place < history->items.count && history->items.items[place].snapshot.base != 0);
    return place;
}

static bool wants_any(const bool *wanted, size_t first, size_t end)
{
    return !wanted || memchr(wanted + first, true, end - first);
}

static pps_status replay_chains(struct history *history, size_t first, size_t end,
                                const bool *wanted)
{
    if (history->input->folder)
        return pps_trees_replay(history, first, end, wanted);
    struct replay replay = {history, .input = history->input};
    pps_status status = PPS_OK;
    for (size_t next; first < end; first = next) {
        next = at_most(chain_end(history, first), end);
        if (!wants_any(wanted, first, next))
            continue;
        for (size_t place = first; place < next && status == PPS_OK; place++)
            status = replay_snapshot(&replay, place);
    }
    pps_metadata_free(&replay.metadata);
    pps_entry_release(&replay.open);
    return status;
}

pps_status pps_history_replay(struct history *history, size_t first, size_t end)
{
    return replay_chains(history, first, end, NULL);
}

/* A window has at least one chain that is wanted, however large. */
static size_t window_end(const struct history *history, size_t place, const bool *wanted)
{
    const uint64_t limit = history->input->budget->limit;
    const uint64_t room =
        min_u64(limit > 0 ? limit / WINDOW_SHARE : UINT64_MAX, MAX_WINDOW_MEMORY) / ENTRY_MEMORY;
    uint64_t entries = 0;
    for (size_t next; place < history->items.count; place = next) {
        next = chain_end(history, place);
        if (!wants_any(wanted, place, next))
            continue;
        const bool is_first = entries == 0;
        for (size_t i = place; i < next; i++)
            entries += min_u64(history->items.items[i].snapshot.count, room) + 1;
        if (entries > room && !is_first)
            break;
    }
    return place;
}

pps_status pps_history_replay_window(struct history *history, size_t first, const bool *wanted,
                                     size_t *end)
{
    pps_history_forget_trees(history);
    *end = window_end(history, first, wanted);
    return replay_chains(history, first, *end, wanted);
}
