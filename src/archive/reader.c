#include "archive/reader.h"

#include "util/numbers.h"

#include <stdlib.h>

pps_reader *pps_reader_new(pps_stream *stream, const pps_options *options)
{
    pps_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    reader->options = pps_options_or_defaults(options);
    if (!pps_crew_init(&reader->crew, &reader->options, &reader->failure)) {
        free(reader);
        return NULL;
    }
    pps_feed_open(&reader->feed, &reader->crew, stream);
    reader->feed.port.salvages = true;
    reader->contents.feed = &reader->feed;
    return reader;
}

void pps_reader_free(pps_reader *reader)
{
    if (!reader)
        return;
    pps_contents_free(&reader->contents);
    pps_feed_free(&reader->feed);
    pps_crew_free(&reader->crew);
    pps_entry_release(&reader->spanning);
    free(reader);
}

const char *pps_reader_message(const pps_reader *reader)
{
    return reader->failure.message;
}

void pps_reader_expect(pps_reader *reader, pps_select_fn select, void *context)
{
    struct feed *feed = &reader->feed;
    feed->expecting = feed->keeps_blocks = true;
    feed->select = select;
    feed->select_context = context;
}

/* The size and CRC of an entry that spans blocks stand in the last of them. */
static pps_status look_ahead(pps_reader *reader, const struct piece *piece)
{
    struct feed *feed = &reader->feed;
    int64_t *numbers = reader->entry->numbers;
    if (!feed->port.seekable || numbers[PPS_NUMBER_CRC32] != PPS_UNKNOWN)
        return PPS_OK;
    const uint64_t offset = catalog_row(&feed->catalog, feed->current->number)->offset;
    int64_t carried;
    uint32_t crc;
    const pps_status status = pps_walk_look_ahead(&feed->walk, offset, &carried, &crc);
    if (carried != PPS_UNKNOWN) {
        if (piece->total == PPS_UNKNOWN)
            numbers[PPS_NUMBER_SIZE] =
                pps_entry_size_with(reader->entry, (uint64_t)carried + piece->size);
        numbers[PPS_NUMBER_CRC32] = crc;
    }
    return status;
}

static pps_status present(pps_reader *reader, const struct piece *piece)
{
    pps_entry *entry = &reader->feed.current->metadata.entry;
    if (piece->unfinished && !pps_entry_copy(&reader->spanning, entry))
        return fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    reader->entry = piece->unfinished ? &reader->spanning : entry;
    reader->passed = reader->skipped = false;
    pps_contents_open(&reader->contents, reader->entry);
    if (!pps_catalog_describe(&reader->feed.catalog, reader->entry))
        return fail_plainly(&reader->failure, PPS_ERROR_MEMORY);
    return piece->unfinished ? look_ahead(reader, piece) : PPS_OK;
}

static pps_status find_next(pps_reader *reader)
{
    struct feed *feed = &reader->feed;
    for (pps_status status = PPS_OK;;) {
        if (feed->port.met_bad_sector && !reader->blamed_sector &&
            (status == PPS_OK || status == PPS_END)) {
            reader->blamed_sector = true;
            return pps_port_blame_sector(&feed->port, PPS_ERROR_DAMAGED);
        }
        if (feed->loss.status != PPS_OK) {
            reader->failure = feed->loss;
            feed->loss.status = PPS_OK;
            return reader->failure.status;
        }
        if (status != PPS_OK)
            return status;
        struct piece piece;
        status = feed->current ? pps_metadata_next(&feed->current->metadata, &piece) : PPS_END;
        if (status == PPS_END)
            status = pps_feed_advance(feed);
        else if (status != PPS_OK)
            return fail_plainly(&reader->failure, status);
        else if ((uint64_t)piece.entry->numbers[PPS_NUMBER_INDEX] >= feed->first_wanted)
            return present(reader, &piece);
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
    struct port *port = &reader->feed.port;
    const pps_status status = reader->feed.walk.started ? PPS_OK : pps_port_measure(port);
    if (status != PPS_OK)
        return status;
    if (!port->seekable)
        return FAIL(&reader->failure, PPS_ERROR_USAGE, "this needs a stream that can seek");
    reader->entry = NULL;
    pps_feed_seek(&reader->feed, index);
    return PPS_OK;
}

/* Completes the entry, and keeps the outcome for later calls. */
static pps_status pass(pps_reader *reader, pps_status status)
{
    if (status == PPS_OK && reader->entry == &reader->spanning &&
        !pps_catalog_describe(&reader->feed.catalog, reader->entry))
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
    reader->feed.keeps_blocks = true;
    const pps_status status = pps_contents_read(&reader->contents, data, size, delivered);
    return *delivered > 0 ? status : pass(reader, status);
}

pps_status pps_reader_skip(pps_reader *reader)
{
    if (!reader->entry)
        return no_entry(reader);
    if (reader->passed)
        return reader->outcome;
    reader->skipped = true;
    return pass(reader, pps_contents_skip(&reader->contents));
}

uint64_t pps_reader_total(const pps_reader *reader, pps_total total)
{
    const struct feed *feed = &reader->feed;
    const struct walk *walk = &feed->walk;
    switch (total) {
    case PPS_TOTAL_SIZE:
        return walk->size;
    case PPS_TOTAL_BLOCKS:
        return catalog_blocks(&feed->catalog);
    case PPS_TOTAL_MEMORY:
        return max_u64(feed->memory, pps_catalog_memory(&feed->catalog));
    case PPS_TOTAL_RECOVERY:
        return walk->recovery;
    case PPS_TOTAL_UNPROTECTED:
        return walk->size - min_u64(walk->size, walk->protected_size);
    case PPS_TOTAL_UNFINISHED:
        return walk->unfinished;
    }
    return 0;
}

const char *pps_reader_method(const pps_reader *reader, size_t index, uint64_t *size,
                              uint64_t *packed)
{
    const struct catalog *catalog = &reader->feed.catalog;
    uint64_t sizes[METHOD_COUNT] = {0}, packed_sizes[METHOD_COUNT] = {0};
    for (size_t block = 0; block < catalog_blocks(catalog); block++) {
        const struct row *row = catalog_row(catalog, block);
        sizes[row->head.coding.method] += row->head.size;
        packed_sizes[row->head.coding.method] += row->packed_size;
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
