#include "archive/read/reader.h"

#include "archive/snapshot/snapshot_reader.h"
#include "util/numbers.h"

#include <stdlib.h>

pps_reader *pps_reader_new(pps_stream *stream, const pps_options *options)
{
    pps_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    reader->options = pps_options_or_defaults(options);
    if (!pps_scheduler_init(&reader->scheduler, &reader->options, &reader->failure)) {
        free(reader);
        return NULL;
    }
    pps_keyring_retain(reader->options.keyring);
    pps_readahead_open(&reader->readahead, &reader->scheduler, stream);
    reader->readahead.io.salvages = true;
    reader->contents.stored.readahead = &reader->readahead;
    return reader;
}

void pps_reader_free(pps_reader *reader)
{
    if (!reader)
        return;
    pps_snapshot_reader_free(reader->snapshots);
    pps_contents_reader_free(&reader->contents);
    pps_readahead_free(&reader->readahead);
    pps_scheduler_free(&reader->scheduler);
    pps_entry_release(&reader->spanning);
    pps_keyring_release(reader->options.keyring);
    free(reader);
}

const char *pps_reader_message(const pps_reader *reader)
{
    return reader->failure.message;
}

void pps_reader_expect(pps_reader *reader, pps_select_fn select, void *context)
{
    struct readahead *readahead = &reader->readahead;
    readahead->expecting = readahead->keeps_blocks = true;
    readahead->select = select;
    readahead->select_context = context;
}

static pps_status decrypt(pps_reader *reader)
{
    struct readahead *readahead = &reader->readahead;
    reader->is_encrypted = true;
    if (reader->feeds_plain)
        return FAIL(&reader->failure, PPS_ERROR_PASSPHRASE,
                    "the archive is encrypted, and would be copied into an unencrypted one");
    const pps_status status = pps_block_parser_decrypt(&readahead->parser, &reader->scheduler);
    if (status != PPS_OK)
        readahead->end.status = PPS_END;
    return status;
}

/* Goes by the first record that tells. Where damage leaves none, there are no entries to refuse. */
static pps_status vet(pps_reader *reader)
{
    struct block_parser *parser = &reader->readahead.parser;
    struct record record;
    pps_status status = pps_readahead_probe(&reader->readahead);
    if (status == PPS_OK)
        status = pps_scanner_peek(&parser->scanner, &record);
    if (status != PPS_OK)
        return is_loss(status) ? PPS_OK : status;
    if (is_encryption_record(record.type))
        return decrypt(reader);
    const bool is_plain = parser->kind != ARCHIVE_UNDECIDED || !parser->damaged;
    return is_plain && options_refuse_plain(&reader->options)
               ? pps_keys_refuse_plain(&reader->failure)
               : PPS_OK;
}

pps_status pps_reader_unlock(pps_reader *reader)
{
    if (!reader->vetted) {
        reader->vetted = true;
        const pps_status status = vet(reader);
        if (is_loss(status)) /* which is told only once */
            return status;
        reader->refusal = reader->failure;
        reader->refusal.status = status;
    }
    if (reader->refusal.status != PPS_OK)
        reader->failure = reader->refusal;
    return reader->refusal.status;
}

pps_status pps_reader_probe(pps_reader *reader)
{
    pps_status status = pps_reader_unlock(reader);
    if (status == PPS_OK)
        status = pps_readahead_probe(&reader->readahead);
    if (status != PPS_OK || reader->readahead.parser.kind != ARCHIVE_OF_SNAPSHOTS)
        return status;
    if (!reader->snapshots)
        reader->snapshots = pps_snapshot_reader_new(&reader->readahead);
    return reader->snapshots ? pps_snapshot_reader_status(reader->snapshots)
                             : fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
}

static bool describe(pps_reader *reader)
{
    const struct catalog *catalog = &reader->readahead.catalog;
    return pps_catalog_describe(
        catalog, pps_catalog_location(catalog, reader->contents.stored.index), reader->entry);
}

