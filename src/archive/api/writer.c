/* The functions of pps_writer that take entries. */
#include "archive/api/writer.h"

#include "archive/api/program.h"
#include "archive/records/parity.h"
#include "archive/storage/stream.h"

#include <inttypes.h>

pps_status pps_writer_settle(pps_writer *writer, pps_status status)
{
    if (writer->fatal == PPS_OK)
        writer->fatal = status;
    return status;
}

/* Refuses a level or a named method that the oldest reader lacks. For pps 1.0.0 it narrows the
 * level to the methods which that reads. For 1.1.0 the block sink leaves out the specialists. */
static pps_status keep_compatible(pps_options *options, struct failure *failure)
{
    const method_set known = pps_methods_known_to(options->oldest_reader);
    const bool lacks_level = options_serve_1_0(options) && options->level == LEVEL_MIN;
    if (lacks_level || options->methods & ~known)
        return FAIL(failure, PPS_ERROR_USAGE, "pps %s cannot read this %s",
                    options_oldest_reader_name(options), lacks_level ? "level" : "method");
    if (options_serve_1_0(options) && options->methods == 0)
        options->methods = pps_level_methods(options->level) & known;
    return PPS_OK;
}

/* Frees a writer that has run out of memory while it was made. */
static pps_writer *discard(pps_writer *writer)
{
    pps_writer_free(writer);
    return NULL;
}

static pps_writer *create(pps_stream *stream, const pps_options *given)
{
    pps_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    pps_options options = pps_options_or_defaults(given);
    options.embedded = false; /* or appending would overwrite what follows */
    writer->fatal = keep_compatible(&options, &writer->failure);
    if (options.recovery > 0 && !RECOVERY_AVAILABLE)
        writer->fatal = pps_parity_unavailable(&writer->failure);
    writer->storage = pps_stream_storage_new(stream);
    if (writer->storage)
        writer->output = pps_archive_output_new(writer->storage, &options, &writer->failure);
    return writer->output ? writer : discard(writer);
}

static pps_writer *create_for_entries(pps_stream *stream, const pps_options *options, bool appends)
{
    pps_writer *writer = create(stream, options);
    if (!writer || !(writer->entries = pps_entry_writer_new(writer->output, appends)))
        return discard(writer);
    writer->contents = pps_entry_writer_contents(writer->entries);
    if (appends && writer->fatal == PPS_OK)
        writer->fatal = pps_entry_writer_find_end(writer->entries);
    return writer;
}

pps_writer *pps_writer_new(pps_stream *stream, const pps_options *options)
{
    return create_for_entries(stream, options, false);
}

pps_writer *pps_writer_new_appending(pps_stream *stream, const pps_options *options)
{
    return create_for_entries(stream, options, true);
}

pps_writer *pps_writer_new_snapshot(pps_stream *stream, const pps_options *options,
                                    const char *label, int64_t time)
{
    pps_writer *writer = create(stream, options);
    if (!writer || !(writer->snapshot = pps_snapshot_writer_new(writer->output)))
        return discard(writer);
    if (writer->fatal == PPS_OK)
        writer->fatal = pps_snapshot_writer_open(writer->snapshot, label ? label : "", time);
    writer->contents = pps_snapshot_writer_contents(writer->snapshot);
    return writer;
}

pps_writer *pps_writer_new_history(pps_stream *stream, const pps_options *options)
{
    pps_writer *writer = create(stream, options);
    if (!writer || !(writer->snapshot = pps_snapshot_writer_new(writer->output)))
        return discard(writer);
    if (writer->fatal == PPS_OK)
        writer->fatal = pps_snapshot_writer_open_new(writer->snapshot);
    writer->contents = pps_snapshot_writer_contents(writer->snapshot);
    return writer;
}

