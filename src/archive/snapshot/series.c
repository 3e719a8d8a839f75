#include "archive/snapshot/series.h"

#include "util/checksum.h"

#include <inttypes.h>

static pps_status out_of_memory(const struct series *series)
{
    return fail_plainly(series->readahead->scheduler->failure, PPS_ERROR_MEMORY);
}

uint64_t pps_series_memory(const struct series *series)
{
    return pps_catalog_memory(&series->readahead->catalog) + series->readahead->listings.size +
           series->items.size + pps_timeline_memory(&series->timeline);
}

static pps_status pass_blocks(struct series *series)
{
    struct readahead *readahead = series->readahead;
    pps_status status;
    do {
        status = pps_readahead_advance(readahead);
        if (series->loss.status == PPS_OK)
            series->loss = readahead->loss;
        readahead->loss.status = PPS_OK;
    } while (status == PPS_OK);
    return status == PPS_END ? PPS_OK : status;
}

static void note_loss(struct series *series, const struct listing *listing)
{
    if (series->loss.status == PPS_OK)
        pps_failure_set(&series->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged at byte %" PRIu64 ": a snapshot is lost",
                        listing->record.position);
}

/* After a loss the blocks before a snapshot may store less than it says, but never more. Entries
 * too are numbered without a gap until something is lost. */
static bool follows(const struct series *series, const pps_snapshot *snapshot, uint64_t stored)
{
    const pps_snapshot *last =
        series_count(series) > 0 ? &series_at(series, series_count(series) - 1)->snapshot : NULL;
    const uint64_t entries = last ? last->first_index + last->count : 0;
    return (series->loss.status == PPS_OK
                ? snapshot->position == stored && snapshot->first_index == entries
                : snapshot->position >= stored && snapshot->first_index >= entries) &&
           (!last || (snapshot->number > last->number && snapshot->position >= last->position));
}

static pps_status add_snapshot(struct series *series, size_t number)
{
    const struct listing *listing = listing_at(series, number);
    const size_t count = series_count(series);
    struct series_item item = {.first_listing =
                                   count > 0 ? series_at(series, count - 1)->end_listing : 0,
                               .end_listing = number + 1};
    const pps_status status = pps_readahead_load(series->readahead, listing, &series->payload);
    series->ends_whole = status == PPS_OK && pps_snapshot_load(&item.snapshot, &series->payload) &&
                         follows(series, &item.snapshot, listing->stored);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    if (!series->ends_whole) {
        note_loss(series, listing);
        return PPS_OK;
    }
    item.snapshot.added =
        listing->passed - (count > 0 ? listing_at(series, item.first_listing - 1)->passed : 0);
    pps_buffer_append(&series->items, &item, sizeof item);
    if (series->items.failed || count == STILL_THERE - 1)
        return out_of_memory(series);
    return pps_scheduler_hold(series->readahead->scheduler, pps_series_memory(series));
}

void pps_series_init(struct series *series, struct readahead *readahead)
{
    series->readahead = readahead;
    series->timeline.dictionary = &series->dictionary;
    series->timeline.store = &readahead->catalog.store;
}

