#include "archive/snapshot/snapshot_reader.h"

#include "archive/read/reader.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

static struct scheduler *scheduler_of(const struct snapshot_reader *reader)
{
    return reader->series.readahead->scheduler;
}

static pps_status settle(struct snapshot_reader *reader, pps_status status)
{
    if (status != PPS_OK) {
        reader->fatal = *scheduler_of(reader)->failure;
        reader->fatal.status = status;
    }
    return status;
}

struct snapshot_reader *pps_snapshot_reader_new(struct readahead *readahead)
{
    struct snapshot_reader *reader = calloc(1, sizeof *reader);
    if (reader) {
        pps_series_init(&reader->series, readahead);
        settle(reader, pps_series_load(&reader->series));
    }
    return reader;
}

void pps_snapshot_reader_free(struct snapshot_reader *reader)
{
    if (!reader)
        return;
    pps_series_free(&reader->series);
    pps_index_checker_free(&reader->checker);
    pps_buffer_free(&reader->order);
    pps_buffer_free(&reader->ranks);
    pps_buffer_free(&reader->targets);
    pps_entry_release(&reader->entry);
    free(reader);
}

pps_status pps_snapshot_reader_status(const struct snapshot_reader *reader)
{
    if (reader->fatal.status != PPS_OK)
        *scheduler_of(reader)->failure = reader->fatal;
    return reader->fatal.status;
}

static pps_status tell_loss(struct snapshot_reader *reader)
{
    if (reader->loss_told || reader->series.loss.status == PPS_OK)
        return PPS_OK;
    reader->loss_told = true;
    *scheduler_of(reader)->failure = reader->series.loss;
    return reader->series.loss.status;
}

pps_status pps_reader_snapshots(pps_reader *reader, size_t *count)
{
    const pps_status status = pps_reader_probe(reader);
    *count = status == PPS_OK && reader->snapshots ? series_count(&reader->snapshots->series) : 0;
    return status == PPS_OK && reader->snapshots ? tell_loss(reader->snapshots) : status;
}

const pps_snapshot *pps_reader_snapshot(const pps_reader *reader, size_t index)
{
    const struct series *series = reader->snapshots ? &reader->snapshots->series : NULL;
    return series && index < series_count(series) ? &series_at(series, index)->snapshot : NULL;
}

pps_status pps_reader_choose_snapshot(pps_reader *reader, uint64_t number)
{
    const pps_status status = pps_reader_probe(reader);
    struct snapshot_reader *snapshots = reader->snapshots;
    if (status != PPS_OK)
        return status;
    if (!snapshots)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "the archive holds no snapshots");
    if (snapshots->prepared)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "a snapshot is being read already");
    const struct series *series = &snapshots->series;
    const size_t end = pps_buffer_rank(&series->items, sizeof(struct series_item),
                                       offsetof(struct series_item, snapshot.number), number);
    const bool all = number == PPS_ALL_SNAPSHOTS;
    if (!all && (end == 0 || series_at(series, end - 1)->snapshot.number != number))
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "there is no snapshot %" PRIu64, number);
    snapshots->chosen = true;
    snapshots->shows_all = all;
    snapshots->first = all ? 0 : end - 1;
    snapshots->end = end;
    return PPS_OK;
}

/* What has no contents comes first, folders before what is in them. Hard links come last. */
struct sort_key {
    uint64_t position;
    const char *path;
    uint32_t version;
};

static int compare_keys(const void *a, const void *b)
{
    const struct sort_key *left = a, *right = b;
    int order = compare_u64(left->position, right->position);
    order = order != 0 ? order : strcmp(left->path, right->path);
    return order != 0 ? order : compare_u64(left->version, right->version);
}

static uint64_t position_of(const struct timeline *timeline, const struct version *version)
{
    const struct extent_map *map = location_map(timeline->store, &version->location);
    return version->type == PPS_TYPE_HARDLINK ? UINT64_MAX : map ? map->longest.position + 1 : 0;
}