void pps_writer_free(pps_writer *writer)
{
    if (!writer)
        return;
    pps_snapshot_writer_free(writer->snapshot);
    pps_entry_writer_free(writer->entries);
    pps_archive_output_free(writer->output);
    pps_storage_free(writer->storage);
    pps_entry_release(&writer->entry);
    free(writer);
}

const char *pps_writer_message(const pps_writer *writer)
{
    return writer->failure.message;
}

bool pps_writer_protection_lapsed(const pps_writer *writer)
{
    return pps_record_writer_lapsed(writer->output->records);
}

/* Entries. */

static pps_status end_entry(pps_writer *writer)
{
    const struct written_contents *contents = pps_contents_writer_result(writer->contents);
    writer->in_entry = false;
    if (contents->total != PPS_UNKNOWN && contents->size != (uint64_t)contents->total)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "an entry of size %" PRId64 " was given only %" PRIu64, contents->total,
                    contents->size);
    if (pps_entry_size_with(&writer->entry, contents->size) == PPS_UNKNOWN)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "an entry ends before its last hole");
    return writer->snapshot ? pps_snapshot_writer_end(writer->snapshot, &writer->entry)
                            : pps_entry_writer_end(writer->entries);
}

pps_status pps_writer_ready(pps_writer *writer)
{
    if (writer->fatal != PPS_OK)
        return writer->fatal;
    if (writer->is_finished)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive is finished");
    return writer->in_entry ? pps_writer_settle(writer, end_entry(writer)) : PPS_OK;
}

/* Refuses an entry that could not be stored or extracted, and gives the size of its contents. */
static pps_status vet_entry(pps_entry *entry, int64_t *total, struct failure *failure)
{
    const int64_t type = entry->numbers[PPS_NUMBER_TYPE];
    const bool needs_target =
        type == PPS_TYPE_SYMLINK ||
        (type == PPS_TYPE_HARDLINK && entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN);
    if (needs_target && entry->texts[PPS_TEXT_TARGET].size == 0)
        return FAIL(failure, PPS_ERROR_USAGE, "a link needs a target");
    *total = entry->numbers[PPS_NUMBER_SIZE];
    if (!entry_owns_contents(entry)) {
        pps_entry_clear_holes(entry);
        *total = 0;
    } else if (*total != PPS_UNKNOWN) {
        *total -= (int64_t)entry->hole_bytes;
        if (*total < 0 || pps_entry_size_with(entry, (uint64_t)*total) == PPS_UNKNOWN)
            return FAIL(failure, PPS_ERROR_USAGE, "a hole lies past the entry's end");
    }
    if (pps_metadata_bound(entry) > MAX_ENTRY_METADATA)
        return FAIL(failure, PPS_ERROR_LIMIT, "an entry is past the limit of %d MiB of metadata",
                    MAX_ENTRY_METADATA >> 20);
    return PPS_OK;
}

/* `original` is PPS_UNKNOWN, or an index: in a snapshot among the entries added. */
static pps_status add(pps_writer *writer, const pps_entry *entry, int64_t original)
{
    if (writer->is_complete)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "no entry can join copied snapshots");
    if (writer->storage->folder && !writer->snapshot)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a folder archive holds only snapshots");
    /* Deriving a key must be over before any model takes memory. */
    if (pps_writer_settle(writer, pps_record_sink_make_key(writer->output->sealing)) != PPS_OK ||
        pps_writer_expect_path(writer, pps_entry_text(entry, PPS_TEXT_PATH)) != PPS_OK)
        return writer->fatal;
    pps_entry *own = &writer->entry;
    if (!pps_entry_copy(own, entry))
        return pps_writer_settle(writer, fail_plainly(&writer->failure, PPS_ERROR_MEMORY));
    own->numbers[PPS_NUMBER_ORIGINAL] = original;
    int64_t total = 0;
    pps_status status = vet_entry(own, &total, &writer->failure);
    if (status != PPS_OK)
        return status;
    status = writer->snapshot ? pps_snapshot_writer_begin(writer->snapshot, own, total)
                              : pps_entry_writer_begin(writer->entries, own, total);
    if (status != PPS_OK)
        return status == PPS_ERROR_USAGE && writer->snapshot ? status
                                                             : pps_writer_settle(writer, status);
    writer->in_entry = true;
    writer->added++;
    writer->since_copy++;
    return PPS_OK;
}

