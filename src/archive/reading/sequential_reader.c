#include "archive/reading/sequential_reader.h"

#include "archive/entries/entry_cursor.h"
#include "util/numbers.h"

struct sequential_reader {
    struct storage *storage;
    struct failure *failure;
    struct archive_input *input;
    struct expectation expectation;
    struct entry_handle *handle;
    /* The cursor serves until the archive is found to hold snapshots. */
    struct entry_cursor *cursor;
    struct snapshot_reader *snapshots;
    bool has_begun;
    bool met_loss;
    /* The entry at hand, or null, and how far it has been read. */
    pps_entry *entry;
    uint64_t offset;
    bool is_passed, is_skipped;
    pps_status outcome; /* of passing it */
};

struct sequential_reader *pps_sequential_reader_new(struct storage *storage,
                                                    const pps_options *options,
                                                    struct failure *failure)
{
    struct sequential_reader *reader = malloc(sizeof *reader);
    if (!reader)
        return NULL;
    *reader = (struct sequential_reader){
        storage, failure,
        .input = pps_archive_input_new(storage, options, INPUT_SALVAGES, failure)};
    if (reader->input) {
        reader->handle = pps_entry_handle_new(reader->input, failure);
        reader->cursor = pps_entry_cursor_new(reader->input, &reader->expectation);
    }
    if (reader->handle && reader->cursor)
        return reader;
    pps_sequential_reader_free(reader);
    return NULL;
}

void pps_sequential_reader_free(struct sequential_reader *reader)
{
    if (!reader)
        return;
    pps_snapshot_reader_free(reader->snapshots);
    pps_entry_cursor_free(reader->cursor);
    pps_entry_handle_free(reader->handle);
    pps_archive_input_free(reader->input);
    free(reader);
}

struct archive_input *pps_sequential_reader_input(const struct sequential_reader *reader)
{
    return reader->input;
}

struct snapshot_reader *pps_sequential_reader_snapshots(const struct sequential_reader *reader)
{
    return reader->snapshots;
}

uint64_t pps_sequential_reader_catalog_index(const struct sequential_reader *reader)
{
    return pps_entry_handle_index(reader->handle);
}

void pps_sequential_reader_expect_nothing(struct sequential_reader *reader)
{
    reader->expectation = (struct expectation){0};
}

uint64_t pps_sequential_reader_memory(const struct sequential_reader *reader)
{
    return max_u64(max_u64(pps_block_store_usage(reader->input->store).block_memory,
                           pps_entry_cursor_memory(reader->cursor)),
                   reader->input->budget->held);
}

void pps_sequential_reader_expect(struct sequential_reader *reader, pps_select_fn select,
                                  void *context)
{
    reader->expectation = (struct expectation){true, select, context};
    pps_entry_cursor_note_reading(reader->cursor);
}

pps_status pps_sequential_reader_unlock(struct sequential_reader *reader)
{
    reader->has_begun = true;
    return pps_archive_input_unlock(reader->input);
}

pps_status pps_sequential_reader_probe(struct sequential_reader *reader)
{
    enum archive_kind kind = ARCHIVE_UNDECIDED;
    const pps_status status = pps_archive_input_probe(reader->input, &kind);
    reader->has_begun = true;
    if (status != PPS_OK || kind != ARCHIVE_OF_SNAPSHOTS)
        return status;
    if (!reader->snapshots)
        reader->snapshots = pps_snapshot_reader_new(reader->input, &reader->expectation);
    return reader->snapshots ? pps_snapshot_reader_status(reader->snapshots)
                             : fail_plainly(reader->failure, PPS_ERROR_MEMORY);
}

/* Moving. */

/* Damage around the blocks concerns the reader of one snapshot only if that has lost something. */
static pps_status next_in_snapshot(struct sequential_reader *reader)
{
    pps_status status = pps_snapshot_reader_next(reader->snapshots, reader->handle, &reader->entry);
    if (status != PPS_END ||
        !(reader->met_loss || pps_snapshot_reader_wants_all_damage(reader->snapshots)))
        return status;
    status = pps_archive_input_tell_bad_sector(reader->input);
    if (status == PPS_OK)
        status = pps_archive_input_tell_outer_damage(reader->input);
    return status == PPS_OK ? PPS_END : status;
}

static pps_status next_entry(struct sequential_reader *reader)
{
    pps_status status = pps_archive_input_tell_outer_damage(reader->input);
    if (status == PPS_OK)
        status = pps_entry_cursor_next(reader->cursor, reader->handle, &reader->entry);
    return status == PPS_END && pps_archive_input_tell_outer_damage(reader->input) != PPS_OK
               ? PPS_ERROR_DAMAGED
               : status;
}

