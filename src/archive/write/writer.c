#include "archive/write/writer.h"

#include "archive/read/reader.h"
#include "archive/recovery/recovery.h"
#include "archive/snapshot/snapshot_writer.h"
#include "archive/write/budget.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Keeps the model for metadata small, and the names that one damaged record loses few. */
    METADATA_TARGET = 2 << 20
};

pps_status pps_writer_settle(pps_writer *writer, pps_status status)
{
    if (writer->fatal == PPS_OK)
        writer->fatal = status;
    return status;
}

pps_status pps_writer_refuse_joining(pps_writer *writer)
{
    return FAIL(&writer->failure, PPS_ERROR_USAGE,
                "an archive of snapshots cannot be joined with another archive");
}

pps_status pps_writer_refuse_compatible(pps_writer *writer)
{
    return FAIL(&writer->failure, PPS_ERROR_USAGE, "pps 1.0.0 cannot read snapshots");
}

/* Leaves the level those of its methods that pps 1.0.0 reads. Methods that were named all stay. */
static pps_status keep_compatible(pps_options *options, struct failure *failure)
{
    const method_set known = pps_methods_known_to_1_0();
    if (options->level == LEVEL_MIN || options->methods & ~known)
        return FAIL(failure, PPS_ERROR_USAGE, "pps 1.0.0 cannot read this %s",
                    options->level == LEVEL_MIN ? "level" : "method");
    if (options->methods == 0)
        options->methods = pps_level_methods(options->level) & known;
    return PPS_OK;
}

pps_writer *pps_writer_create(pps_stream *stream, const pps_options *options, bool finds_copies)
{
    pps_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    writer->options = pps_options_or_defaults(options);
    writer->options.embedded = false; /* or appending would overwrite what follows */
    if (writer->options.compatible)
        writer->fatal = keep_compatible(&writer->options, &writer->failure);
    options = &writer->options;
    if (!pps_scheduler_init(&writer->scheduler, options, &writer->failure)) {
        free(writer);
        return NULL;
    }
    pps_keyring_retain(options->keyring);
    writer->output.options = options;
    writer->output.encrypts =
        options->encrypt_given ? options->encrypt : !pps_keyring_is_empty(options->keyring);
    writer->scheduler.encoding = true;
    writer->scheduler.set_aside = pps_budget_stages(options);
    pps_io_open(&writer->output.io, stream, &writer->failure);
    writer->output.recovery = options->recovery;
    writer->encoder = (struct block_encoder){
        .scheduler = &writer->scheduler,
        .output = &writer->output,
        .candidates = pps_methods_candidates(options->methods, options->level, options->order),
        .shortlist = options->solid,
        .referable = options->duplicates,
        .type = RECORD_ENTRIES,
        /* A duplicate may refer to any entry. */
        .window = finds_copies && !options->duplicates ? COPY_WINDOW : 0};
    writer->filler.encoder = &writer->encoder;
    writer->filler.splitter = pps_splitter_new(options, &writer->encoder.candidates);
    writer->encoder.metadata_target =
        pps_budget_metadata(pps_budget_blocks(options),
                            (struct block_sizes){writer->filler.splitter.ceiling, METADATA_TARGET});
    if (!pps_contents_writer_init(&writer->contents, &writer->filler, finds_copies)) {
        pps_writer_free(writer);
        return NULL;
    }
    if (options->recovery > 0 && !RECOVERY_AVAILABLE)
        writer->fatal = pps_recovery_unavailable(&writer->failure);
    return writer;
}

pps_writer *pps_writer_new(pps_stream *stream, const pps_options *options)
{
    return pps_writer_create(stream, options, !options || options_share_bytes(options));
}

void pps_writer_inherit(pps_writer *writer, unsigned percent)
{
    struct record_writer *output = &writer->output;
    output->inherited = (unsigned)max_u64(output->inherited, percent);
    if (!writer->options.recovery_given)
        output->recovery = output->inherited;
}

pps_writer *pps_writer_new_appending(pps_stream *stream, const pps_options *options)
{
    pps_writer *writer = pps_writer_new(stream, options);
    if (!writer || writer->fatal != PPS_OK)
        return writer;
    struct archive_end end;
    writer->output.appending = true;
    writer->fatal = pps_record_writer_find_end(&writer->output, &end);
    if (writer->fatal == PPS_OK && end.has_snapshots)
        writer->fatal = FAIL(&writer->failure, PPS_ERROR_USAGE,
                             "the archive holds snapshots, so only a snapshot can be added to it");
    writer->encoder.next_index = end.entries;
    writer->encoder.position = end.position;
    writer->encoder.window = 0; /* which would make an old archive unreadable to pps 1.0.0 */
    writer->encoder.reads_back = !writer->output.encrypts;
    writer->encoder.reads_back_known = true;
    pps_contents_writer_restart(&writer->contents);
    pps_writer_inherit(writer, 0);
    return writer;
}

static bool tell_writer(void *context, uint64_t contents, uint64_t packed)
{
    (void)contents, (void)packed;
    return pps_scheduler_report(context) == PPS_OK;
}

pps_reader *pps_writer_open_source(pps_writer *writer, pps_stream *source)
{
    pps_options options = pps_options_or_defaults(NULL);
    const pps_options *own = &writer->options;
    options.memory = own->memory;
    options.keyring = own->keyring;
    options.prompt = own->prompt;
    options.prompt_context = own->prompt_context;
    options.passphrase_given = own->passphrase_given;
    options.allow_plain = own->allow_plain;
    pps_options_set_progress(&options, tell_writer, &writer->scheduler);
    pps_reader *reader = pps_reader_new(source, &options);
    if (!reader)
        return NULL;
    reader->readahead.io.salvages = false;
    /* A snapshot's writer reads only the archive that it adds to. */
    reader->feeds_plain = !writer->output.encrypts && !own->encrypt_given && !writer->snapshot;
    return reader;
}