/* The size and CRC of an entry that spans blocks stand in the last of them. */
static pps_status look_ahead(pps_reader *reader, const struct fragment *fragment)
{
    struct readahead *readahead = &reader->readahead;
    int64_t *numbers = reader->entry->numbers;
    if (!readahead->io.seekable || numbers[PPS_NUMBER_CRC32] != PPS_UNKNOWN)
        return PPS_OK;
    const uint64_t offset = catalog_block(&readahead->catalog, readahead->current->number)->offset;
    struct fragment end = {.size = fragment->size};
    const pps_status status = pps_block_parser_look_ahead(&readahead->parser, offset, &end);
    if (end.total != PPS_UNKNOWN) {
        if (fragment->total == PPS_UNKNOWN)
            numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(reader->entry, (uint64_t)end.total);
        numbers[PPS_NUMBER_CRC32] = end.crc;
        numbers[PPS_NUMBER_WRAPPERS] = end.wrappers;
    }
    return status;
}

static pps_status present(pps_reader *reader, const struct fragment *fragment)
{
    pps_entry *entry = &reader->readahead.current->metadata.entry;
    if (fragment->unfinished && !pps_entry_copy(&reader->spanning, entry))
        return fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    reader->entry = fragment->unfinished ? &reader->spanning : entry;

    pps_contents_reader_open(&reader->contents, (uint64_t)entry->numbers[PPS_NUMBER_INDEX],
                             entry_owns_contents(entry));
    if (!describe(reader))
        return fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    return fragment->unfinished ? look_ahead(reader, fragment) : PPS_OK;
}

static pps_status find_next(pps_reader *reader)
{
    struct readahead *readahead = &reader->readahead;
    for (pps_status status = PPS_OK;;) {
        if (readahead->io.met_bad_sector && !reader->blamed_sector &&
            (status == PPS_OK || status == PPS_END)) {
            reader->blamed_sector = true;
            return pps_io_blame_sector(&readahead->io, PPS_ERROR_DAMAGED);
        }
        if (readahead->loss.status != PPS_OK) {
            reader->failure = readahead->loss;
            readahead->loss.status = PPS_OK;
            return reader->failure.status;
        }
        if (status != PPS_OK)
            return status;
        struct fragment fragment;
        status = readahead->current ? pps_metadata_next(&readahead->current->metadata, &fragment)
                                    : PPS_END;
        if (status == PPS_END)
            status = pps_readahead_advance(readahead);
        else if (status != PPS_OK)
            return fail_plainly(&reader->failure, status);
        else if ((uint64_t)fragment.entry->numbers[PPS_NUMBER_INDEX] >= readahead->first_wanted)
            return present(reader, &fragment);
    }
}

static pps_status find_next_in_snapshot(pps_reader *reader)
{
    uint64_t index;
    const pps_status status = pps_snapshot_reader_next(reader->snapshots, &reader->entry, &index);
    if (status == PPS_OK)
        pps_contents_reader_open(&reader->contents, index, false);
    if (status != PPS_END || !reader->readahead.io.met_bad_sector || reader->blamed_sector)
        return status;
    reader->blamed_sector = true;
    return pps_io_blame_sector(&reader->readahead.io, PPS_ERROR_DAMAGED);
}

static bool met_outer_damage(pps_reader *reader)
{
    struct inner_stream *inner = reader->readahead.parser.inner;
    return inner && pps_inner_stream_tell_damage(inner, &reader->failure);
}

pps_status pps_reader_next(pps_reader *reader, const pps_entry **entry)
{
    pps_status status = pps_reader_probe(reader);
    if (status == PPS_OK && !reader->snapshots && met_outer_damage(reader))
        status = PPS_ERROR_DAMAGED;
    if (status == PPS_OK)
        status = reader->snapshots ? find_next_in_snapshot(reader) : find_next(reader);
    if (status == PPS_END && met_outer_damage(reader))
        status = PPS_ERROR_DAMAGED;
    reader->passed = reader->skipped = false;
    if (status != PPS_OK)
        reader->entry = NULL;
    *entry = reader->entry;
    return status;
}

