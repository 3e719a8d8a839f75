#include "archive/snapshots/index_checker.h"

#include "util/numbers.h"

#include <inttypes.h>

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
    struct chunk chunk; /* the last one read */
    bool is_waiting;    /* that one is still to be checked */
    struct buffer bytes;
    const bool *blocks;
    bool keeps_crc;
    struct running_crc crc;
};

/* A chunk takes more room in an index record than its note does. */
static bool is_crc_worthwhile(const struct history *history)
{
    const history_record_array *records = pps_block_scanner_history(history->input->scanner);
    const uint64_t limit = history->input->budget->limit;
    uint64_t size = 0;
    for (size_t i = 0; i < records->count; i++)
        size += records->items[i].type == RECORD_INDEX ? records->items[i].payload.size : 0;
    return history->items.count > 1 && size > 0 &&
           size <= min_u64(limit > 0 ? limit / CRC_SHARE : UINT64_MAX, MAX_CRC_MEMORY);
}

struct index_checker *pps_index_checker_new(const struct history *history, const bool *blocks)
{
    struct index_checker *checker = malloc(sizeof *checker);
    if (checker)
        *checker = (struct index_checker){
            history->input, .follows_loss = history->loss.status != PPS_OK, .blocks = blocks,
            .keeps_crc = !blocks && is_crc_worthwhile(history)};
    return checker;
}

void pps_index_checker_free(struct index_checker *checker)
{
    if (!checker)
        return;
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

static pps_status read_chunk(struct index_checker *checker)
{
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
        return FAIL(checker->input->failure, status,
                    "the index at byte %" PRIu64 " does not match the stored bytes, so a snapshot "
                    "that is added to the archive may be damaged",
                    checker->record->found_at);
    return status == PPS_END ? PPS_OK : status;
}
