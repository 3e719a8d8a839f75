#include "archive/snapshots/snapshot_reader.h"

#include "archive/snapshots/index_checker.h"
#include "archive/snapshots/replay.h"
#include "util/numbers.h"

#include <inttypes.h>

struct snapshot_reader {
    struct archive_input *input;
    const struct expectation *expectation;
    struct history history;
    struct failure fatal; /* returned by every later call */
    bool loss_told;
    bool chosen, prepared;
    size_t first, end; /* the places of the snapshots that are read */
    bool shows_all;
    bool in_windows; /* and then those two places are of the window at hand */
    uint64_t passed; /* versions, in earlier windows */
    bool is_chronological;
    size_t blamed;     /* snapshots before this place have had their damage told */
    u32_array order;   /* of versions */
    u32_array ranks;   /* for each version, its place in that */
    u32_array targets; /* for each version, that of its target */
    uint64_t next;
    pps_entry entry;
    struct index_checker *checker; /* null where the index is not checked */
};

static pps_status settle(struct snapshot_reader *reader, pps_status status)
{
    if (status != PPS_OK) {
        reader->fatal = *reader->input->failure;
        reader->fatal.status = status;
    }
    return status;
}

static pps_status out_of_memory(const struct snapshot_reader *reader)
{
    return fail_plainly(reader->input->failure, PPS_ERROR_MEMORY);
}

struct snapshot_reader *pps_snapshot_reader_new(struct archive_input *input,
                                                const struct expectation *expectation)
{
    struct snapshot_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    reader->input = input;
    reader->expectation = expectation;
    pps_history_init(&reader->history, input);
    settle(reader, pps_history_load(&reader->history));
    return reader;
}

void pps_snapshot_reader_free(struct snapshot_reader *reader)
{
    if (!reader)
        return;
    pps_history_free(&reader->history);
    pps_index_checker_free(reader->checker);
    ARRAY_FREE(&reader->order);
    ARRAY_FREE(&reader->ranks);
    ARRAY_FREE(&reader->targets);
    pps_entry_release(&reader->entry);
    free(reader);
}

pps_status pps_snapshot_reader_status(const struct snapshot_reader *reader)
{
    return reader->fatal.status == PPS_OK ? PPS_OK
                                          : fail_as(reader->input->failure, &reader->fatal);
}

const struct history *pps_snapshot_reader_history(const struct snapshot_reader *reader)
{
    return &reader->history;
}

void pps_snapshot_reader_places(const struct snapshot_reader *reader, size_t *first, size_t *end)
{
    *first = reader->first;
    *end = reader->end;
}

pps_status pps_snapshot_reader_tell_loss(struct snapshot_reader *reader)
{
    if (reader->loss_told || reader->history.loss.status == PPS_OK)
        return PPS_OK;
    reader->loss_told = true;
    return fail_as(reader->input->failure, &reader->history.loss);
}

bool pps_snapshot_reader_wants_all_damage(const struct snapshot_reader *reader)
{
    return reader->shows_all || reader->input->options->check;
}

pps_status pps_snapshot_reader_choose(struct snapshot_reader *reader, uint64_t number)
{
    struct failure *failure = reader->input->failure;
    if (reader->prepared)
        return FAIL(failure, PPS_ERROR_USAGE, "a snapshot is being read already");
    const struct history *history = &reader->history;
    const size_t end = ARRAY_RANK(&history->items, snapshot.number, number);
    const bool all = number == PPS_ALL_SNAPSHOTS;
    if (!all && (end == 0 || history->items.items[end - 1].snapshot.number != number))
        return FAIL(failure, PPS_ERROR_USAGE, "there is no snapshot %" PRIu64, number);
    if (!all && end > 1 && history->items.items[end - 2].snapshot.number == number)
        return FAIL(failure, PPS_ERROR_USAGE,
                    "several snapshots have the number %" PRIu64 "; name one by its id", number);
    reader->chosen = true;
    reader->shows_all = all;
    reader->first = all ? 0 : end - 1;
    reader->end = end;
    return PPS_OK;
}

