#include "archive/entries/entry_cursor.h"

#include "archive/blocks/look_ahead.h"
#include "archive/entries/read_plan.h"
#include "util/numbers.h"

#include <inttypes.h>

enum {
    /* A caller that goes back more often than this is taken to read in no order. */
    MAX_SEEKS_BACK = 2
};

struct queued_block {
    struct scanned_block scanned;
    struct metadata metadata;
    bool is_large;
    struct queued_block *next;
};

struct entry_cursor {
    struct archive_input *input;
    const struct expectation *expectation;
    struct queued_block *queue, *spare;
    struct queued_block
        *current; /* the first of the queue; null before the start and after the end */
    struct backlog backlog;
    struct failure loss;     /* to be told by the next move */
    struct failure end_loss; /* comes after the queue */
    struct failure end;      /* why no more is scanned: PPS_END or a failure */
    uint64_t first_wanted;   /* entries before this index are passed over */
    bool carried_wanted;     /* the entry that the queue's last block ends with */
    bool is_reading;
    uint64_t seeks_back;
    pps_entry spanning; /* holds the entry where it outlasts its first block */
    bool is_spanning;
    bool goes_on; /* in the block after the current one */
    uint64_t memory;
};

struct entry_cursor *pps_entry_cursor_new(struct archive_input *input,
                                          const struct expectation *expectation)
{
    struct entry_cursor *cursor = calloc(1, sizeof *cursor);
    if (cursor) {
        cursor->input = input;
        cursor->expectation = expectation;
    }
    return cursor;
}

static void free_block(struct queued_block *block)
{
    if (block)
        pps_metadata_free(&block->metadata);
    free(block);
}

static void drop_first(struct entry_cursor *cursor)
{
    struct queued_block *block = cursor->queue;
    cursor->queue = block->next;
    cursor->current = NULL;
    cursor->backlog.blocks--;
    cursor->backlog.large_blocks -= block->is_large;
    free_block(cursor->spare);
    cursor->spare = block;
}

void pps_entry_cursor_free(struct entry_cursor *cursor)
{
    if (!cursor)
        return;
    while (cursor->queue)
        drop_first(cursor);
    free_block(cursor->spare);
    pps_entry_release(&cursor->spanning);
    free(cursor);
}

void pps_entry_cursor_note_reading(struct entry_cursor *cursor)
{
    cursor->is_reading = true;
}

uint64_t pps_entry_cursor_memory(const struct entry_cursor *cursor)
{
    return cursor->memory;
}

static pps_status out_of_memory(const struct entry_cursor *cursor)
{
    return fail_plainly(cursor->input->failure, PPS_ERROR_MEMORY);
}

static bool describe(const struct entry_cursor *cursor, pps_entry *entry)
{
    const struct catalog *catalog = cursor->input->catalog;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    return pps_catalog_describe(catalog, pps_catalog_location(catalog, index), entry);
}

/* Scanning ahead. */

/* A failure is final, and waits for the blocks before it. */
static void stop(struct entry_cursor *cursor, pps_status status)
{
    cursor->end = *cursor->input->failure;
    cursor->end.status = status;
}

/* How far into its own block a fragment's runs reach. */
static uint64_t reach_of(const struct fragment *fragment, const struct block_head *head)
{
    uint64_t reach = fragment->size > 0 ? fragment->offset + fragment->size : 0;
    for (size_t i = 0; i < fragment->runs.count; i++) {
        const uint64_t end = fragment->runs.runs[i].source + fragment->runs.runs[i].size;
        if (fragment->runs.runs[i].kind == RUN_COPY && end > head->position)
            reach = max_u64(reach, end - head->position);
    }
    return reach;
}

/* Asks whether an entry is expected, and if so extends how far its block must be decoded. */
static bool consult(struct entry_cursor *cursor, struct queued_block *block,
                    const struct fragment *fragment, uint64_t *wanted)
{
    const struct expectation *expectation = cursor->expectation;
    pps_entry *entry = &block->metadata.entry;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    cursor->carried_wanted = index >= cursor->first_wanted;
    if (cursor->carried_wanted && expectation->select) {
        if (!describe(cursor, entry))
            return false;
        cursor->carried_wanted = expectation->select(expectation->context, entry);
    }
    if (!cursor->carried_wanted)
        return true;
    const struct location *location = pps_catalog_location(cursor->input->catalog, index);
    const bool lies_here = location->size > 0 && location->block == block->scanned.number;
    *wanted = max_u64(*wanted, lies_here ? location->offset + location->size
                                         : reach_of(fragment, &block->metadata.head));
    return true;
}

/* False when out of memory. */
static bool find_wanted(struct entry_cursor *cursor, struct queued_block *block, uint32_t *wanted)
{
    struct metadata *metadata = &block->metadata;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    uint64_t reach = cursor->carried_wanted ? reach_of(&fragment, &metadata->head) : 0;
    bool done = true;
    for (uint32_t i = 0; i < metadata->head.count && done && cursor->expectation->is_set; i++)
        done = pps_metadata_next(metadata, &fragment) == PPS_OK &&
               consult(cursor, block, &fragment, &reach);
    pps_metadata_rewind(metadata, NULL);
    *wanted = (uint32_t)min_u64(reach, metadata->head.size);
    return done;
}

