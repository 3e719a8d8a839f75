#include "archive/snapshots/index_checker.h"

#include "archive/folder/placement.h"
#include "crypto/cipher.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MAX_CRC_MEMORY = 1 << 30,
    CRC_SHARE = 4 /* of the memory limit */
};

struct index_checker {
    struct archive_input *input;
    bool follows_loss, has_failed;
    size_t blocks_planned, records_passed;
    const struct history_record *record; /* the index record at hand */
    struct buffer payload;
    struct cursor rest;
    /* In a folder the chunks come a block at a time. */
    size_t blocks_passed, chunks_passed;
    chunk_array chunks;
    struct chunk chunk; /* the last one read */
    bool is_waiting;    /* that one is still to be checked */
    struct buffer bytes;
    const bool *blocks;
    bool keeps_crc;
    struct running_crc crc;
};

static uint64_t index_size(const struct archive_input *input)
{
    const struct inventory *inventory = input->folder ? input->folder->inventory : NULL;
    const history_record_array *records = pps_block_scanner_history(input->scanner);
    uint64_t size = 0;
    for (size_t i = 0; i < records->count; i++)
        size += records->items[i].type == RECORD_INDEX ? records->items[i].payload.size : 0;
    for (size_t i = 0; inventory && i < inventory->files.count; i++) {
        const struct data_file *file = &inventory->files.items[i];
        if (file->first_block < file->end_block)
            size += inventory->blocks.items[file->first_block].at - file->index_at;
    }
    return size;
}

/* A chunk takes more room in the index than its note does. */
static bool is_crc_worthwhile(const struct history *history)
{
    const uint64_t limit = history->input->budget->limit, size = index_size(history->input);
    return history->items.count > 1 && size > 0 &&
           size <= min_u64(limit > 0 ? limit / CRC_SHARE : UINT64_MAX, MAX_CRC_MEMORY);
}

struct index_checker *pps_index_checker_new(const struct history *history, const bool *blocks)
{
    struct index_checker *checker = pps_cipher_start() ? malloc(sizeof *checker) : NULL;
    if (checker)
        *checker = (struct index_checker){
            history->input,
            .follows_loss = history->loss.status != PPS_OK || history->input->folder,
            .blocks = blocks, .keeps_crc = !blocks && is_crc_worthwhile(history)};
    return checker;
}

void pps_index_checker_free(struct index_checker *checker)
{
    if (!checker)
        return;
    ARRAY_FREE(&checker->chunks);
    pps_buffer_free(&checker->payload);
    pps_buffer_free(&checker->bytes);
    pps_running_crc_free(&checker->crc);
    free(checker);
}

const struct running_crc *pps_index_checker_crc(const struct index_checker *checker)
{
    return checker->keeps_crc ? &checker->crc : NULL;
}

bool pps_index_checker_plan(struct index_checker *checker, uint64_t position, uint64_t when)
{
    const struct archive_input *input = checker->input;
    for (; checker->blocks_planned < pps_block_count(input->table); checker->blocks_planned++) {
        const struct block_head *head =
            &pps_block_info(input->table, checker->blocks_planned)->head;
        if (head->position >= position)
            break;
        const struct slice whole = {{head->position, head->size}, checker->blocks_planned, true};
        if (!pps_block_store_plan_slice(input->store, &whole, when))
            return false;
    }
    return true;
}

/* Returns PPS_END after the last. */
static pps_status load_record(struct index_checker *checker)
{
    const struct archive_input *input = checker->input;
    const history_record_array *records = pps_block_scanner_history(input->scanner);
    do {
        if (checker->records_passed == records->count)
            return PPS_END;
        checker->record = &records->items[checker->records_passed++];
    } while (checker->record->type != RECORD_INDEX);
    const pps_status status = pps_block_store_load_record(input->store, checker->record->payload,
                                                          &checker->payload, input->failure);
    checker->rest = (struct cursor){checker->payload.data, checker->payload.size, false};
    checker->chunk = (struct chunk){0};
    return status;
}

/* Returns PPS_END after the last. */
static pps_status read_folder_chunk(struct index_checker *checker)
{
    const struct archive_input *input = checker->input;
    const uint64_t last_end = checker->chunk.position + checker->chunk.size;
    while (checker->chunks_passed == checker->chunks.count) {
        if (checker->blocks_passed == pps_block_count(input->table))
            return PPS_END;
        const pps_status status =
            pps_placement_list_chunks(input->placement, checker->blocks_passed++, &checker->chunks);
        checker->chunks_passed = 0;
        if (status != PPS_OK)
            return status;
    }
    const struct chunk *next = &checker->chunks.items[checker->chunks_passed++];
    checker->is_waiting = next->position >= last_end;
    checker->chunk = checker->is_waiting ? *next : checker->chunk;
    return PPS_OK;
}

