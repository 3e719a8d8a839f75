#include "archive/feed.h"

#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

void pps_feed_open(struct feed *feed, struct crew *crew, const pps_stream *stream)
{
    feed->crew = crew;
    pps_port_open(&feed->port, stream, crew->failure);
    feed->walk.scanner.input.port = &feed->port;
}

static void free_block(struct feed *feed, struct block *block)
{
    if (!block)
        return;
    pps_unpack_free(&block->unpack, feed->crew);
    pps_metadata_free(&block->metadata);
    free(block);
}

static void drop_first(struct feed *feed)
{
    struct block *block = feed->queue;
    feed->queue = block->next;
    feed->current = NULL;
    feed->backlog.blocks--;
    feed->backlog.large_blocks -= block->is_large;
    pps_unpack_reset(&block->unpack, feed->crew, NULL);
    free_block(feed, feed->spare);
    feed->spare = block;
}

void pps_feed_free(struct feed *feed)
{
    while (feed->queue)
        drop_first(feed);
    free_block(feed, feed->spare);
    pps_walk_free(&feed->walk);
    pps_catalog_free(&feed->catalog);
    pps_port_close(&feed->spool);
}

/* Asks whether an entry is expected, and if so extends how far its block must be decoded. */
static bool consult(struct feed *feed, struct block *block, uint32_t *wanted)
{
    pps_entry *entry = &block->metadata.entry;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    feed->carried_wanted = feed->expecting && index >= feed->first_wanted;
    if (feed->carried_wanted && feed->select) {
        if (!pps_catalog_describe(&feed->catalog, entry))
            return false;
        feed->carried_wanted = feed->select(feed->select_context, entry);
    }
    if (!feed->carried_wanted)
        return true;
    const struct body *body = pps_catalog_body(&feed->catalog, index);
    const uint64_t end = min_u64(body->offset + body->size, block->metadata.head.size);
    if (body->size > 0 && body->block == block->number)
        *wanted = (uint32_t)max_u64(*wanted, end);
    return true;
}

/* Enters a block in the catalog, unless it is there from before a seek. */
static pps_status survey(struct feed *feed, struct block *block, uint64_t offset, uint32_t *wanted)
{
    struct catalog *catalog = &feed->catalog;
    struct metadata *metadata = &block->metadata;
    const bool is_new = block->number == catalog_blocks(catalog);
    if (is_new && !feed->walk.follows)
        pps_catalog_abandon(catalog, BODY_LOST);
    bool done = !is_new || pps_catalog_add_block(catalog, &metadata->head, offset);
    if (done && catalog_row(catalog, block->number)->offset != offset)
        return FAIL(feed->crew->failure, PPS_ERROR_IO, "the archive changed while it was read");
    *wanted = feed->carried_wanted ? metadata->head.carried : 0;
    struct piece piece;
    for (uint32_t i = 0; i < metadata->head.count && done; i++)
        done = pps_metadata_next(metadata, &piece) == PPS_OK &&
               (!is_new || pps_catalog_add_entry(catalog, &piece)) && consult(feed, block, wanted);
    pps_metadata_rewind(metadata);
    if (!done)
        return fail_plainly(feed->crew->failure, PPS_ERROR_MEMORY);
    const uint64_t limit = feed->crew->options->memory;
    if (limit > 0 && pps_catalog_memory(catalog) > limit)
        return FAIL(feed->crew->failure, PPS_ERROR_LIMIT,
                    "the archive has more entries than the memory limit allows");
    return PPS_OK;
}

