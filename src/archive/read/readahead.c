#include "archive/read/readahead.h"

#include "archive/read/plan.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

static pps_status pass_listing(void *context, const struct record *record)
{
    struct readahead *readahead = context;
    struct block_parser *parser = &readahead->parser;
    const bool seeks = readahead->io.seekable;
    const pps_status status = seeks && !readahead->scheduler->options->check
                                  ? pps_scanner_skip(&parser->scanner, record)
                                  : pps_scanner_load(&parser->scanner, record, &parser->payload);
    readahead->passed += RECORD_HEADER_SIZE + record->size;
    if (status != PPS_OK)
        return status;
    const size_t blocks = catalog_blocks(&readahead->catalog);
    const struct listing listing = {
        *record,
        seeks ? record_payload_position(record)
              : pps_spill_put(&readahead->spool, parser->payload.data, record->size),
        readahead->passed,
        blocks > 0 ? block_end(catalog_block(&readahead->catalog, blocks - 1)) : 0};
    if (listing.payload_at == 0)
        return FAIL(readahead->scheduler->failure, PPS_ERROR_IO, "%s",
                    readahead->spool.failure.message);
    pps_buffer_append(&readahead->listings, &listing, sizeof listing);
    return readahead->listings.failed
               ? fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY)
               : PPS_OK;
}

void pps_readahead_open(struct readahead *readahead, struct scheduler *scheduler,
                        const pps_stream *stream)
{
    readahead->scheduler = scheduler;
    pps_io_open(&readahead->io, stream, scheduler->failure);
    readahead->parser.scanner.input.io = &readahead->io;
    readahead->parser.pass_listing = pass_listing;
    readahead->parser.context = readahead;
    readahead->cache = (struct block_cache){.scheduler = scheduler, .catalog = &readahead->catalog};
}

static struct io *source_of(struct readahead *readahead)
{
    return readahead->io.seekable ? &readahead->io : &readahead->spool.file;
}

/* A failure is final, and waits in `end` for the blocks before it. */
static void stop(struct readahead *readahead, pps_status status)
{
    readahead->end = *readahead->scheduler->failure;
    readahead->end.status = status;
}

pps_status pps_readahead_probe(struct readahead *readahead)
{
    if (!readahead->parser.started) {
        const pps_status status = pps_block_parser_probe(&readahead->parser, readahead->scheduler);
        if (status != PPS_OK)
            stop(readahead, status);
    }
    if (readahead->parser.kind != ARCHIVE_UNDECIDED || readahead->end.status == PPS_OK ||
        readahead->end.status == PPS_END)
        return PPS_OK;
    *readahead->scheduler->failure = readahead->end;
    return readahead->end.status;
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
    pps_block_cache_free(&readahead->cache);
    pps_catalog_free(&readahead->catalog);
    pps_buffer_free(&readahead->listings);
    pps_spill_free(&readahead->spool);
}