pps_status pps_series_load(struct series *series)
{
    struct readahead *readahead = series->readahead;
    pps_status status = pass_blocks(series);
    for (size_t number = 0; number < listing_count(series) && status == PPS_OK; number++) {
        const uint8_t type = listing_at(series, number)->record.type;
        series->ends_whole &= type != RECORD_MANIFEST;
        if (type == RECORD_SNAPSHOT)
            status = add_snapshot(series, number);
    }
    const size_t blocks = catalog_blocks(&readahead->catalog);
    if (status == PPS_OK && series->ends_whole && blocks > 0)
        series->ends_whole = block_end(catalog_block(&readahead->catalog, blocks - 1)) <=
                             series_at(series, series_count(series) - 1)->snapshot.position;
    if (status == PPS_OK && !series->ends_whole && series->loss.status == PPS_OK)
        pps_failure_set(&series->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: its last snapshot is lost");
    return status;
}

void pps_series_free(struct series *series)
{
    pps_buffer_free(&series->items);
    pps_timeline_free(&series->timeline);
    pps_dictionary_free(&series->dictionary);
    pps_buffer_free(&series->payload);
}

size_t pps_series_checkpoint(const struct series *series, size_t place)
{
    while (place > 0 && series_at(series, place)->snapshot.base != 0)
        place--;
    return place;
}

struct replay {
    struct series *series;
    struct series_item *item;
    struct metadata metadata;
    uint64_t next_index;
    uint64_t checkpoint_index; /* no entry refers to one before this */
    bool is_open;              /* the entry in `open` goes on in the next manifest */
    pps_entry open;
};

static bool put_entry(struct replay *replay, const pps_entry *entry)
{
    struct series *series = replay->series;
    struct timeline *timeline = &series->timeline;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    struct version version;
    if (!pps_version_from_entry(&version, entry, &series->dictionary))
        return false;
    version.location = *pps_catalog_location(&series->readahead->catalog, index);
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
    struct series *series = replay->series;
    const struct buffer *path = &fragment->entry->texts[PPS_TEXT_PATH];
    if (fragment->deleted)
        return pps_timeline_remove(
            &series->timeline,
            pps_string_table_find(&series->dictionary.paths, path->data, path->size));
    replay->is_open = fragment->unfinished;
    return fragment->unfinished ? pps_entry_copy(&replay->open, fragment->entry)
                                : put_entry(replay, fragment->entry);
}

static pps_status apply_manifest(struct replay *replay)
{
    struct series *series = replay->series;
    struct catalog *catalog = &series->readahead->catalog;
    struct metadata *metadata = &replay->metadata;
    const struct block_head *head = &metadata->head;
    if (head->first_index != replay->next_index || head->carries != replay->is_open) {
        replay->item->intact = replay->is_open = false;
        pps_catalog_abandon(catalog, LOCATION_LOST);
    }
    replay->next_index = head->first_index + head->count;
    if (!pps_catalog_add_entries(catalog, metadata) ||
        (replay->is_open && carried_ends(head) && !put_entry(replay, &replay->open)))
        return out_of_memory(series);
    replay->is_open &= !carried_ends(head);
    pps_status status = PPS_OK;
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++) {
        struct fragment fragment;
        status = pps_metadata_next(metadata, &fragment) == PPS_OK && apply(replay, &fragment)
                     ? pps_scheduler_hold(series->readahead->scheduler, pps_series_memory(series))
                     : out_of_memory(series);
    }
    return status;
}

static pps_status replay_manifest(struct replay *replay, const struct listing *listing)
{
    struct series *series = replay->series;
    const struct block_head *head = &replay->metadata.head;
    pps_status status = pps_readahead_load(series->readahead, listing, &series->payload);
    if (status == PPS_OK)
        status = pps_metadata_load(&replay->metadata, RECORD_MANIFEST, &series->payload,
                                   series->readahead->scheduler);
    if (status == PPS_OK && head->first_index < replay->checkpoint_index)
        return PPS_OK; /* of a snapshot whose own record is lost */
    if (status == PPS_OK && head->first_index >= replay->next_index &&
        head->position <= replay->item->snapshot.position)
        return apply_manifest(replay);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    replay->item->intact = replay->is_open = false;
    pps_catalog_abandon(&series->readahead->catalog, LOCATION_LOST);
    return PPS_OK;
}

static pps_status replay_snapshot(struct replay *replay, size_t place)
{
    struct series *series = replay->series;
    struct series_item *item = replay->item = series_at(series, place);
    const pps_snapshot *snapshot = &item->snapshot;
    const struct series_item *last = place > 0 ? item - 1 : NULL;
    item->intact =
        snapshot->base == 0 || (last && last->intact && last->snapshot.number == snapshot->base);
    if (snapshot->base == 0 && snapshot->first_index >= replay->next_index)
        replay->next_index = replay->checkpoint_index = snapshot->first_index;
    item->intact &= replay->next_index == snapshot->first_index;
    pps_timeline_begin(&series->timeline, (uint32_t)place);
    pps_status status = PPS_OK;
    for (size_t number = item->first_listing; number < item->end_listing && status == PPS_OK;
         number++)
        if (listing_at(series, number)->record.type == RECORD_MANIFEST)
            status = replay_manifest(replay, listing_at(series, number));
    item->intact &=
        !replay->is_open && replay->next_index == snapshot->first_index + snapshot->count;
    replay->is_open = false;
    pps_catalog_abandon(&series->readahead->catalog, LOCATION_LOST);
    if (status == PPS_OK && snapshot->base == 0 && !pps_timeline_sweep(&series->timeline))
        return out_of_memory(series);
    return status == PPS_OK ? pps_scheduler_report(series->readahead->scheduler) : status;
}