static pps_status scan_block(struct entry_cursor *cursor, struct queued_block *block)
{
    struct archive_input *input = cursor->input;
    const pps_status status = pps_archive_input_next(input, &block->metadata, &block->scanned);
    if (status == PPS_END)
        cursor->end_loss = block->scanned.loss;
    if (status != PPS_OK)
        return status;
    uint32_t wanted;
    if (!find_wanted(cursor, block, &wanted))
        return out_of_memory(cursor);
    const bool is_loaded =
        wanted > 0 || input->options->check || !pps_archive_input_is_seekable(input);
    block->is_large = pps_metadata_size(&block->metadata) >= LARGE_BLOCK_SIZE ||
                      (is_loaded && block->metadata.head.size >= LARGE_BLOCK_SIZE);
    cursor->memory = max_u64(cursor->memory, block->metadata.memory);
    return pps_block_scanner_take_contents(input->scanner, &block->scanned, wanted);
}

static void extend_queue(struct entry_cursor *cursor)
{
    if (!cursor->spare)
        cursor->spare = calloc(1, sizeof *cursor->spare);
    struct queued_block *block = cursor->spare;
    const pps_status status = block ? scan_block(cursor, block) : out_of_memory(cursor);
    cursor->input->progress->packed = pps_walker_at(cursor->input->walker);
    if (status != PPS_OK) {
        stop(cursor, status);
        return;
    }
    struct queued_block **last = &cursor->queue;
    while (*last)
        last = &(*last)->next;
    *last = block;
    block->next = cursor->spare = NULL;
    cursor->backlog.blocks++;
    cursor->backlog.large_blocks += block->is_large;
}

/* Moving from block to block. */

static bool is_last(struct entry_cursor *cursor, const struct queued_block *block)
{
    if (block->next || cursor->end.status != PPS_OK)
        return !block->next;
    struct record record;
    const pps_status status = pps_walker_peek(cursor->input->walker, &record);
    if (status != PPS_OK && !is_loss(status))
        stop(cursor, status);
    return status == PPS_OK && record.type == RECORD_END;
}

static void release_first(struct entry_cursor *cursor)
{
    const struct queued_block *block = cursor->queue;
    const bool may_be_referred_to = !pps_archive_input_is_seekable(cursor->input) &&
                                    (cursor->is_reading || cursor->expectation->is_set) &&
                                    block->metadata.head.referable && !is_last(cursor, block);
    pps_block_store_release(cursor->input->store, block->scanned.number, may_be_referred_to);
    drop_first(cursor);
}

static void fill_queue(struct entry_cursor *cursor)
{
    struct archive_input *input = cursor->input;
    const bool is_expecting = cursor->expectation->is_set;
    if (is_expecting && pps_archive_input_is_seekable(input) &&
        pps_block_count(input->table) == 0 && cursor->end.status == PPS_OK) {
        const pps_status status = pps_plan_reading(input, cursor->expectation);
        if (status != PPS_OK)
            stop(cursor, status);
    }
    while (cursor->end.status == PPS_OK &&
           (!cursor->queue ||
            (is_expecting && !pps_workers_are_busy(input->workers, cursor->backlog))))
        extend_queue(cursor);
}

static bool carries_on(const struct queued_block *block)
{
    return block->scanned.follows && block->metadata.head.carries &&
           !carried_ends(&block->metadata.head);
}

/* Makes the next block current. Returns PPS_END after the last. */
static pps_status advance(struct entry_cursor *cursor)
{
    struct archive_input *input = cursor->input;
    if (cursor->current)
        release_first(cursor);
    fill_queue(cursor);
    const pps_status status = pps_progress_report(input->progress, input->failure);
    if (status != PPS_OK)
        return status;
    struct queued_block *block = cursor->current = cursor->queue;
    struct failure *loss = block ? &block->scanned.loss : &cursor->end_loss;
    if (cursor->loss.status == PPS_OK)
        cursor->loss = *loss;
    loss->status = PPS_OK;
    cursor->goes_on &= block && carries_on(block);
    if (!block)
        return cursor->end.status == PPS_END ? PPS_END : fail_as(input->failure, &cursor->end);
    pps_block_store_advance(input->store, block->scanned.number);
    return PPS_OK;
}

/* The archive's end is no failure here: the entry's location tells of it. */
static pps_status follow(void *context, size_t block)
{
    struct entry_cursor *cursor = context;
    if (!cursor->current || cursor->current->scanned.number >= block)
        return PPS_END;
    const pps_status status = advance(cursor);
    return status == PPS_END ? PPS_OK : status;
}