pps_status pps_snapshot_reader_choose_id(struct snapshot_reader *reader, const char *id)
{
    const struct history *history = &reader->history;
    if (!id)
        return fail_plainly(reader->input->failure, PPS_ERROR_USAGE);
    size_t end = *id ? history->items.count : 0;
    while (end > 0 && strcmp(history->items.items[end - 1].snapshot.id, id) != 0)
        end--;
    if (end == 0)
        return FAIL(reader->input->failure, PPS_ERROR_USAGE, "there is no snapshot %s", id);
    const pps_status status = pps_snapshot_reader_choose(reader, PPS_ALL_SNAPSHOTS);
    if (status == PPS_OK) {
        reader->shows_all = false;
        reader->first = end - 1;
        reader->end = end;
    }
    return status;
}

void pps_snapshot_reader_order_by_snapshot(struct snapshot_reader *reader)
{
    reader->is_chronological = true;
}

pps_status pps_snapshot_reader_choose_windows(struct snapshot_reader *reader)
{
    const pps_status status = pps_snapshot_reader_choose(reader, PPS_ALL_SNAPSHOTS);
    reader->in_windows = status == PPS_OK;
    return status;
}

pps_status pps_snapshot_reader_list_paths(struct snapshot_reader *reader, path_range_fn take,
                                          void *context)
{
    if (reader->prepared)
        return FAIL(reader->input->failure, PPS_ERROR_USAGE, "a snapshot is being read already");
    return pps_history_list_paths(&reader->history, take, context);
}

static const struct running_crc *running_crc_of(const struct snapshot_reader *reader)
{
    return reader->checker ? pps_index_checker_crc(reader->checker) : NULL;
}

/* The order. What has no contents comes first, folders before what is in them. Hard links come
 * last. */

struct sort_key {
    uint64_t position;
    const char *path;
    uint32_t version;
    uint32_t snapshot; /* 0 unless the order is chronological */
};

static int compare_keys(const void *a, const void *b)
{
    const struct sort_key *left = a, *right = b;
    int order = compare_u64(left->snapshot, right->snapshot);
    order = order != 0 ? order : compare_u64(left->position, right->position);
    order = order != 0 ? order : strcmp(left->path, right->path);
    return order != 0 ? order : compare_u64(left->version, right->version);
}

/* The running CRC can confirm a version only once it has passed the last of its bytes. */
static uint64_t position_of(const struct snapshot_reader *reader, const struct version *version)
{
    const struct location_store *store = reader->history.timeline.store;
    const struct extent_map *map = location_map(store, &version->location);
    if (version->type == PPS_TYPE_HARDLINK)
        return UINT64_MAX;
    if (!map || map->unwraps || !running_crc_of(reader))
        return map ? map->longest.position + 1 : 0;
    uint64_t end = 0;
    struct extent_cursor cursor = {0};
    for (struct extent extent; pps_locations_next_extent(store, map, &cursor, &extent);)
        end = max_u64(end, extent.position + extent.size);
    return end;
}

static bool sort_versions(struct snapshot_reader *reader)
{
    const struct timeline *timeline = &reader->history.timeline;
    ARRAY(struct sort_key) keys = {0};
    bool fits = ARRAY_PAD(&reader->ranks, timeline->versions.count);
    for (uint32_t number = 0; number < timeline->versions.count && fits; number++) {
        const struct version *version = version_at(timeline, number);
        const struct sort_key key = {position_of(reader, version),
                                     dictionary_path(timeline->dictionary, version->path), number,
                                     reader->is_chronological ? version->first : 0};
        fits = version->end <= max_u64(reader->first, version->first) || ARRAY_PUSH(&keys, key);
    }
    fits = fits && ARRAY_RESERVE(&reader->order, keys.count);
    ARRAY_SORT(&keys, compare_keys);
    for (uint32_t rank = 0; fits && rank < keys.count; rank++) {
        ARRAY_PUT(&reader->order, keys.items[rank].version);
        reader->ranks.items[keys.items[rank].version] = rank;
    }
    ARRAY_FREE(&keys);
    return fits;
}

static const struct version *version_of_rank(const struct snapshot_reader *reader, size_t rank)
{
    return version_at(&reader->history.timeline, reader->order.items[rank]);
}

static uint32_t target_of_rank(const struct snapshot_reader *reader, size_t rank)
{
    return reader->targets.items[reader->order.items[rank]];
}