pps_status pps_writer_add(pps_writer *writer, const pps_entry *entry)
{
    const pps_status status = pps_writer_ready(writer);
    return status == PPS_OK ? add(writer, entry, PPS_UNKNOWN) : status;
}

/* What turns the number of an entry that the caller has added since the last copy into its index.
 */
static uint64_t index_base(const pps_writer *writer)
{
    return writer->snapshot ? 0 : pps_block_sink_next(writer->output->blocks).index - writer->added;
}

pps_status pps_writer_add_duplicate(pps_writer *writer, const pps_entry *entry, uint64_t original)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    const int64_t type = entry->numbers[PPS_NUMBER_TYPE], size = entry->numbers[PPS_NUMBER_SIZE];
    if (!writer->output->options->duplicates)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "duplicates need PPS_OPTION_DUPLICATES");
    if (type != PPS_TYPE_FILE && type != PPS_TYPE_HARDLINK)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a duplicate is a file or a hard link");
    if (original >= writer->added || writer->added - original > writer->since_copy)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "there is no such original");
    status = add(writer, entry, (int64_t)(index_base(writer) + original));
    if (status != PPS_OK || type != PPS_TYPE_FILE || size <= (int64_t)entry->hole_bytes)
        return status;
    return pps_writer_settle(writer, pps_contents_writer_count_done(
                                         writer->contents, (uint64_t)size - entry->hole_bytes));
}

pps_status pps_writer_write(pps_writer *writer, const void *data, size_t size)
{
    if (writer->fatal != PPS_OK || size == 0)
        return writer->fatal;
    const struct written_contents *contents = pps_contents_writer_result(writer->contents);
    if (!writer->in_entry ||
        (contents->total != PPS_UNKNOWN && size > (uint64_t)contents->total - contents->size))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "more contents than the entry has room for");
    return pps_writer_settle(writer, pps_contents_writer_write(writer->contents, data, size));
}

pps_status pps_writer_finish(pps_writer *writer)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (writer->storage->folder && !writer->snapshot && !writer->is_complete)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a folder archive holds only snapshots");
    if (pps_writer_expect_path(writer, "") != PPS_OK)
        return writer->fatal;
    writer->is_finished = true;
    status = writer->snapshot ? pps_snapshot_writer_finish(writer->snapshot)
                              : pps_entry_writer_flush(writer->entries);
    return pps_writer_settle(writer,
                             status == PPS_OK ? pps_archive_output_finish(writer->output) : status);
}

uint64_t pps_writer_added(const pps_writer *writer, uint64_t *first)
{
    *first = index_base(writer);
    return writer->added;
}

/* Snapshots. */

pps_status pps_writer_expect_path(pps_writer *writer, const char *path)
{
    return writer->snapshot && writer->fatal == PPS_OK
               ? pps_writer_settle(writer, pps_snapshot_writer_expect(writer->snapshot, path))
               : writer->fatal;
}

uint64_t pps_writer_snapshot_number(const pps_writer *writer)
{
    return writer->snapshot ? pps_snapshot_writer_number(writer->snapshot) : 0;
}

bool pps_writer_met_damage(const pps_writer *writer)
{
    return writer->snapshot && pps_snapshot_writer_met_damage(writer->snapshot);
}

static pps_status ready_for_snapshot(pps_writer *writer)
{
    const pps_status status = pps_writer_ready(writer);
    if (status == PPS_OK && !writer->snapshot)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "the writer takes no snapshot");
    return status;
}