static bool sort_versions(struct snapshot_reader *reader)
{
    const struct timeline *timeline = &reader->series.timeline;
    struct buffer keys = {0};
    for (uint32_t number = 0; number < version_count(timeline); number++) {
        const struct version *version = version_at(timeline, number);
        const struct sort_key key = {position_of(timeline, version),
                                     dictionary_path(timeline->dictionary, version->path), number};
        if (version->end > max_u64(reader->first, version->first))
            pps_buffer_append(&keys, &key, sizeof key);
    }
    const size_t count = keys.size / sizeof(struct sort_key);
    const bool fits = !keys.failed && pps_buffer_pad(&reader->order, count * sizeof(uint32_t)) &&
                      pps_buffer_pad(&reader->ranks, version_count(timeline) * sizeof(uint32_t));
    if (fits && count > 0)
        qsort(keys.data, count, sizeof(struct sort_key), compare_keys);
    for (uint32_t rank = 0; fits && rank < count; rank++) {
        const uint32_t number = ((const struct sort_key *)keys.data)[rank].version;
        ((uint32_t *)reader->order.data)[rank] = number;
        ((uint32_t *)reader->ranks.data)[number] = rank;
    }
    pps_buffer_free(&keys);
    return fits;
}

static const struct version *version_of_rank(const struct snapshot_reader *reader, size_t rank)
{
    return version_at(&reader->series.timeline, listed_at(&reader->order, rank));
}

/* The position that the order has come to at this rank, which may be past the last. */
static uint64_t position_at(const struct snapshot_reader *reader, uint64_t rank)
{
    return rank < listed_count(&reader->order)
               ? position_of(&reader->series.timeline, version_of_rank(reader, (size_t)rank))
               : UINT64_MAX;
}