pps_status pps_entry_cursor_skip(struct entry_cursor *cursor)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && cursor->goes_on && cursor->current) {
        const struct queued_block *ahead = cursor->current->next;
        while (ahead && carries_on(ahead))
            ahead = ahead->next;
        cursor->carried_wanted &= ahead != NULL;
        status = follow(cursor, SIZE_MAX);
    }
    return status;
}

void pps_entry_cursor_seek(struct entry_cursor *cursor, uint64_t index)
{
    const struct block_table *table = cursor->input->table;
    cursor->first_wanted = index;
    cursor->loss.status = PPS_OK;
    if (pps_block_count(table) == 0)
        return;
    const size_t number = pps_block_table_find_entry(table, index);
    /* The scanner does not go back over a gap before the first block. */
    if (index < pps_block_info(table, number)->head.first_index)
        pps_failure_set(&cursor->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: entry %" PRIu64 " is lost", index + 1);
    if (cursor->current && cursor->current->scanned.number == number) {
        struct metadata *metadata = &cursor->current->metadata;
        if (index < metadata->head.first_index + metadata->entries_read)
            pps_metadata_rewind(metadata, NULL);
        return;
    }
    if (cursor->current && number < cursor->current->scanned.number &&
        ++cursor->seeks_back > MAX_SEEKS_BACK)
        pps_block_store_expect_any_order(cursor->input->store);
    while (cursor->queue)
        release_first(cursor);
    /* Other failures are met again in their place. This one may have left a gap in the catalog. */
    if (cursor->end.status == PPS_ERROR_MEMORY)
        return;
    pps_block_scanner_move(cursor->input->scanner, number);
    cursor->carried_wanted = false;
    cursor->end.status = cursor->end_loss.status = PPS_OK;
}

/* Entries. */

/* The size and CRC of an entry that spans blocks stand in the last of them. */
static pps_status look_for_end(struct entry_cursor *cursor, const struct fragment *fragment)
{
    struct archive_input *input = cursor->input;
    int64_t *numbers = cursor->spanning.numbers;
    if (!pps_archive_input_is_seekable(input) || numbers[PPS_NUMBER_CRC32] != PPS_UNKNOWN)
        return PPS_OK;
    const uint64_t at = pps_block_info(input->table, cursor->current->scanned.number)->found_at;
    struct fragment end = {.size = fragment->size};
    const pps_status status = pps_look_for_entry_end(input->walker, at, &end, input->failure);
    if (end.total != PPS_UNKNOWN) {
        if (fragment->total == PPS_UNKNOWN)
            numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(&cursor->spanning, (uint64_t)end.total);
        numbers[PPS_NUMBER_CRC32] = end.crc;
        numbers[PPS_NUMBER_WRAPPERS] = end.wrappers;
    }
    return status;
}

static pps_status present(struct entry_cursor *cursor, const struct fragment *fragment,
                          struct entry_handle *handle, pps_entry **entry)
{
    *entry = &cursor->current->metadata.entry;
    cursor->is_spanning = cursor->goes_on = fragment->unfinished;
    if (cursor->is_spanning && !pps_entry_copy(&cursor->spanning, *entry))
        return out_of_memory(cursor);
    if (cursor->is_spanning)
        *entry = &cursor->spanning;
    const struct block_follower follower = {follow, .context = cursor};
    pps_entry_handle_open(handle, (uint64_t)(*entry)->numbers[PPS_NUMBER_INDEX],
                          entry_owns_contents(*entry) ? &follower : NULL);
    if (!describe(cursor, *entry))
        return out_of_memory(cursor);
    return cursor->is_spanning ? look_for_end(cursor, fragment) : PPS_OK;
}

pps_status pps_entry_cursor_complete(struct entry_cursor *cursor)
{
    return !cursor->is_spanning || describe(cursor, &cursor->spanning) ? PPS_OK
                                                                       : out_of_memory(cursor);
}

static pps_status tell_loss(struct entry_cursor *cursor)
{
    const pps_status status = cursor->loss.status;
    if (status != PPS_OK)
        fail_as(cursor->input->failure, &cursor->loss);
    cursor->loss.status = PPS_OK;
    return status;
}

pps_status pps_entry_cursor_next(struct entry_cursor *cursor, struct entry_handle *handle,
                                 pps_entry **entry)
{
    for (pps_status status = PPS_OK;;) {
        pps_status loss = status == PPS_OK || status == PPS_END
                              ? pps_archive_input_tell_bad_sector(cursor->input)
                              : PPS_OK;
        if (loss == PPS_OK)
            loss = tell_loss(cursor);
        if (loss != PPS_OK || status != PPS_OK)
            return loss != PPS_OK ? loss : status;
        struct fragment fragment;
        status =
            cursor->current ? pps_metadata_next(&cursor->current->metadata, &fragment) : PPS_END;
        if (status == PPS_END)
            status = advance(cursor);
        else if (status != PPS_OK)
            return fail_plainly(cursor->input->failure, status);
        else if ((uint64_t)fragment.entry->numbers[PPS_NUMBER_INDEX] >= cursor->first_wanted)
            return present(cursor, &fragment, handle, entry);
    }
}
