#include "archive/read/readahead.h"

#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

void pps_readahead_open(struct readahead *readahead, struct scheduler *scheduler,
                        const pps_stream *stream)
{
    readahead->scheduler = scheduler;
    pps_io_open(&readahead->io, stream, scheduler->failure);
    readahead->parser.scanner.input.io = &readahead->io;
}

static void free_block(struct readahead *readahead, struct block *block)
{
    if (!block)
        return;
    pps_block_decoder_free(&block->decoder, readahead->scheduler);
    pps_metadata_free(&block->metadata);
    free(block);
}

static void drop_first(struct readahead *readahead)
{
    struct block *block = readahead->queue;
    readahead->queue = block->next;
    readahead->current = NULL;
    readahead->backlog.blocks--;
    readahead->backlog.large_blocks -= block->is_large;
    pps_block_decoder_reset(&block->decoder, readahead->scheduler, NULL);
    free_block(readahead, readahead->spare);
    readahead->spare = block;
}

void pps_readahead_free(struct readahead *readahead)
{
    while (readahead->queue)
        drop_first(readahead);
    free_block(readahead, readahead->spare);
    pps_block_parser_free(&readahead->parser);
    pps_catalog_free(&readahead->catalog);
    pps_io_close(&readahead->spool);
}

/* Asks whether an entry is expected, and if so extends how far its block must be decoded. */
static bool consult(struct readahead *readahead, struct block *block, uint32_t *wanted)
{
    pps_entry *entry = &block->metadata.entry;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    readahead->carried_wanted = readahead->expecting && index >= readahead->first_wanted;
    if (readahead->carried_wanted && readahead->select) {
        if (!pps_catalog_describe(&readahead->catalog, entry))
            return false;
        readahead->carried_wanted = readahead->select(readahead->select_context, entry);
    }
    if (!readahead->carried_wanted)
        return true;
    const struct location *location = pps_catalog_location(&readahead->catalog, index);
    const uint64_t end = min_u64(location->offset + location->size, block->metadata.head.size);
    if (location->size > 0 && location->block == block->number)
        *wanted = (uint32_t)max_u64(*wanted, end);
    return true;
}

/* Enters a block in the catalog, unless it is there from before a seek. */
static pps_status survey(struct readahead *readahead, struct block *block, uint64_t offset,
                         uint32_t *wanted)
{
    struct catalog *catalog = &readahead->catalog;
    struct metadata *metadata = &block->metadata;
    const bool is_new = block->number == catalog_blocks(catalog);
    if (is_new && !readahead->parser.follows)
        pps_catalog_abandon(catalog, LOCATION_LOST);
    bool done = !is_new || pps_catalog_add_block(catalog, &metadata->head, offset);
    if (done && catalog_block(catalog, block->number)->offset != offset)
        return FAIL(readahead->scheduler->failure, PPS_ERROR_IO,
                    "the archive changed while it was read");
    *wanted = readahead->carried_wanted ? metadata->head.carried : 0;
    struct fragment fragment;
    for (uint32_t i = 0; i < metadata->head.count && done; i++)
        done = pps_metadata_next(metadata, &fragment) == PPS_OK &&
               (!is_new || pps_catalog_add_entry(catalog, &fragment)) &&
               consult(readahead, block, wanted);
    pps_metadata_rewind(metadata);
    if (!done)
        return fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
    const uint64_t limit = readahead->scheduler->options->memory;
    if (limit > 0 && pps_catalog_memory(catalog) > limit)
        return FAIL(readahead->scheduler->failure, PPS_ERROR_LIMIT,
                    "the archive has more entries than the memory limit allows");
    return PPS_OK;
}