/* The position that the order has come to at this rank, which may be past the last. */
static uint64_t position_at(const struct snapshot_reader *reader, uint64_t rank)
{
    const struct history *history = &reader->history;
    const uint64_t end = reader->end < history->items.count
                             ? history->items.items[reader->end - 1].snapshot.position
                             : UINT64_MAX;
    return rank < reader->order.count
               ? min_u64(position_of(reader, version_of_rank(reader, (size_t)rank)), end)
               : end;
}

static pps_status describe(struct snapshot_reader *reader, size_t rank)
{
    const struct version *version = version_of_rank(reader, rank);
    int64_t *numbers = reader->entry.numbers;
    const pps_status status =
        pps_history_describe(&reader->history, version, reader->shows_all, &reader->entry);
    numbers[PPS_NUMBER_INDEX] = (int64_t)rank;
    if (status != PPS_OK || version->type != PPS_TYPE_HARDLINK || !version_has_contents(version))
        return status;
    const uint32_t target = target_of_rank(reader, rank);
    if (pps_timeline_is_name_of(&reader->history.timeline, version, target)) {
        numbers[PPS_NUMBER_ORIGINAL] = reader->ranks.items[target];
    } else if (version->location.size > 0) {
        /* Damage has taken the target's name, but not the contents. */
        numbers[PPS_NUMBER_TYPE] = PPS_TYPE_FILE;
        buffer_clear(&reader->entry.texts[PPS_TEXT_TARGET]);
    }
    return PPS_OK;
}

/* A link that differs from its target would give other contents to one who extracts both. It is
 * checked in the first snapshot that is read with it, and in the last that is read. */
static void check_links(struct snapshot_reader *reader)
{
    const struct timeline *timeline = &reader->history.timeline;
    struct history_item *items = reader->history.items.items;
    for (size_t rank = 0; rank < reader->order.count; rank++) {
        const struct version *link = version_of_rank(reader, rank);
        if (link->type != PPS_TYPE_HARDLINK)
            continue;
        items[max_u64(reader->first, link->first)].intact &=
            pps_timeline_is_name_of(timeline, link, target_of_rank(reader, rank));
        if (link->end == STILL_THERE)
            items[timeline->now].intact &= pps_timeline_is_name_of(
                timeline, link, pps_timeline_find(timeline, link->target, timeline->now));
    }
}

/* The plan, whose times are ranks, counted through all windows. */

static bool plan_index(struct snapshot_reader *reader, size_t rank)
{
    return !reader->checker || pps_index_checker_plan(reader->checker, position_at(reader, rank),
                                                      reader->passed + rank);
}

static bool plan_version(struct snapshot_reader *reader, size_t rank)
{
    const struct archive_input *input = reader->input;
    const struct location *location = &version_of_rank(reader, rank)->location;
    struct slice_cursor cursor = {0};
    bool planned = plan_index(reader, rank);
    const struct extent_map *map = location_map(reader->history.timeline.store, location);
    if (running_crc_of(reader) && map && !map->unwraps)
        return planned;
    for (struct slice slice; planned && pps_block_store_may_plan(input->store) &&
                             pps_catalog_next_slice(input->catalog, location, &cursor, &slice);)
        planned =
            !slice.found || pps_block_store_plan_slice(input->store, &slice, reader->passed + rank);
    return planned;
}

/* A caller that has read a file seldom reads a link to it too, so such a link keeps no block. */
static pps_status plan(struct snapshot_reader *reader)
{
    const struct expectation *expectation = reader->expectation;
    const size_t count = reader->order.count;
    ARRAY(bool) wanted = {0};
    bool fits = ARRAY_PAD(&wanted, count);
    for (size_t rank = 0; rank < count && fits; rank++) {
        if (version_of_rank(reader, rank)->location.size == 0)
            continue;
        fits = describe(reader, rank) == PPS_OK;
        const int64_t original = reader->entry.numbers[PPS_NUMBER_ORIGINAL];
        if (!fits || (original != PPS_UNKNOWN && wanted.items[original]) ||
            (expectation->select && !expectation->select(expectation->context, &reader->entry)))
            continue;
        wanted.items[original != PPS_UNKNOWN ? (size_t)original : rank] = true;
        fits = plan_version(reader, rank);
    }
    ARRAY_FREE(&wanted);
    return fits && plan_index(reader, count) ? PPS_OK : out_of_memory(reader);
}

