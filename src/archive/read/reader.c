#include "archive/read/reader.h"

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
    pps_readahead_open(&reader->readahead, &reader->scheduler, stream);
    reader->readahead.io.salvages = true;
    reader->contents.readahead = &reader->readahead;
    return reader;
}

void pps_reader_free(pps_reader *reader)
{
    if (!reader)
        return;
    pps_contents_reader_free(&reader->contents);
    pps_readahead_free(&reader->readahead);
    pps_scheduler_free(&reader->scheduler);
    pps_entry_release(&reader->spanning);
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

/* The size and CRC of an entry that spans blocks stand in the last of them. */
static pps_status look_ahead(pps_reader *reader, const struct fragment *fragment)
{
    struct readahead *readahead = &reader->readahead;
    int64_t *numbers = reader->entry->numbers;
    if (!readahead->io.seekable || numbers[PPS_NUMBER_CRC32] != PPS_UNKNOWN)
        return PPS_OK;
    const uint64_t offset = catalog_block(&readahead->catalog, readahead->current->number)->offset;
    int64_t carried;
    uint32_t crc;
    const pps_status status =
        pps_block_parser_look_ahead(&readahead->parser, offset, &carried, &crc);
    if (carried != PPS_UNKNOWN) {
        if (fragment->total == PPS_UNKNOWN)
            numbers[PPS_NUMBER_SIZE] =
                pps_entry_size_with(reader->entry, (uint64_t)carried + fragment->size);
        numbers[PPS_NUMBER_CRC32] = crc;
    }
    return status;
}

static pps_status present(pps_reader *reader, const struct fragment *fragment)
{
    pps_entry *entry = &reader->readahead.current->metadata.entry;
    if (fragment->unfinished && !pps_entry_copy(&reader->spanning, entry))
        return fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    reader->entry = fragment->unfinished ? &reader->spanning : entry;
    reader->passed = reader->skipped = false;
    pps_contents_reader_open(&reader->contents, reader->entry);
    if (!pps_catalog_describe(&reader->readahead.catalog, reader->entry))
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

pps_status pps_reader_next(pps_reader *reader, const pps_entry **entry)
{
    const pps_status status = find_next(reader);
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
    if (!io->seekable)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "this needs a stream that can seek");
    reader->entry = NULL;
    pps_readahead_seek(&reader->readahead, index);
    return PPS_OK;
}

/* Completes the entry, and keeps the outcome for later calls. */
static pps_status pass(pps_reader *reader, pps_status status)
{
    if (status == PPS_OK && reader->entry == &reader->spanning &&
        !pps_catalog_describe(&reader->readahead.catalog, reader->entry))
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
    return pass(reader, pps_contents_reader_skip(&reader->contents));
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
        return max_u64(readahead->memory, pps_catalog_memory(&readahead->catalog));
    case PPS_TOTAL_RECOVERY:
        return parser->recovery;
    case PPS_TOTAL_UNPROTECTED:
        return parser->size - min_u64(parser->size, parser->protected_size);
    case PPS_TOTAL_UNFINISHED:
        return parser->unfinished;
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
