/* The functions of pps_reader. */
#include "archive/api/reader.h"

#include "archive/api/program.h"
#include "archive/storage/stream.h"
#include "archive/upkeep/verify.h"
#include "archive/upkeep/verify_part.h"
#include "util/numbers.h"

struct pps_reader {
    struct failure failure;
    struct storage *storage;
    struct sequential_reader *entries;
    struct random_reader *files; /* null until pps_reader_index */
};

pps_reader *pps_reader_new(pps_stream *stream, const pps_options *options)
{
    pps_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    const pps_options given = pps_options_or_defaults(options);
    reader->storage = pps_stream_storage_new(stream);
    if (reader->storage)
        reader->entries = pps_sequential_reader_new(reader->storage, &given, &reader->failure);
    if (reader->entries)
        return reader;
    pps_reader_free(reader);
    return NULL;
}

void pps_reader_free(pps_reader *reader)
{
    if (!reader)
        return;
    pps_random_reader_free(reader->files);
    pps_sequential_reader_free(reader->entries);
    pps_storage_free(reader->storage);
    free(reader);
}

const char *pps_reader_message(const pps_reader *reader)
{
    return reader->failure.message;
}

static struct archive_input *input_of(const pps_reader *reader)
{
    return pps_sequential_reader_input(reader->entries);
}

pps_status pps_reader_unlock(pps_reader *reader)
{
    return pps_sequential_reader_unlock(reader->entries);
}

void pps_reader_expect(pps_reader *reader, pps_select_fn select, void *context)
{
    pps_sequential_reader_expect(reader->entries, select, context);
}

static pps_status refuse_move(pps_reader *reader)
{
    return FAIL(&reader->failure, PPS_ERROR_USAGE, "an indexed reader does not move");
}

pps_status pps_reader_next(pps_reader *reader, const pps_entry **entry)
{
    *entry = NULL;
    return reader->files ? refuse_move(reader) : pps_sequential_reader_next(reader->entries, entry);
}

pps_status pps_reader_seek(pps_reader *reader, uint64_t index)
{
    return reader->files ? refuse_move(reader) : pps_sequential_reader_seek(reader->entries, index);
}

pps_status pps_reader_read(pps_reader *reader, void *data, size_t size, size_t *delivered)
{
    return pps_sequential_reader_read(reader->entries, data, size, delivered);
}

pps_status pps_reader_skip(pps_reader *reader)
{
    return pps_sequential_reader_skip(reader->entries);
}

pps_status pps_reader_verify(pps_reader *reader, bool decodes, pps_checks_fn checks,
                             pps_fails_fn fails, void *context)
{
    return pps_verify(reader->entries, decodes, &(struct verify_listener){checks, fails, context});
}

pps_status pps_reader_verify_part(pps_reader *reader, bool decodes, uint32_t index, uint32_t count)
{
    return pps_verify_part(reader->entries, reader->storage, (struct check_part){index, count},
                           decodes);
}

size_t pps_reader_lone_files(const pps_reader *reader)
{
    return input_of(reader)->folder ? input_of(reader)->folder->lone_files : 0;
}

void pps_entry_snapshot_range(const pps_entry *entry, size_t *first, size_t *end)
{
    *first = entry->first_snapshot;
    *end = entry->end_snapshot;
}

void pps_reader_keep_blocks(pps_reader *reader)
{
    pps_block_store_expect_any_order(input_of(reader)->store);
}

pps_status pps_reader_restart(pps_reader *reader)
{
    pps_sequential_reader_expect_nothing(reader->entries);
    return pps_reader_seek(reader, 0);
}

/* Random access. */

pps_status pps_reader_index_selected(pps_reader *reader, pps_select_fn select, void *context)
{
    if (!reader->files)
        reader->files = pps_random_reader_new(reader->entries);
    return reader->files ? pps_random_reader_index(reader->files, select, context)
                         : fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
}

pps_status pps_reader_index(pps_reader *reader)
{
    return pps_reader_index_selected(reader, NULL, NULL);
}

struct random_reader *pps_reader_files(const pps_reader *reader)
{
    return reader->files && pps_random_reader_tree(reader->files) ? reader->files : NULL;
}

/* Figures. */