/* Replays, orders and plans the snapshots to read, or the window of them that starts at `first`. */
static pps_status load_versions(struct snapshot_reader *reader)
{
    struct history *history = &reader->history;
    const pps_status status =
        reader->in_windows
            ? pps_history_replay_window(history, reader->first, NULL, &reader->end)
            : pps_history_replay(history, pps_history_checkpoint(history, reader->first),
                                 reader->end);
    if (status != PPS_OK)
        return status;
    if (!sort_versions(reader) ||
        !pps_timeline_list_targets(&history->timeline, (uint32_t)reader->first, &reader->targets))
        return out_of_memory(reader);
    check_links(reader);
    return reader->expectation->is_set ? plan(reader) : PPS_OK;
}

static pps_status next_window(struct snapshot_reader *reader)
{
    reader->passed += reader->order.count + 1;
    reader->next = reader->order.count = reader->ranks.count = reader->targets.count = 0;
    reader->first = reader->end;
    return load_versions(reader);
}

static pps_status prepare(struct snapshot_reader *reader)
{
    struct history *history = &reader->history;
    reader->prepared = true;
    if (!reader->chosen) {
        reader->end = history->items.count;
        reader->first = reader->end > 0 ? reader->end - 1 : 0;
    }
    reader->blamed = reader->first;
    pps_block_store_count_progress(reader->input->store);
    if (reader->expectation->is_set && reader->shows_all && reader->input->options->check) {
        reader->checker = pps_index_checker_new(history, NULL);
        if (!reader->checker)
            return out_of_memory(reader);
    }
    return load_versions(reader);
}

/* A caller that asks for the latest snapshot must learn that it may not be getting it. */
static pps_status tell_damage(struct snapshot_reader *reader)
{
    const struct history *history = &reader->history;
    pps_status status = PPS_OK;
    if (pps_snapshot_reader_wants_all_damage(reader) ||
        (!reader->chosen && pps_history_may_lack(history, reader->end)))
        status = pps_snapshot_reader_tell_loss(reader);
    for (; status == PPS_OK && reader->blamed < reader->end; reader->blamed++)
        if (!history->items.items[reader->blamed].intact)
            status = pps_history_blame(history, reader->blamed);
    return status;
}

/* Brings the store and the index checker up to the next rank. PPS_END: the window has no more. */
static pps_status advance(struct snapshot_reader *reader)
{
    pps_status status = tell_damage(reader);
    if (status != PPS_OK)
        return status;
    pps_block_store_advance(reader->input->store, reader->passed + reader->next);
    if (reader->checker)
        status = pps_index_checker_advance(reader->checker, position_at(reader, reader->next));
    if (status != PPS_OK)
        return is_loss(status) ? status : settle(reader, status);
    return reader->next < reader->order.count ? PPS_OK : PPS_END;
}

bool pps_snapshot_reader_confirms(const struct snapshot_reader *reader)
{
    const struct running_crc *running = running_crc_of(reader);
    return running &&
           pps_running_crc_confirms(running, reader->history.timeline.store,
                                    &version_of_rank(reader, (size_t)reader->next - 1)->location);
}

pps_status pps_snapshot_reader_next(struct snapshot_reader *reader, struct entry_handle *handle,
                                    pps_entry **entry)
{
    pps_status status = reader->prepared ? PPS_OK : settle(reader, prepare(reader));
    while (status == PPS_OK && (status = advance(reader)) == PPS_END && reader->in_windows &&
           reader->end < reader->history.items.count)
        status = settle(reader, next_window(reader));
    if (status != PPS_OK)
        return status;
    const size_t rank = (size_t)reader->next++;
    *entry = &reader->entry;
    pps_entry_handle_open(handle, version_of_rank(reader, rank)->index, NULL);
    return describe(reader, rank);
}

void pps_snapshot_reader_seek(struct snapshot_reader *reader, uint64_t rank)
{
    reader->next = rank;
}