static void note_loss(struct block *block, const struct block_info *info)
{
    if (block->loss.status == PPS_OK)
        pps_failure_set(&block->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged in the block at byte %" PRIu64, info->offset);
}

static pps_status find_contents(struct readahead *readahead, struct block *block,
                                struct block_info *info, struct record *record)
{
    struct scanner *scanner = &readahead->parser.scanner;
    pps_status status = pps_scanner_peek(scanner, record);
    if (is_loss(status)) {
        struct gap gap;
        const pps_status found = pps_scanner_find(scanner, RECORD_CONTENTS, info->head.size, &gap);
        if (found == PPS_OK && !gap.hides_records) {
            if (block->loss.status == PPS_OK)
                pps_gap_describe(&gap, &block->loss);
            pps_scanner_resume(scanner, &gap);
            status = pps_scanner_peek(scanner, record);
        } else if (found != PPS_ERROR_TRUNCATED) {
            status = found == PPS_OK ? PPS_ERROR_DAMAGED : found;
        }
    }
    if (status != PPS_OK && !is_loss(status))
        return status;
    const struct block_head *head = &info->head;
    if (status == PPS_OK && record->type == RECORD_CONTENTS &&
        (head->coding.method == METHOD_STORE ? record->size == head->size
                                             : record->size < head->size)) {
        info->packed_at = readahead->io.seekable ? record_payload_position(record) : 0;
        info->packed_size = record->size;
        info->hash = record->hash;
        return PPS_OK;
    }
    /* The parser reports a bad header when it comes to it. */
    if (status == PPS_OK)
        note_loss(block, info);
    info->condition = status == PPS_ERROR_TRUNCATED ? CONDITION_CUT : CONDITION_MISSING;
    return PPS_END;
}

/* In a damaged stored block, the entries after a shift lie where the next header puts them. */
static pps_status load_tail(struct readahead *readahead, struct block_decoder *decoder,
                            const struct record *record)
{
    struct scanner *scanner = &readahead->parser.scanner;
    struct record next;
    struct gap gap;
    pps_status status = pps_scanner_peek(scanner, &next);
    if (is_loss(status))
        status = pps_scanner_find(scanner, RECORD_ENTRIES, MAX_RECORD_SIZE, &gap);
    else
        return status == PPS_ERROR_LIMIT ? PPS_OK : status;
    if (status != PPS_OK || gap.hides_records || gap.shift == 0 ||
        gap.next.position <= record_payload_position(record))
        return is_loss(status) ? PPS_OK : status;
    size_t size = at_most(record->size, gap.next.position - record_payload_position(record)), count;
    buffer_clear(&decoder->data);
    status = pps_scheduler_reserve(readahead->scheduler, &decoder->data, size);
    if (status == PPS_OK)
        status = pps_lookback_read(&scanner->input, gap.next.position - size, decoder->data.data,
                                   size, &count);
    if (status == PPS_OK && count == size)
        decoder->tail_size = (uint32_t)size;
    return status;
}

static pps_status take_contents(struct readahead *readahead, struct block *block, uint32_t wanted)
{
    struct scheduler *scheduler = readahead->scheduler;
    struct block_decoder *decoder = &block->decoder;
    struct block_info *info = catalog_block(&readahead->catalog, block->number);
    struct record record;
    pps_status status = find_contents(readahead, block, info, &record);
    if (status != PPS_OK)
        return status == PPS_END ? PPS_OK : status;
    readahead->memory = max_u64(readahead->memory, pps_block_decoder_memory(info));
    const bool loads = wanted > 0 || scheduler->options->check || !readahead->io.seekable;
    if (loads)
        status =
            pps_scheduler_fit(scheduler, wanted > 0 ? pps_block_decoder_memory(info) : record.size);
    if (loads && status == PPS_OK)
        status = pps_scheduler_reserve(scheduler, &decoder->packed, record.size);
    if (status == PPS_OK)
        status = loads ? pps_scanner_load(&readahead->parser.scanner, &record, &decoder->packed)
                       : pps_scanner_skip(&readahead->parser.scanner, &record);
    if (status != PPS_OK && !is_loss(status))
        return status;
    if (status == PPS_ERROR_DAMAGED)
        note_loss(block, info);
    if (status != PPS_OK)
        info->condition = status == PPS_ERROR_DAMAGED ? CONDITION_DAMAGED : CONDITION_CUT;
    decoder->loaded = loads;
    block->is_large |= loads && info->head.size >= LARGE_BLOCK_SIZE;
    const bool may_be_shifted =
        status == PPS_ERROR_DAMAGED && decoder->coding.method == METHOD_STORE;
    status = wanted > 0 && may_be_shifted ? load_tail(readahead, decoder, &record) : PPS_OK;
    return wanted > 0 && status == PPS_OK
               ? pps_block_decoder_start(decoder, scheduler, info, wanted)
               : status;
}

static pps_status read_block(struct readahead *readahead, struct block *block)
{
    uint64_t offset;
    uint32_t wanted;
    pps_status status = pps_block_parser_next(&readahead->parser, readahead->scheduler,
                                              &block->metadata, &offset, &block->loss);
    if (status == PPS_END) {
        readahead->end_loss = block->loss;
        pps_catalog_abandon(&readahead->catalog, block->loss.status == PPS_ERROR_TRUNCATED
                                                     ? LOCATION_CUT
                                                     : LOCATION_LOST);
    }
    if (status != PPS_OK)
        return status;
    block->number = readahead->next_number++;
    block->is_large = pps_metadata_size(&block->metadata) >= LARGE_BLOCK_SIZE;
    readahead->memory = max_u64(readahead->memory, block->metadata.memory);
    status = survey(readahead, block, offset, &wanted);
    if (status != PPS_OK)
        return status;
    pps_block_decoder_reset(&block->decoder, readahead->scheduler,
                            catalog_block(&readahead->catalog, block->number));
    return block->metadata.head.size > 0 ? take_contents(readahead, block, wanted) : PPS_OK;
}

/* A failure waits in `end` until the blocks before it are used. */
static void extend_queue(struct readahead *readahead)
{
    if (!readahead->spare)
        readahead->spare = calloc(1, sizeof *readahead->spare);
    struct block *block = readahead->spare;
    const pps_status status = block ? read_block(readahead, block)
                                    : fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
    readahead->scheduler->packed = readahead->parser.scanner.position;
    if (status != PPS_OK) {
        readahead->end = *readahead->scheduler->failure;
        readahead->end.status = status;
        return;
    }
    struct block **last = &readahead->queue;
    while (*last)
        last = &(*last)->next;
    *last = block;
    block->next = readahead->spare = NULL;
    readahead->backlog.blocks++;
    readahead->backlog.large_blocks += block->is_large;
}

static bool is_last(struct readahead *readahead, const struct block *block)
{
    struct record record;
    if (block->next || readahead->end.status != PPS_OK)
        return !block->next;
    const pps_status status = pps_scanner_peek(&readahead->parser.scanner, &record);
    if (status != PPS_OK && !is_loss(status))
        readahead->end = *readahead->scheduler->failure;
    return status == PPS_OK && record.type == RECORD_END;
}

/* A failure here matters only if a duplicate needs the block, so it is kept for then. */
static void keep_block(struct readahead *readahead, const struct block *block)
{
    struct block_info *info = catalog_block(&readahead->catalog, block->number);
    const struct buffer *packed = &block->decoder.packed;
    if (readahead->io.seekable || !readahead->keeps_blocks || !info->head.referable ||
        !block->decoder.loaded || readahead->spool_failure.status != PPS_OK ||
        is_last(readahead, block))
        return;
    if (!readahead->spool.temporary) {
        if (pps_io_open_temporary(&readahead->spool, &readahead->spool_failure) != PPS_OK)
            return;
        readahead->spool_size = 1; /* since offset 0 means nowhere */
    }
    if (pps_io_write(&readahead->spool, readahead->spool_size, packed->data, packed->size) ==
        PPS_OK)
        info->packed_at = readahead->spool_size;
    readahead->spool_size += packed->size;
}

static void hand_over(struct readahead *readahead, struct failure *loss)
{
    if (loss->status != PPS_OK && readahead->loss.status == PPS_OK)
        readahead->loss = *loss;
    loss->status = PPS_OK;
}

pps_status pps_readahead_advance(struct readahead *readahead)
{
    if (readahead->current) {
        keep_block(readahead, readahead->current);
        drop_first(readahead);
    }
    while (
        readahead->end.status == PPS_OK &&
        (!readahead->queue || (readahead->expecting &&
                               !pps_scheduler_is_busy(readahead->scheduler, readahead->backlog))))
        extend_queue(readahead);
    const pps_status status = pps_scheduler_report(readahead->scheduler);
    if (status != PPS_OK)
        return status;
    readahead->current = readahead->queue;
    hand_over(readahead, readahead->current ? &readahead->current->loss : &readahead->end_loss);
    if (readahead->current)
        return PPS_OK;
    if (readahead->end.status != PPS_END)
        *readahead->scheduler->failure = readahead->end;
    return readahead->end.status;
}

void pps_readahead_seek(struct readahead *readahead, uint64_t index)
{
    readahead->first_wanted = index;
    readahead->loss.status = PPS_OK;
    if (catalog_blocks(&readahead->catalog) == 0)
        return;
    const size_t number = pps_catalog_find(&readahead->catalog, index);
    const struct block_info *info = catalog_block(&readahead->catalog, number);
    /* The parser does not go back over a gap before the first block. */
    if (index < info->head.first_index)
        pps_failure_set(&readahead->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: entry %" PRIu64 " is lost", index + 1);
    if (readahead->current && readahead->current->number == number) {
        struct metadata *metadata = &readahead->current->metadata;
        if (index < metadata->head.first_index + metadata->entries_read)
            pps_metadata_rewind(metadata);
        return;
    }
    while (readahead->queue)
        drop_first(readahead);
    /* Other failures are met again in their place. This one may have left a gap in the catalog. */
    if (readahead->end.status == PPS_ERROR_MEMORY)
        return;
    pps_block_parser_move(&readahead->parser, &info->head, info->offset);
    readahead->next_number = number;
    readahead->carried_wanted = false;
    readahead->end.status = readahead->end_loss.status = PPS_OK;
}