static void note_loss(struct block *block, const struct block_info *info)
{
    if (block->loss.status == PPS_OK)
        pps_failure_set(&block->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged in the block at byte %" PRIu64, info->offset);
}

/* How far into its own block a fragment's runs reach. */
static uint32_t reach_of(const struct fragment *fragment, const struct block_head *head)
{
    uint64_t reach = fragment->size > 0 ? fragment->offset + fragment->size : 0;
    for (size_t i = 0; i < fragment->runs.count; i++) {
        const uint64_t end = fragment->runs.runs[i].source + fragment->runs.runs[i].size;
        if (fragment->runs.runs[i].kind == RUN_COPY && end > head->position)
            reach = max_u64(reach, end - head->position);
    }
    return (uint32_t)reach;
}

/* Asks whether an entry is expected, and if so extends how far its block must be decoded. */
static bool consult(struct readahead *readahead, struct block *block,
                    const struct fragment *fragment, uint32_t *wanted)
{
    pps_entry *entry = &block->metadata.entry;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    const struct location *location = pps_catalog_location(&readahead->catalog, index);
    readahead->carried_wanted = readahead->expecting && index >= readahead->first_wanted;
    if (readahead->carried_wanted && readahead->select) {
        if (!pps_catalog_describe(&readahead->catalog, location, entry))
            return false;
        readahead->carried_wanted = readahead->select(readahead->select_context, entry);
    }
    if (!readahead->carried_wanted)
        return true;
    uint64_t end = reach_of(fragment, &block->metadata.head);
    if (location->size > 0 && location->block == block->number)
        end = min_u64(location->offset + location->size, block->metadata.head.size);
    *wanted = (uint32_t)max_u64(*wanted, end);
    return true;
}

static pps_status enter(struct readahead *readahead, struct block *block, uint64_t offset)
{
    struct catalog *catalog = &readahead->catalog;
    const struct block_head *head = &block->metadata.head;
    if (!readahead->parser.follows)
        pps_catalog_abandon(catalog, LOCATION_LOST);
    const pps_status status =
        pps_catalog_add_block(catalog, head, offset, readahead->parser.follows);
    if (status == PPS_ERROR_DAMAGED)
        note_loss(block, catalog_block(catalog, block->number));
    if (status == PPS_ERROR_MEMORY || !pps_catalog_add_entries(catalog, &block->metadata))
        return fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
    readahead->passed += RECORD_HEADER_SIZE + readahead->parser.payload.size;
    /* In a pipe no plan tells which blocks the copies will want. */
    readahead->cache.speculates = !readahead->io.seekable && head->type != RECORD_DATA;
    readahead->cache.keeps_all |= !readahead->io.seekable && head->type == RECORD_MAPPED_ENTRIES &&
                                  block->metadata.columns[COLUMN_SOURCES].size > 0;
    return pps_scheduler_hold(readahead->scheduler,
                              pps_catalog_memory(catalog) + readahead->listings.size);
}

/* Enters a block in the catalog, unless it is there from before a seek. */
static pps_status survey(struct readahead *readahead, struct block *block, uint64_t offset,
                         uint32_t *wanted)
{
    struct catalog *catalog = &readahead->catalog;
    struct metadata *metadata = &block->metadata;
    const pps_status status =
        block->number == catalog_blocks(catalog) ? enter(readahead, block, offset) : PPS_OK;
    if (status != PPS_OK)
        return status;
    if (catalog_block(catalog, block->number)->offset != offset)
        return FAIL(readahead->scheduler->failure, PPS_ERROR_IO,
                    "the archive changed while it was read");
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    *wanted = readahead->carried_wanted ? reach_of(&fragment, &metadata->head) : 0;
    bool done = true;
    for (uint32_t i = 0; i < metadata->head.count && done && readahead->expecting; i++)
        done = pps_metadata_next(metadata, &fragment) == PPS_OK &&
               consult(readahead, block, &fragment, wanted);
    pps_metadata_rewind(metadata, NULL);
    if (*wanted > 0)
        *wanted = (uint32_t)max_u64(*wanted,
                                    pps_block_cache_planned_end(&readahead->cache, block->number));
    *wanted = min_u32(*wanted, metadata->head.size);
    return done ? PPS_OK : fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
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
        readahead->passed += RECORD_HEADER_SIZE + record->size;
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

static void extend_queue(struct readahead *readahead)
{
    if (!readahead->spare)
        readahead->spare = calloc(1, sizeof *readahead->spare);
    struct block *block = readahead->spare;
    const pps_status status = block ? read_block(readahead, block)
                                    : fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
    if (readahead->parser.kind != ARCHIVE_OF_SNAPSHOTS)
        readahead->scheduler->packed = readahead->parser.scanner.position;
    if (status != PPS_OK) {
        stop(readahead, status);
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

/* The number of the first block that ends within `window` of this one's start, from `first` on. */
static size_t first_within(const struct catalog *catalog, size_t first,
                           const struct block_info *info, uint64_t window)
{
    while (block_end(catalog_block(catalog, first)) + window < info->head.position)
        first++;
    return first;
}

/* Frees what no run of this block or a later one can reach. */
static void let_go(struct readahead *readahead, const struct block_info *info)
{
    struct catalog *catalog = &readahead->catalog;
    const size_t cached = first_within(catalog, readahead->first_cached, info, COPY_WINDOW);
    for (; readahead->first_cached < cached; readahead->first_cached++)
        pps_block_cache_forget(&readahead->cache, readahead->first_cached);
    if (info->head.window == 0 || info->head.window > info->head.position)
        return;
    const size_t spooled = first_within(catalog, readahead->first_spooled, info, info->head.window);
    for (; readahead->first_spooled < spooled; readahead->first_spooled++) {
        struct block_info *old = catalog_block(catalog, readahead->first_spooled);
        if (old->packed_at > 0)
            pps_spill_release(&readahead->spool, old->packed_at, old->packed_size);
        old->packed_at = 0;
        old->head.referable = false;
    }
}

/* A failure here matters only if a later entry needs the block, so it is kept for then. */
static void keep_block(struct readahead *readahead, struct block *block)
{
    struct block_info *info = catalog_block(&readahead->catalog, block->number);
    struct block_cache *cache = &readahead->cache;
    const struct buffer *packed = &block->decoder.packed;
    const bool is_data = info->head.type == RECORD_DATA;
    bool is_wanted = cache->keeps_all || pps_block_cache_planned_end(cache, block->number) > 0;
    if (!readahead->io.seekable) {
        is_wanted =
            block->decoder.loaded && (is_data || (readahead->keeps_blocks && info->head.referable &&
                                                  !is_last(readahead, block)));
        if (!is_data)
            let_go(readahead, info);
        if (is_wanted)
            info->packed_at = pps_spill_put(&readahead->spool, packed->data, packed->size);
    }
    if (is_wanted && !is_data)
        pps_block_cache_adopt(cache, block->number, &block->decoder);
    cache->passed = block->number + 1;
}

static void hand_over(struct readahead *readahead, struct failure *loss)
{
    if (loss->status != PPS_OK && readahead->loss.status == PPS_OK)
        readahead->loss = *loss;
    loss->status = PPS_OK;
}

static bool wants_plan(const struct readahead *readahead)
{
    return readahead->expecting && readahead->io.seekable &&
           readahead->parser.kind == ARCHIVE_OF_ENTRIES &&
           catalog_blocks(&readahead->catalog) == 0 && readahead->end.status == PPS_OK;
}

pps_status pps_readahead_advance(struct readahead *readahead)
{
    if (readahead->current) {
        keep_block(readahead, readahead->current);
        drop_first(readahead);
    }
    if (wants_plan(readahead) && pps_plan_copies(readahead) != PPS_OK)
        stop(readahead, PPS_ERROR_IO);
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
    if (readahead->current) {
        pps_block_cache_advance(&readahead->cache, readahead->current->number);
        return PPS_OK;
    }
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
            pps_metadata_rewind(metadata, NULL);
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

pps_status pps_readahead_view(struct readahead *readahead, size_t block, uint32_t end,
                              struct block_view *view)
{
    struct scheduler *scheduler = readahead->scheduler;
    struct block_info *info = catalog_block(&readahead->catalog, block);
    if (readahead->current && readahead->current->number == block) {
        *view = (struct block_view){.decoder = &readahead->current->decoder};
        if (view->decoder->loaded)
            return PPS_OK;
        return info->packed_at == 0
                   ? PPS_ERROR_DAMAGED
                   : pps_block_decoder_load(view->decoder, scheduler, info, &readahead->io);
    }
    readahead->cache.source = source_of(readahead);
    const pps_status status = pps_block_cache_get(&readahead->cache, block, end, view);
    if (status != PPS_ERROR_DAMAGED || info->condition != CONDITION_SOUND || !info->head.referable)
        return status;
    if (readahead->spool.failure.status != PPS_OK)
        return FAIL(scheduler->failure, PPS_ERROR_IO, "%s", readahead->spool.failure.message);
    return FAIL(scheduler->failure, PPS_ERROR_USAGE,
                "from a pipe, duplicates and copies need pps_reader_expect");
}

pps_status pps_readahead_load(struct readahead *readahead, const struct listing *listing,
                              struct buffer *payload)
{
    const struct record *record = &listing->record;
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(readahead->scheduler->failure, PPS_ERROR_MEMORY);
    const pps_status status = pps_io_read(source_of(readahead), listing->payload_at, payload->data,
                                          record->size, &payload->size);
    if (status != PPS_OK)
        return readahead->io.seekable ? status
                                      : FAIL(readahead->scheduler->failure, status, "%s",
                                             readahead->spool.failure.message);
    return pps_hash64(payload->data, payload->size) == record->hash ? PPS_OK : PPS_ERROR_DAMAGED;
}

pps_status pps_readahead_load_block(struct readahead *readahead, size_t block,
                                    struct buffer *packed)
{
    struct block_info *info = catalog_block(&readahead->catalog, block);
    const struct listing listing = {{.hash = info->hash, .size = info->packed_size},
                                    .payload_at = info->packed_at};
    const pps_status status = info->packed_at > 0 && info->condition == CONDITION_SOUND
                                  ? pps_readahead_load(readahead, &listing, packed)
                                  : PPS_ERROR_DAMAGED;
    if (status != PPS_ERROR_DAMAGED)
        return status;
    if (info->condition == CONDITION_SOUND)
        info->condition = CONDITION_DAMAGED;
    return FAIL(readahead->scheduler->failure, status,
                "the archive is damaged in the block at byte %" PRIu64, info->offset);
}
