#include "archive/snapshot/index_checker.h"

#include "archive/read/stored_reader.h"

#include <inttypes.h>

void pps_index_checker_free(struct index_checker *checker)
{
    pps_buffer_free(&checker->payload);
    pps_buffer_free(&checker->bytes);
}

bool pps_index_checker_plan(struct index_checker *checker, uint64_t position, uint64_t when)
{
    if (!checker->series)
        return true;
    struct readahead *readahead = checker->series->readahead;
    const struct catalog *catalog = &readahead->catalog;
    for (size_t block; (block = checker->blocks_planned) < catalog_blocks(catalog);) {
        const struct block_head *head = &catalog_block(catalog, block)->head;
        if (head->position >= position)
            break;
        if (!pps_block_cache_plan(&readahead->cache, block, head->size, when))
            return false;
        checker->blocks_planned++;
    }
    return true;
}

/* Returns PPS_END after the last. */
static pps_status load_record(struct index_checker *checker)
{
    const struct series *series = checker->series;
    do {
        if (checker->listings_passed == listing_count(series))
            return PPS_END;
        checker->listing = *listing_at(series, checker->listings_passed++);
    } while (checker->listing.record.type != RECORD_INDEX);
    const pps_status status =
        pps_readahead_load(series->readahead, &checker->listing, &checker->payload);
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
    const uint64_t stored =
        checker->series->loss.status == PPS_OK ? checker->listing.stored : UINT64_MAX;
    return pps_index_load_chunk(chunk, &checker->rest) && chunk->position >= last_end &&
                   chunk->position + chunk->size <= stored
               ? PPS_OK
               : PPS_ERROR_DAMAGED;
}

static pps_status read_bytes(struct index_checker *checker)
{
    struct readahead *readahead = checker->series->readahead;
    struct buffer *bytes = &checker->bytes;
    struct slice_cursor cursor = {.rest = {checker->chunk.position, checker->chunk.size}};
    buffer_clear(bytes);
    pps_status status = pps_scheduler_fit(readahead->scheduler, checker->chunk.size);
    if (status == PPS_OK)
        status = pps_scheduler_reserve(readahead->scheduler, bytes, checker->chunk.size);
    for (struct slice slice;
         status == PPS_OK && pps_catalog_next_slice(&readahead->catalog, NULL, &cursor, &slice);) {
        size_t size = (size_t)slice.extent.size;
        status = pps_stored_reader_read_slice(readahead, &slice, bytes->data + bytes->size, &size);
        bytes->size += size;
    }
    return status;
}

static pps_status check_chunk(struct index_checker *checker)
{
    checker->is_waiting = false;
    const pps_status status = read_bytes(checker);
    if (status != PPS_OK)
        return is_loss(status) && checker->series->loss.status != PPS_OK ? PPS_OK : status;
    struct chunk stored;
    pps_chunk_describe(&stored, checker->bytes.data, checker->bytes.size);
    return pps_chunks_equal(&stored, &checker->chunk) ? PPS_OK : PPS_ERROR_DAMAGED;
}

pps_status pps_index_checker_advance(struct index_checker *checker, uint64_t position)
{
    if (!checker->series || position == 0)
        return PPS_OK;
    struct readahead *readahead = checker->series->readahead;
    size_t block;
    if (pps_catalog_find_position(&readahead->catalog, position - 1, &block))
        position = block_end(catalog_block(&readahead->catalog, block));
    pps_status status = PPS_OK;
    while (status == PPS_OK && (!checker->is_waiting || checker->chunk.position < position))
        status = checker->is_waiting ? check_chunk(checker) : read_chunk(checker);
    if (status != PPS_OK)
        checker->series = NULL;
    if (status == PPS_ERROR_DAMAGED)
        return FAIL(readahead->scheduler->failure, status,
                    "the index at byte %" PRIu64 " does not match the stored bytes, so a snapshot "
                    "that is added to the archive may be damaged",
                    checker->listing.record.position);
    return status == PPS_END ? PPS_OK : status;
}