uint64_t pps_reader_total(const pps_reader *reader, pps_total total)
{
    const struct archive_input *input = input_of(reader);
    const struct walk_totals *totals = pps_archive_input_totals(input);
    switch (total) {
    case PPS_TOTAL_SIZE:
        return totals->size;
    case PPS_TOTAL_BLOCKS:
        return pps_block_count(input->table);
    case PPS_TOTAL_MEMORY:
        return pps_sequential_reader_memory(reader->entries);
    case PPS_TOTAL_RECOVERY:
        return totals->recovery;
    case PPS_TOTAL_UNPROTECTED:
        return totals->size - min_u64(totals->size, totals->protected_size);
    case PPS_TOTAL_UNFINISHED:
        return totals->unfinished;
    case PPS_TOTAL_ENCRYPTED:
        return pps_archive_input_is_encrypted(input);
    }
    return 0;
}

const char *pps_reader_method(const pps_reader *reader, size_t index, uint64_t *size,
                              uint64_t *packed)
{
    const struct block_table *table = input_of(reader)->table;
    uint64_t sizes[METHOD_COUNT] = {0}, packed_sizes[METHOD_COUNT] = {0};
    for (size_t block = 0; block < pps_block_count(table); block++) {
        const struct block_info *info = pps_block_info(table, block);
        sizes[info->head.coding.method] += info->head.size;
        packed_sizes[info->head.coding.method] += info->packed.size;
    }
    for (size_t method = 0; method < METHOD_COUNT; method++) {
        if (sizes[method] > 0 && index-- == 0) {
            *size = sizes[method];
            *packed = packed_sizes[method];
            return pps_method_name(method);
        }
    }
    return NULL;
}

bool pps_reader_met_repair(const pps_reader *reader)
{
    return pps_archive_input_totals(input_of(reader))->last_repair > 0;
}

/* Snapshots. */

/* Null unless the archive has been found to hold snapshots. */
static const struct history *history_of(const pps_reader *reader)
{
    const struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(reader->entries);
    return snapshots ? pps_snapshot_reader_history(snapshots) : NULL;
}

pps_status pps_reader_snapshots(pps_reader *reader, size_t *count)
{
    const pps_status status = pps_sequential_reader_probe(reader->entries);
    struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(reader->entries);
    *count = 0;
    if (status != PPS_OK || !snapshots)
        return status;
    *count = pps_snapshot_reader_history(snapshots)->items.count;
    return pps_snapshot_reader_tell_loss(snapshots);
}

const pps_snapshot *pps_reader_snapshot(const pps_reader *reader, size_t index)
{
    const struct history *history = history_of(reader);
    return history && index < history->items.count ? &history->items.items[index].snapshot : NULL;
}

bool pps_reader_may_lack_snapshots(const pps_reader *reader, size_t count)
{
    const struct history *history = history_of(reader);
    return !history || pps_history_may_lack(history, count);
}

void pps_reader_order_by_snapshot(pps_reader *reader)
{
    struct snapshot_reader *snapshots = pps_sequential_reader_snapshots(reader->entries);
    if (snapshots)
        pps_snapshot_reader_order_by_snapshot(snapshots);
}

static pps_status require_snapshots(pps_reader *reader, struct snapshot_reader **snapshots)
{
    const pps_status status = pps_sequential_reader_probe(reader->entries);
    *snapshots = pps_sequential_reader_snapshots(reader->entries);
    if (status == PPS_OK && !*snapshots)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "the archive holds no snapshots");
    return status;
}

pps_status pps_reader_choose_snapshot(pps_reader *reader, uint64_t number)
{
    struct snapshot_reader *snapshots;
    const pps_status status = require_snapshots(reader, &snapshots);
    return status == PPS_OK ? pps_snapshot_reader_choose(snapshots, number) : status;
}

pps_status pps_reader_choose_snapshot_id(pps_reader *reader, const char *id)
{
    struct snapshot_reader *snapshots;
    const pps_status status = require_snapshots(reader, &snapshots);
    return status == PPS_OK ? pps_snapshot_reader_choose_id(snapshots, id) : status;
}

pps_status pps_reader_choose_history(pps_reader *reader)
{
    struct snapshot_reader *snapshots;
    const pps_status status = require_snapshots(reader, &snapshots);
    return status == PPS_OK ? pps_snapshot_reader_choose_windows(snapshots) : status;
}

pps_status pps_reader_list_paths(pps_reader *reader, pps_path_range_fn take, void *context)
{
    struct snapshot_reader *snapshots;
    const pps_status status = require_snapshots(reader, &snapshots);
    return status == PPS_OK ? pps_snapshot_reader_list_paths(snapshots, take, context) : status;
}