static void note_loss(struct block *block, const struct row *row)
{
    if (block->loss.status == PPS_OK)
        pps_failure_set(&block->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged in the block at byte %" PRIu64, row->offset);
}

static pps_status find_contents(struct feed *feed, struct block *block, struct row *row,
                                struct record *record)
{
    struct scanner *scanner = &feed->walk.scanner;
    pps_status status = pps_scanner_peek(scanner, record);
    if (is_loss(status)) {
        struct gap gap;
        const pps_status found = pps_scanner_find(scanner, RECORD_CONTENTS, row->head.size, &gap);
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
    const struct block_head *head = &row->head;
    if (status == PPS_OK && record->type == RECORD_CONTENTS &&
        (head->coding.method == METHOD_STORE ? record->size == head->size
                                             : record->size < head->size)) {
        row->packed_at = feed->port.seekable ? record_payload_position(record) : 0;
        row->packed_size = record->size;
        row->hash = record->hash;
        return PPS_OK;
    }
    /* The walk reports a bad header when it comes to it. */
    if (status == PPS_OK)
        note_loss(block, row);
    row->condition = status == PPS_ERROR_TRUNCATED ? CONDITION_CUT : CONDITION_MISSING;
    return PPS_END;
}

static pps_status take_contents(struct feed *feed, struct block *block, uint32_t wanted)
{
    struct crew *crew = feed->crew;
    struct unpack *unpack = &block->unpack;
    struct row *row = catalog_row(&feed->catalog, block->number);
    struct record record;
    pps_status status = find_contents(feed, block, row, &record);
    if (status != PPS_OK)
        return status == PPS_END ? PPS_OK : status;
    feed->memory = max_u64(feed->memory, pps_unpack_memory(row));
    const bool loads = wanted > 0 || crew->options->check || !feed->port.seekable;
    if (loads)
        status = pps_crew_fit(crew, wanted > 0 ? pps_unpack_memory(row) : record.size);
    if (loads && status == PPS_OK)
        status = pps_crew_reserve(crew, &unpack->packed, record.size);
    if (status == PPS_OK)
        status = loads ? pps_scanner_load(&feed->walk.scanner, &record, &unpack->packed)
                       : pps_scanner_skip(&feed->walk.scanner, &record);
    if (status != PPS_OK && !is_loss(status))
        return status;
    if (status == PPS_ERROR_DAMAGED)
        note_loss(block, row);
    if (status != PPS_OK)
        row->condition = status == PPS_ERROR_DAMAGED ? CONDITION_DAMAGED : CONDITION_CUT;
    unpack->loaded = loads;
    block->is_large |= loads && row->head.size >= LARGE_BLOCK_SIZE;
    return wanted > 0 ? pps_unpack_start(unpack, crew, row, wanted) : PPS_OK;
}

static pps_status read_block(struct feed *feed, struct block *block)
{
    uint64_t offset;
    uint32_t wanted;
    pps_status status =
        pps_walk_next(&feed->walk, feed->crew, &block->metadata, &offset, &block->loss);
    if (status == PPS_END) {
        feed->end_loss = block->loss;
        pps_catalog_abandon(&feed->catalog,
                            block->loss.status == PPS_ERROR_TRUNCATED ? BODY_CUT : BODY_LOST);
    }
    if (status != PPS_OK)
        return status;
    block->number = feed->next_number++;
    block->is_large = pps_metadata_size(&block->metadata) >= LARGE_BLOCK_SIZE;
    feed->memory = max_u64(feed->memory, block->metadata.memory);
    status = survey(feed, block, offset, &wanted);
    if (status != PPS_OK)
        return status;
    pps_unpack_reset(&block->unpack, feed->crew, catalog_row(&feed->catalog, block->number));
    return block->metadata.head.size > 0 ? take_contents(feed, block, wanted) : PPS_OK;
}

/* A failure waits in `end` until the blocks before it are used. */
static void extend_queue(struct feed *feed)
{
    if (!feed->spare)
        feed->spare = calloc(1, sizeof *feed->spare);
    struct block *block = feed->spare;
    const pps_status status =
        block ? read_block(feed, block) : fail_plainly(feed->crew->failure, PPS_ERROR_MEMORY);
    feed->crew->packed = feed->walk.scanner.position;
    if (status != PPS_OK) {
        feed->end = *feed->crew->failure;
        feed->end.status = status;
        return;
    }
    struct block **last = &feed->queue;
    while (*last)
        last = &(*last)->next;
    *last = block;
    block->next = feed->spare = NULL;
    feed->backlog.blocks++;
    feed->backlog.large_blocks += block->is_large;
}

static bool is_last(struct feed *feed, const struct block *block)
{
    struct record record;
    if (block->next || feed->end.status != PPS_OK)
        return !block->next;
    const pps_status status = pps_scanner_peek(&feed->walk.scanner, &record);
    if (status != PPS_OK && !is_loss(status))
        feed->end = *feed->crew->failure;
    return status == PPS_OK && record.type == RECORD_END;
}

/* A failure here matters only if a duplicate needs the block, so it is kept for then. */
static void keep_block(struct feed *feed, const struct block *block)
{
    struct row *row = catalog_row(&feed->catalog, block->number);
    const struct buffer *packed = &block->unpack.packed;
    if (feed->port.seekable || !feed->keeps_blocks || !row->head.referable ||
        !block->unpack.loaded || feed->spool_failure.status != PPS_OK || is_last(feed, block))
        return;
    if (!feed->spool.temporary) {
        if (pps_port_open_temporary(&feed->spool, &feed->spool_failure) != PPS_OK)
            return;
        feed->spool_size = 1; /* since offset 0 means nowhere */
    }
    if (pps_port_write(&feed->spool, feed->spool_size, packed->data, packed->size) == PPS_OK)
        row->packed_at = feed->spool_size;
    feed->spool_size += packed->size;
}

static void hand_over(struct feed *feed, struct failure *loss)
{
    if (loss->status != PPS_OK && feed->loss.status == PPS_OK)
        feed->loss = *loss;
    loss->status = PPS_OK;
}

pps_status pps_feed_advance(struct feed *feed)
{
    if (feed->current) {
        keep_block(feed, feed->current);
        drop_first(feed);
    }
    while (feed->end.status == PPS_OK &&
           (!feed->queue || (feed->expecting && !pps_crew_is_busy(feed->crew, feed->backlog))))
        extend_queue(feed);
    const pps_status status = pps_crew_report(feed->crew);
    if (status != PPS_OK)
        return status;
    feed->current = feed->queue;
    hand_over(feed, feed->current ? &feed->current->loss : &feed->end_loss);
    if (feed->current)
        return PPS_OK;
    if (feed->end.status != PPS_END)
        *feed->crew->failure = feed->end;
    return feed->end.status;
}

void pps_feed_seek(struct feed *feed, uint64_t index)
{
    feed->first_wanted = index;
    feed->loss.status = PPS_OK;
    if (catalog_blocks(&feed->catalog) == 0)
        return;
    const size_t number = pps_catalog_find(&feed->catalog, index);
    const struct row *row = catalog_row(&feed->catalog, number);
    /* The walk does not go back over a gap before the first block. */
    if (index < row->head.first_index)
        pps_failure_set(&feed->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: entry %" PRIu64 " is lost", index + 1);
    if (feed->current && feed->current->number == number) {
        struct metadata *metadata = &feed->current->metadata;
        if (index < metadata->head.first_index + metadata->entries_read)
            pps_metadata_rewind(metadata);
        return;
    }
    while (feed->queue)
        drop_first(feed);
    /* Other failures are met again in their place. This one may have left a gap in the catalog. */
    if (feed->end.status == PPS_ERROR_MEMORY)
        return;
    pps_walk_move(&feed->walk, &row->head, row->offset);
    feed->next_number = number;
    feed->carried_wanted = false;
    feed->end.status = feed->end_loss.status = PPS_OK;
}