void pps_writer_free(pps_writer *writer)
{
    if (!writer)
        return;
    pps_block_encoder_free(&writer->encoder);
    pps_snapshot_writer_free(writer->snapshot);
    pps_contents_writer_free(&writer->contents);
    pps_filler_free(&writer->filler);
    pps_scheduler_free(&writer->scheduler);
    pps_record_writer_close(&writer->output);
    pps_entry_release(&writer->entry);
    pps_keyring_release(writer->options.keyring);
    free(writer);
}

const char *pps_writer_message(const pps_writer *writer)
{
    return writer->failure.message;
}

bool pps_writer_protection_lapsed(const pps_writer *writer)
{
    return writer->output.lapsed;
}

static pps_status end_entry(pps_writer *writer)
{
    struct contents_writer *contents = &writer->contents;
    writer->in_entry = false;
    if (contents->total != PPS_UNKNOWN && contents->given != (uint64_t)contents->total)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "an entry of size %" PRId64 " was given only %" PRIu64, contents->total,
                    contents->given);
    if (pps_entry_size_with(&writer->entry, contents->given) == PPS_UNKNOWN)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "an entry ends before its last hole");
    const pps_status status = pps_contents_writer_end(contents);
    if (status != PPS_OK)
        return status;
    return writer->snapshot ? pps_snapshot_writer_end_entry(writer->snapshot, &writer->entry)
                            : pps_filler_end(&writer->filler, (int64_t)contents->given,
                                             contents->crc, contents->wrappers);
}

pps_status pps_writer_ready(pps_writer *writer)
{
    if (writer->fatal != PPS_OK)
        return writer->fatal;
    if (writer->finished)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive is finished");
    return writer->in_entry ? pps_writer_settle(writer, end_entry(writer)) : PPS_OK;
}

/* `original` is PPS_UNKNOWN, or an index: in a snapshot among the entries added. */
static pps_status add(pps_writer *writer, const pps_entry *entry, int64_t original)
{
    if (writer->holds_snapshots)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "no entry can join copied snapshots");
    /* Deriving a key must be over before any model takes memory. */
    if (pps_writer_settle(writer, pps_record_writer_prepare(&writer->output)) != PPS_OK)
        return writer->fatal;
    pps_entry *own = &writer->entry;
    if (!pps_entry_copy(own, entry))
        return pps_writer_settle(writer, fail_plainly(&writer->failure, PPS_ERROR_MEMORY));
    own->numbers[PPS_NUMBER_ORIGINAL] = original;
    int64_t total = own->numbers[PPS_NUMBER_SIZE];
    if (!entry_owns_contents(own)) {
        pps_entry_clear_holes(own);
        total = 0;
    } else if (total != PPS_UNKNOWN) {
        total -= (int64_t)own->hole_bytes;
        if (total < 0 || pps_entry_size_with(own, (uint64_t)total) == PPS_UNKNOWN)
            return FAIL(&writer->failure, PPS_ERROR_USAGE, "a hole lies past the entry's end");
    }
    if (pps_metadata_bound(own) > MAX_ENTRY_METADATA)
        return FAIL(&writer->failure, PPS_ERROR_LIMIT,
                    "an entry is past the limit of %d MiB of metadata", MAX_ENTRY_METADATA >> 20);
    const pps_status status =
        writer->snapshot ? pps_snapshot_writer_begin_entry(writer->snapshot, own)
                         : pps_writer_settle(writer, pps_filler_begin(&writer->filler, own, total));
    if (status != PPS_OK)
        return status;
    pps_contents_writer_begin(&writer->contents, total);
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

pps_status pps_writer_add_duplicate(pps_writer *writer, const pps_entry *entry, uint64_t original)
{
    const pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    const int64_t type = entry->numbers[PPS_NUMBER_TYPE];
    if (!writer->options.duplicates)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "duplicates need PPS_OPTION_DUPLICATES");
    if (type != PPS_TYPE_FILE && type != PPS_TYPE_HARDLINK)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a duplicate is a file or a hard link");
    if (original >= writer->added || writer->added - original > writer->since_copy)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "there is no such original");
    const uint64_t first = writer->snapshot ? 0 : writer->encoder.next_index - writer->added;
    return add(writer, entry, (int64_t)(first + original));
}

pps_status pps_writer_write(pps_writer *writer, const void *data, size_t size)
{
    if (writer->fatal != PPS_OK || size == 0)
        return writer->fatal;
    const int64_t total = writer->contents.total;
    if (!writer->in_entry ||
        (total != PPS_UNKNOWN && size > (uint64_t)total - writer->contents.given))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "more contents than the entry has room for");
    return pps_writer_settle(writer, pps_contents_writer_write(&writer->contents, data, size));
}

pps_status pps_writer_finish(pps_writer *writer)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    writer->finished = true;
    writer->encoder.history = NULL; /* nothing is left to copy from the last blocks */
    status = writer->snapshot ? pps_snapshot_writer_finish(writer->snapshot)
                              : pps_block_encoder_drain(&writer->encoder);
    /* The models' memory is given back before recovery records take theirs. */
    pps_pool_limit(writer->scheduler.pool, 1);
    if (status == PPS_OK)
        status = pps_record_writer_finish(&writer->output);
    if (status == PPS_OK && writer->output.begun) {
        writer->scheduler.packed = writer->output.written - writer->output.base;
        /* It is too late to cancel. */
        (void)pps_scheduler_report(&writer->scheduler);
    }
    return pps_writer_settle(writer, status);
}