static pps_status read_chunk(struct index_checker *checker)
{
    if (checker->input->folder)
        return read_folder_chunk(checker);
    struct chunk *chunk = &checker->chunk;
    const uint64_t last_end = chunk->position + chunk->size;
    pps_status status = PPS_OK;
    while (status == PPS_OK && checker->rest.left == 0)
        status = load_record(checker);
    if (status != PPS_OK)
        return status;
    checker->is_waiting = true;
    /* After a loss more was stored than the blocks tell. */
    const uint64_t stored = checker->follows_loss ? UINT64_MAX : checker->record->stored;
    return pps_index_load_chunk(chunk, &checker->rest) && chunk->position >= last_end &&
                   chunk->position + chunk->size <= stored
               ? PPS_OK
               : PPS_ERROR_DAMAGED;
}

static pps_status read_bytes(struct index_checker *checker)
{
    const struct archive_input *input = checker->input;
    const struct extent chunk = {checker->chunk.position, checker->chunk.size};
    struct buffer *bytes = &checker->bytes;
    buffer_clear(bytes);
    pps_status status = pps_workers_fit(input->workers, chunk.size, input->failure);
    if (status == PPS_OK)
        status = pps_workers_reserve(input->workers, bytes, checker->chunk.size, input->failure);
    for (size_t size; status == PPS_OK && bytes->size < chunk.size; bytes->size += size) {
        size = checker->chunk.size - bytes->size;
        status = pps_block_store_read(input->store, extent_after(chunk, bytes->size), NULL,
                                      bytes->data + bytes->size, &size, input->failure);
    }
    return status;
}

static bool is_chosen(const struct index_checker *checker, struct extent chunk)
{
    for (struct slice slice; checker->blocks && pps_block_table_cut_slice(checker->input->table,
                                                                          &chunk, false, &slice);)
        if (slice.found && !checker->blocks[slice.block])
            return false;
    return true;
}

static pps_status check_chunk(struct index_checker *checker)
{
    const struct extent chunk = {checker->chunk.position, checker->chunk.size};
    checker->is_waiting = false;
    if (!is_chosen(checker, chunk))
        return PPS_OK;
    const pps_status status = read_bytes(checker);
    if (status != PPS_OK)
        return is_loss(status) && checker->follows_loss ? PPS_OK : status;
    if (checker->keeps_crc && !pps_running_crc_add(&checker->crc, chunk, checker->bytes.data))
        return fail_plainly(checker->input->failure, PPS_ERROR_MEMORY);
    struct chunk stored;
    pps_chunk_describe(&stored, checker->bytes.data, checker->bytes.size);
    return pps_chunks_equal(&stored, &checker->chunk) ? PPS_OK : PPS_ERROR_DAMAGED;
}

static pps_status blame_index(const struct index_checker *checker)
{
    const struct archive_input *input = checker->input;
    char place[sizeof "in " + sizeof(struct file_name)];
    if (input->folder)
        (void)snprintf(place, sizeof place, "in %s",
                       pps_placement_file_name(input->placement, checker->blocks_passed - 1).text);
    else
        (void)snprintf(place, sizeof place, "at byte %" PRIu64, checker->record->found_at);
    return FAIL(input->failure, PPS_ERROR_DAMAGED,
                "the index %s does not match the stored bytes, so a snapshot that is added to the "
                "archive may be damaged",
                place);
}

pps_status pps_index_checker_advance(struct index_checker *checker, uint64_t position)
{
    if (checker->has_failed || position == 0)
        return PPS_OK;
    const struct block_table *table = checker->input->table;
    size_t block;
    if (pps_block_table_find(table, position - 1, &block))
        position = block_end(pps_block_info(table, block));
    pps_status status = PPS_OK;
    while (status == PPS_OK && (!checker->is_waiting || checker->chunk.position < position))
        status = checker->is_waiting ? check_chunk(checker) : read_chunk(checker);
    checker->has_failed = status != PPS_OK;
    if (status == PPS_ERROR_DAMAGED)
        return blame_index(checker);
    return status == PPS_END ? PPS_OK : status;
}