pps_status pps_reader_seek(pps_reader *reader, uint64_t index)
{
    struct io *io = &reader->readahead.io;
    const pps_status status = reader->readahead.parser.started ? PPS_OK : pps_io_measure(io);
    if (status != PPS_OK)
        return status;
    if (!io->seekable && !reader->snapshots)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "this needs a stream that can seek");
    reader->entry = NULL;
    /* A failure here, unless it is a loss, is met again by the next move. */
    const pps_status probed = pps_reader_probe(reader);
    if (is_loss(probed) && !reader->snapshots)
        return probed;
    if (probed == PPS_OK && reader->snapshots)
        pps_snapshot_reader_seek(reader->snapshots, index);
    else if (!reader->snapshots)
        pps_readahead_seek(&reader->readahead, index);
    return PPS_OK;
}

/* Completes the entry, and keeps the outcome for later calls. */
static pps_status pass(pps_reader *reader, pps_status status)
{
    /* An inner archive also stops short where its last sealed records are damaged. */
    const struct inner_stream *inner = reader->readahead.parser.inner;
    if (status == PPS_ERROR_TRUNCATED && inner && inner->opener.envelope.has_end)
        status = FAIL(&reader->failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged record");
    if (status == PPS_OK && reader->entry == &reader->spanning && !describe(reader))
        status = fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    if (status == PPS_OK && reader->entry->numbers[PPS_NUMBER_SIZE] == PPS_UNKNOWN)
        status =
            FAIL(&reader->failure, PPS_ERROR_DAMAGED, "it is damaged: a hole lies past its end");
    reader->passed = true;
    return reader->outcome = status;
}

static pps_status no_entry(pps_reader *reader)
{
    return FAIL(&reader->failure, PPS_ERROR_USAGE, "the reader is not at an entry");
}

pps_status pps_reader_read(pps_reader *reader, void *data, size_t size, size_t *delivered)
{
    *delivered = 0;
    if (!reader->entry)
        return no_entry(reader);
    if (size == 0)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "there is no room to read into");
    if (reader->skipped && reader->outcome == PPS_OK)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "the entry's contents were skipped");
    if (reader->passed)
        return reader->outcome;
    reader->readahead.keeps_blocks = true;
    const pps_status status = pps_contents_reader_read(&reader->contents, data, size, delivered);
    return *delivered > 0 ? status : pass(reader, status);
}

pps_status pps_reader_skip(pps_reader *reader)
{
    if (!reader->entry)
        return no_entry(reader);
    if (reader->passed)
        return reader->outcome;
    reader->skipped = true;
    return pass(reader, pps_stored_reader_skip(&reader->contents.stored));
}

uint64_t pps_reader_total(const pps_reader *reader, pps_total total)
{
    const struct readahead *readahead = &reader->readahead;
    const struct block_parser *parser = &readahead->parser;
    switch (total) {
    case PPS_TOTAL_SIZE:
        return parser->size;
    case PPS_TOTAL_BLOCKS:
        return catalog_blocks(&readahead->catalog);
    case PPS_TOTAL_MEMORY:
        return max_u64(readahead->memory, reader->scheduler.held);
    case PPS_TOTAL_RECOVERY:
        return parser->recovery;
    case PPS_TOTAL_UNPROTECTED:
        return parser->size - min_u64(parser->size, parser->protected_size);
    case PPS_TOTAL_UNFINISHED:
        return parser->unfinished;
    case PPS_TOTAL_ENCRYPTED:
        return reader->is_encrypted;
    }
    return 0;
}

const char *pps_reader_method(const pps_reader *reader, size_t index, uint64_t *size,
                              uint64_t *packed)
{
    const struct catalog *catalog = &reader->readahead.catalog;
    uint64_t sizes[METHOD_COUNT] = {0}, packed_sizes[METHOD_COUNT] = {0};
    for (size_t block = 0; block < catalog_blocks(catalog); block++) {
        const struct block_info *info = catalog_block(catalog, block);
        sizes[info->head.coding.method] += info->head.size;
        packed_sizes[info->head.coding.method] += info->packed_size;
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