pps_status pps_series_replay(struct series *series, size_t first, size_t end)
{
    struct replay replay = {.series = series};
    pps_status status = PPS_OK;
    for (size_t place = first; place < end && status == PPS_OK; place++)
        status = replay_snapshot(&replay, place);
    pps_metadata_free(&replay.metadata);
    pps_entry_release(&replay.open);
    return status;
}

pps_status pps_series_blame(const struct series *series, size_t place, struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_DAMAGED,
                "snapshot %" PRIu64
                " is damaged: some of its entries may be missing or out of date",
                series_at(series, place)->snapshot.number);
}

static int64_t place_of(const struct location_store *store, const struct location *location)
{
    struct extent_map *map = location_map(store, location);
    /* Any number of entries may refer to one long map. */
    if (map && map->digest == 0)
        map->digest = pps_hash64(store->extents.data + map->start, map->end - map->start);
    return map ? (int64_t)(map->digest >> 1) : 0;
}

pps_status pps_series_describe(const struct series *series, const struct version *version,
                               bool with_range, pps_entry *entry)
{
    const struct catalog *catalog = &series->readahead->catalog;
    int64_t *numbers = entry->numbers;
    if (!pps_version_to_entry(version, entry, &series->dictionary))
        return out_of_memory(series);
    if (with_range) {
        const size_t end = version->end == STILL_THERE ? series_count(series) : version->end;
        numbers[PPS_NUMBER_FIRST_SNAPSHOT] =
            (int64_t)series_at(series, version->first)->snapshot.number;
        numbers[PPS_NUMBER_LAST_SNAPSHOT] = (int64_t)series_at(series, end - 1)->snapshot.number;
    }
    if (!version_has_contents(version))
        return PPS_OK;
    /* To the catalog every version is a reference, whose holes it supplies. */
    numbers[PPS_NUMBER_ORIGINAL] = 0;
    const bool described = pps_catalog_describe(catalog, &version->location, entry);
    numbers[PPS_NUMBER_ORIGINAL] = PPS_UNKNOWN;
    numbers[PPS_NUMBER_PLACE] = place_of(&catalog->store, &version->location);
    return described ? PPS_OK : out_of_memory(series);
}

static pps_status add_chunks(struct series *series, struct chunk_index *index, uint64_t stored)
{
    struct cursor payload = {series->payload.data, series->payload.size, false};
    for (struct chunk chunk = {0}; payload.left > 0;) {
        const size_t count = chunk_count(index);
        const struct chunk *last = count > 0 ? chunk_at(index, count - 1) : NULL;
        if (!pps_index_load_chunk(&chunk, &payload) || chunk.position + chunk.size > stored ||
            (last && chunk.position < last->position + last->size))
            return PPS_ERROR_DAMAGED;
        if (!pps_chunk_index_add(index, &chunk))
            return out_of_memory(series);
    }
    return pps_scheduler_hold(series->readahead->scheduler,
                              pps_series_memory(series) + pps_chunk_index_memory(index));
}

pps_status pps_series_load_index(struct series *series, struct chunk_index *index, bool *damaged)
{
    const size_t count = series_count(series);
    for (size_t number = 0; count > 0 && number < listing_count(series); number++) {
        const struct listing *listing = listing_at(series, number);
        if (listing->record.type != RECORD_INDEX)
            continue;
        pps_status status = pps_readahead_load(series->readahead, listing, &series->payload);
        if (status == PPS_OK)
            status = add_chunks(series, index, series_at(series, count - 1)->snapshot.position);
        *damaged |= status == PPS_ERROR_DAMAGED;
        if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
            return status;
    }
    return PPS_OK;
}