pps_status pps_sequential_reader_next(struct sequential_reader *reader, const pps_entry **entry)
{
    pps_status status = pps_sequential_reader_probe(reader);
    if (status == PPS_OK)
        status = reader->snapshots ? next_in_snapshot(reader) : next_entry(reader);
    reader->met_loss |= is_loss(status);
    reader->is_passed = reader->is_skipped = false;
    reader->offset = 0;
    if (status != PPS_OK)
        reader->entry = NULL;
    *entry = reader->entry;
    return status;
}

pps_status pps_sequential_reader_seek(struct sequential_reader *reader, uint64_t index)
{
    const pps_status status =
        reader->has_begun ? PPS_OK : pps_storage_measure(reader->storage, reader->failure);
    if (status != PPS_OK)
        return status;
    if (!reader->storage->seekable && !reader->storage->folder && !reader->snapshots)
        return FAIL(reader->failure, PPS_ERROR_USAGE, "this needs a stream that can seek");
    reader->entry = NULL;
    /* A failure here, unless it is a loss, is met again by the next move. */
    const pps_status probed = pps_sequential_reader_probe(reader);
    if (is_loss(probed) && !reader->snapshots)
        return probed;
    if (probed == PPS_OK && reader->snapshots)
        pps_snapshot_reader_seek(reader->snapshots, index);
    else if (probed == PPS_OK)
        pps_entry_cursor_seek(reader->cursor, index);
    return PPS_OK;
}

/* Contents. */

/* Completes the entry, and keeps the outcome for later calls. */
static pps_status pass(struct sequential_reader *reader, pps_status status)
{
    /* An inner archive also stops short where its last sealed records are damaged. */
    if (status == PPS_ERROR_TRUNCATED && pps_archive_input_is_encrypted(reader->input) &&
        pps_archive_input_totals(reader->input)->has_end)
        status = FAIL(reader->failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged record");
    if (status == PPS_OK && !reader->snapshots)
        status = pps_entry_cursor_complete(reader->cursor);
    if (status == PPS_OK && reader->entry->numbers[PPS_NUMBER_SIZE] == PPS_UNKNOWN)
        status =
            FAIL(reader->failure, PPS_ERROR_DAMAGED, "it is damaged: a hole lies past its end");
    reader->met_loss |= is_loss(status);
    reader->is_passed = true;
    return reader->outcome = status;
}

static pps_status no_entry(const struct sequential_reader *reader)
{
    return FAIL(reader->failure, PPS_ERROR_USAGE, "the reader is not at an entry");
}

static pps_status count_delivered(const struct sequential_reader *reader, size_t size)
{
    struct progress *progress = reader->input->progress;
    progress->delivered += size;
    const bool is_due = size == 0 || is_report_due(progress->delivered, size);
    return is_due && progress->tells_delivered ? pps_progress_report(progress, reader->failure)
                                               : PPS_OK;
}

pps_status pps_sequential_reader_read(struct sequential_reader *reader, uint8_t *data, size_t size,
                                      size_t *delivered)
{
    *delivered = 0;
    if (!reader->entry)
        return no_entry(reader);
    if (size == 0)
        return FAIL(reader->failure, PPS_ERROR_USAGE, "there is no room to read into");
    if (reader->is_skipped && reader->outcome == PPS_OK)
        return FAIL(reader->failure, PPS_ERROR_USAGE, "the entry's contents were skipped");
    if (reader->is_passed)
        return reader->outcome;
    pps_entry_cursor_note_reading(reader->cursor);
    pps_status status =
        pps_entry_handle_read(reader->handle, reader->offset, data, size, delivered);
    if (status == PPS_OK)
        status = count_delivered(reader, *delivered);
    if (status != PPS_OK)
        *delivered = 0;
    reader->offset += *delivered;
    return *delivered > 0 ? status : pass(reader, status);
}

pps_status pps_sequential_reader_skip(struct sequential_reader *reader)
{
    if (!reader->entry)
        return no_entry(reader);
    if (reader->is_passed)
        return reader->outcome;
    reader->is_skipped = true;
    const pps_status status = reader->snapshots ? PPS_OK : pps_entry_cursor_skip(reader->cursor);
    return pass(reader, status == PPS_OK ? pps_entry_handle_check(reader->handle) : status);
}