static pps_status describe(struct snapshot_reader *reader, size_t rank)
{
    const struct timeline *timeline = &reader->series.timeline;
    const struct version *version = version_of_rank(reader, rank);
    int64_t *numbers = reader->entry.numbers;
    const pps_status status =
        pps_series_describe(&reader->series, version, reader->shows_all, &reader->entry);
    numbers[PPS_NUMBER_INDEX] = (int64_t)rank;
    if (status != PPS_OK || version->type != PPS_TYPE_HARDLINK || !version_has_contents(version))
        return status;
    const uint32_t target = listed_at(&reader->targets, listed_at(&reader->order, rank));
    if (pps_timeline_is_name_of(timeline, version, target)) {
        numbers[PPS_NUMBER_ORIGINAL] = listed_at(&reader->ranks, target);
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
    const struct timeline *timeline = &reader->series.timeline;
    for (size_t rank = 0; rank < listed_count(&reader->order); rank++) {
        const struct version *link = version_of_rank(reader, rank);
        if (link->type != PPS_TYPE_HARDLINK)
            continue;
        const uint32_t target = listed_at(&reader->targets, listed_at(&reader->order, rank));
        series_at(&reader->series, (size_t)max_u64(reader->first, link->first))->intact &=
            pps_timeline_is_name_of(timeline, link, target);
        if (link->end == STILL_THERE)
            series_at(&reader->series, timeline->now)->intact &= pps_timeline_is_name_of(
                timeline, link, pps_timeline_find(timeline, link->target, timeline->now));
    }
}

static bool plan_version(struct snapshot_reader *reader, size_t rank)
{
    struct readahead *readahead = reader->series.readahead;
    const struct location *location = &version_of_rank(reader, rank)->location;
    struct slice_cursor cursor = {0};
    bool planned = pps_index_checker_plan(&reader->checker, position_at(reader, rank), rank);
    for (struct slice slice;
         planned && pps_block_cache_may_plan(&readahead->cache) &&
         pps_catalog_next_slice(&readahead->catalog, location, &cursor, &slice);)
        planned =
            !slice.found || pps_block_cache_plan(&readahead->cache, slice.block,
                                                 slice_end(&readahead->catalog, &slice), rank);
    return planned;
}

/* Whoever has had a file seldom reads a link to it, so that keeps no block. */
static pps_status plan(struct snapshot_reader *reader)
{
    struct readahead *readahead = reader->series.readahead;
    const size_t count = listed_count(&reader->order);
    struct buffer wanted = {0};
    pps_status status = pps_buffer_pad(&wanted, count) ? PPS_OK : PPS_ERROR_MEMORY;
    for (size_t rank = 0; rank < count && status == PPS_OK; rank++) {
        if (version_of_rank(reader, rank)->location.size == 0)
            continue;
        status = describe(reader, rank);
        const int64_t original = reader->entry.numbers[PPS_NUMBER_ORIGINAL];
        if (status != PPS_OK || (original != PPS_UNKNOWN && wanted.data[original]) ||
            (readahead->select && !readahead->select(readahead->select_context, &reader->entry)))
            continue;
        wanted.data[original != PPS_UNKNOWN ? (size_t)original : rank] = true;
        status = plan_version(reader, rank) ? PPS_OK : PPS_ERROR_MEMORY;
    }
    if (status == PPS_OK && !pps_index_checker_plan(&reader->checker, UINT64_MAX, count))
        status = PPS_ERROR_MEMORY;
    pps_buffer_free(&wanted);
    return status == PPS_OK ? status : fail_plainly(readahead->scheduler->failure, status);
}

static pps_status prepare(struct snapshot_reader *reader)
{
    struct series *series = &reader->series;
    reader->prepared = true;
    if (!reader->chosen) {
        reader->end = series_count(series);
        reader->first = reader->end > 0 ? reader->end - 1 : 0;
    }
    reader->blamed = reader->first;
    series->readahead->cache.counts_progress = true;
    const pps_status status =
        pps_series_replay(series, pps_series_checkpoint(series, reader->first), reader->end);
    if (status != PPS_OK)
        return status;
    if (!sort_versions(reader) ||
        !pps_timeline_list_targets(&series->timeline, (uint32_t)reader->first, &reader->targets))
        return fail_plainly(scheduler_of(reader)->failure, PPS_ERROR_MEMORY);
    check_links(reader);
    if (!series->readahead->expecting)
        return PPS_OK;
    if (reader->shows_all && scheduler_of(reader)->options->check) {
        if (sodium_init() < 0)
            return FAIL(scheduler_of(reader)->failure, PPS_ERROR_UNSUPPORTED,
                        "libsodium cannot start");
        reader->checker.series = series;
    }
    return plan(reader);
}

pps_status pps_snapshot_reader_next(struct snapshot_reader *reader, pps_entry **entry,
                                    uint64_t *index)
{
    pps_status status = reader->prepared ? PPS_OK : settle(reader, prepare(reader));
    if (status == PPS_OK)
        status = tell_loss(reader);
    for (; status == PPS_OK && reader->blamed < reader->end; reader->blamed++)
        if (!series_at(&reader->series, reader->blamed)->intact)
            status =
                pps_series_blame(&reader->series, reader->blamed, scheduler_of(reader)->failure);
    if (status != PPS_OK)
        return status;
    pps_block_cache_advance(&reader->series.readahead->cache, reader->next);
    status = pps_index_checker_advance(&reader->checker, position_at(reader, reader->next));
    if (status != PPS_OK)
        return is_loss(status) ? status : settle(reader, status);
    if (reader->next >= listed_count(&reader->order))
        return PPS_END;
    const size_t rank = (size_t)reader->next++;
    *entry = &reader->entry;
    *index = version_of_rank(reader, rank)->index;
    return describe(reader, rank);
}

void pps_snapshot_reader_seek(struct snapshot_reader *reader, uint64_t rank)
{
    reader->next = rank;
}