static pps_status add_as_last(pps_writer *writer, const pps_entry *entry, bool at_any_time,
                              bool *added)
{
    *added = false;
    pps_status status = ready_for_snapshot(writer);
    if (status == PPS_OK)
        status = pps_writer_expect_path(writer, pps_entry_text(entry, PPS_TEXT_PATH));
    if (status != PPS_OK || entry->numbers[PPS_NUMBER_TYPE] != PPS_TYPE_FILE ||
        pps_metadata_bound(entry) > MAX_ENTRY_METADATA)
        return status;
    status = pps_snapshot_writer_add_unchanged(writer->snapshot, entry, at_any_time, added);
    writer->added += *added;
    writer->since_copy += *added;
    return pps_writer_settle(writer, status);
}

pps_status pps_writer_add_unchanged(pps_writer *writer, const pps_entry *entry, bool *added)
{
    return add_as_last(writer, entry, false, added);
}

pps_status pps_writer_add_same_contents(pps_writer *writer, const pps_entry *entry, bool *added)
{
    return add_as_last(writer, entry, true, added);
}

pps_unwrapping pps_writer_foresee_unwrapping(const pps_writer *writer, const pps_entry *entry)
{
    struct last_contents last = {0};
    if (writer->snapshot && writer->fatal == PPS_OK)
        last = pps_snapshot_writer_last_contents(writer->snapshot, entry);
    if (last.is_unwrapped && last.has_same_size)
        return PPS_UNWRAPPING_REPEATED;
    return !last.has_same_size && pps_options_unwrap(writer->output->options)
               ? PPS_UNWRAPPING_POSSIBLE
               : PPS_UNWRAPPING_UNLIKELY;
}

pps_status pps_writer_cache_secret(pps_writer *writer, uint8_t secret[PPS_CACHE_SECRET_SIZE])
{
    _Static_assert(PPS_CACHE_SECRET_SIZE == KEY_SIZE, "the secret is a key");
    pps_status status = ready_for_snapshot(writer);
    if (status == PPS_OK)
        status = pps_writer_settle(writer, pps_record_sink_make_key(writer->output->sealing));
    memcpy(secret, pps_record_sink_cache_secret(writer->output->sealing)->bytes, KEY_SIZE);
    return status;
}

uint64_t pps_writer_tree_stamp(const pps_writer *writer)
{
    return writer->snapshot ? pps_snapshot_writer_stamp(writer->snapshot) : 0;
}

const pps_snapshot *pps_writer_snapshot(const pps_writer *writer)
{
    return writer->snapshot ? pps_snapshot_writer_result(writer->snapshot) : NULL;
}

pps_status pps_writer_keep(pps_writer *writer, const char *path)
{
    if (writer->snapshot && writer->in_entry && entry_owns_contents(&writer->entry) &&
        strcmp(pps_entry_text(&writer->entry, PPS_TEXT_PATH), path) == 0) {
        pps_snapshot_writer_take_back(writer->snapshot);
        writer->in_entry = false;
    }
    const pps_status status = ready_for_snapshot(writer);
    return status == PPS_OK
               ? pps_writer_settle(writer, pps_snapshot_writer_keep(writer->snapshot, path))
               : status;
}

pps_status pps_writer_start_snapshot_like(pps_writer *writer, const pps_snapshot *model)
{
    const pps_status status = ready_for_snapshot(writer);
    return status == PPS_OK
               ? pps_writer_settle(writer, pps_snapshot_writer_start_like(writer->snapshot, model))
               : status;
}

pps_status pps_writer_repeat(pps_writer *writer, uint64_t added)
{
    const pps_status status = ready_for_snapshot(writer);
    return status == PPS_OK
               ? pps_writer_settle(writer, pps_snapshot_writer_repeat(writer->snapshot, added))
               : status;
}

void pps_writer_filter_kept(pps_writer *writer, pps_select_fn select, void *context)
{
    if (writer->snapshot)
        pps_snapshot_writer_filter_kept(writer->snapshot, select, context);
}
