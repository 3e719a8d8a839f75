#include "archive/read/contents_reader.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

struct visit {
    uint64_t shelf_end; /* 0 where the block is not on the shelf */
    unsigned count;
};

void pps_contents_reader_free(struct contents_reader *contents)
{
    pps_block_decoder_free(&contents->cache, contents->readahead->scheduler);
    pps_buffer_free(&contents->visits);
    pps_io_close(&contents->shelf);
}

static struct location location_of(const struct contents_reader *contents)
{
    return *pps_catalog_location(&contents->readahead->catalog, contents->index);
}

void pps_contents_reader_open(struct contents_reader *contents, const pps_entry *entry)
{
    contents->index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    contents->leads = entry_owns_contents(entry);
    const struct location location = location_of(contents);
    contents->block = location.block;
    contents->offset = location.offset;
    contents->done = 0;
    contents->crc = 0;
}

static pps_status lose(struct contents_reader *contents, enum condition condition)
{
    struct failure *failure = contents->readahead->scheduler->failure;
    if (condition == CONDITION_CUT)
        return FAIL(failure, PPS_ERROR_TRUNCATED, "the archive is truncated within its contents");
    return FAIL(failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged block");
}

static struct visit *visit_of(struct contents_reader *contents, size_t block)
{
    struct buffer *visits = &contents->visits;
    const size_t size = (block + 1) * sizeof(struct visit);
    if (size > visits->size) {
        if (!pps_buffer_reserve(visits, size - visits->size))
            return NULL;
        memset(visits->data + visits->size, 0, size - visits->size);
        visits->size = size;
    }
    return (struct visit *)visits->data + block;
}

/* The shelf only saves time, so its failures are passed over. */
static void shelve(struct contents_reader *contents)
{
    const struct block_decoder *cache = &contents->cache;
    struct visit *visit = contents->cached > 0 ? visit_of(contents, contents->cached - 1) : NULL;
    if (!visit || visit->count < 2 || cache->ready < cache->size || cache->suspect ||
        cache->coding.method == METHOD_STORE || contents->shelf_failure.status != PPS_OK)
        return;
    struct io *shelf = &contents->shelf;
    if ((shelf->temporary || pps_io_open_temporary(shelf, &contents->shelf_failure) == PPS_OK) &&
        pps_io_write(shelf, contents->shelf_size, cache->data.data, cache->size) == PPS_OK)
        visit->shelf_end = contents->shelf_size += cache->size;
}

static bool lies_within(const struct contents_reader *contents, const struct location *location,
                        const struct block_decoder *decoder)
{
    return location->state == LOCATION_WHOLE && location->block == contents->block &&
           location->offset + location->size <= decoder->size;
}

/* Where the entry's next bytes lie in a shifted block's tail, if its CRC holds there; or null. */
static const uint8_t *find_in_tail(struct contents_reader *contents,
                                   const struct block_decoder *decoder)
{
    const struct location location = location_of(contents);
    const uint32_t start = decoder->size - decoder->tail_size;
    if (decoder->tail_size == 0 || !lies_within(contents, &location, decoder) ||
        location.offset < start)
        return NULL;
    const uint8_t *bytes = decoder->data.data + (contents->offset - start);
    if (contents->done == 0)
        contents->in_tail = pps_crc32(0, bytes, (size_t)location.size) == location.crc;
    return contents->in_tail ? bytes : NULL;
}

/* Copies from the block at hand, whose share of the entry ends at `end`. */
static pps_status copy_out(struct contents_reader *contents, struct block_decoder *decoder,
                           uint32_t end, uint8_t *data, size_t size)
{
    struct readahead *readahead = contents->readahead;
    struct block_info *info = catalog_block(&readahead->catalog, contents->block);
    if (!decoder->loaded && info->packed_at == 0)
        return PPS_ERROR_DAMAGED;
    const uint8_t *bytes = find_in_tail(contents, decoder);
    if (bytes) {
        memcpy(data, bytes, size);
        return PPS_OK;
    }
    struct io *io = readahead->io.seekable ? &readahead->io : &readahead->spool;
    pps_status status =
        decoder->loaded ? PPS_OK : pps_block_decoder_load(decoder, readahead->scheduler, info, io);
    if (status == PPS_OK)
        status = pps_block_decoder_get(decoder, readahead->scheduler, info, end, &bytes);
    if (status != PPS_OK)
        return status;
    bytes += contents->offset;
    if (decoder->suspect) {
        /* No byte leaves a damaged block before a CRC has vouched for it. */
        const struct location location = location_of(contents);
        if (!lies_within(contents, &location, decoder) ||
            (contents->done == 0 && pps_crc32(0, bytes, (size_t)location.size) != location.crc))
            return PPS_ERROR_DAMAGED;
    }
    memcpy(data, bytes, size);
    return PPS_OK;
}

static pps_status copy_from_earlier(struct contents_reader *contents, uint32_t end, uint8_t *data,
                                    size_t size)
{
    struct readahead *readahead = contents->readahead;
    struct failure *failure = readahead->scheduler->failure;
    const struct block_info *info = catalog_block(&readahead->catalog, contents->block);
    if (info->packed_at == 0 && info->condition == CONDITION_SOUND) {
        if (readahead->spool_failure.status != PPS_OK)
            return FAIL(failure, PPS_ERROR_IO, "%s", readahead->spool_failure.message);
        if (info->head.referable)
            return FAIL(failure, PPS_ERROR_USAGE, "from a pipe, duplicates need pps_reader_expect");
        return PPS_ERROR_DAMAGED;
    }
    if (info->head.coding.method == METHOD_STORE && info->condition == CONDITION_SOUND)
        return pps_io_read_padded(readahead->io.seekable ? &readahead->io : &readahead->spool,
                                  info->packed_at + contents->offset, data, size);
    struct visit *visit = visit_of(contents, contents->block);
    if (!visit)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    if (visit->shelf_end > 0)
        return pps_io_read_padded(
            &contents->shelf, visit->shelf_end - info->head.size + contents->offset, data, size);
    if (contents->cached != contents->block + 1) {
        shelve(contents);
        pps_block_decoder_reset(&contents->cache, readahead->scheduler, info);
        contents->cached = contents->block + 1;
        visit->count++;
    }
    const bool all = visit->count > 1 && info->condition == CONDITION_SOUND;
    return copy_out(contents, &contents->cache, all ? info->head.size : end, data, size);
}

static pps_status copy(struct contents_reader *contents, uint32_t end, uint8_t *data, size_t size)
{
    struct readahead *readahead = contents->readahead;
    struct block *current = readahead->current;
    readahead->scheduler->failure->status = PPS_OK;
    const pps_status status = current && current->number == contents->block
                                  ? copy_out(contents, &current->decoder, end, data, size)
                                  : copy_from_earlier(contents, end, data, size);
    if (status == PPS_ERROR_DAMAGED)
        return lose(contents, catalog_block(&readahead->catalog, contents->block)->condition);
    /* A temporary file's failure has words of its own. */
    if (status != PPS_OK && readahead->scheduler->failure->status == PPS_OK)
        return FAIL(readahead->scheduler->failure, status, "cannot read a temporary file");
    return status;
}

/* The archive's end is no failure here: the location's state tells of it. */
static pps_status follow(struct contents_reader *contents)
{
    const pps_status status = pps_readahead_advance(contents->readahead);
    return status == PPS_END ? PPS_OK : status;
}

static pps_status conclude(struct contents_reader *contents, const struct location *location)
{
    if (location->state != LOCATION_WHOLE)
        return lose(contents, pps_catalog_condition(&contents->readahead->catalog, location));
    if (contents->crc != location->crc)
        return FAIL(contents->readahead->scheduler->failure, PPS_ERROR_DAMAGED,
                    "its contents are damaged: their CRC-32 does not hold");
    return PPS_OK;
}

pps_status pps_contents_reader_read(struct contents_reader *contents, uint8_t *data, size_t size,
                                    size_t *delivered)
{
    const struct catalog *catalog = &contents->readahead->catalog;
    struct location location = location_of(contents);
    *delivered = 0;
    const bool more = contents->done < location.size || location.state == LOCATION_OPEN;
    if (more && contents->offset == catalog_block(catalog, contents->block)->head.size) {
        const pps_status status = contents->leads ? follow(contents) : PPS_OK;
        if (status != PPS_OK)
            return status;
        contents->block++;
        contents->offset = 0;
        location = location_of(contents);
    }
    if (contents->done == location.size)
        return conclude(contents, &location);
    const uint32_t room = catalog_block(catalog, contents->block)->head.size - contents->offset;
    const uint32_t left = (uint32_t)min_u64(room, location.size - contents->done);
    size = at_most(size, left);
    const pps_status status = copy(contents, contents->offset + left, data, size);
    if (status != PPS_OK)
        return status;
    contents->crc = pps_crc32(contents->crc, data, size);
    contents->offset += (uint32_t)size;
    contents->done += size;
    *delivered = size;
    return PPS_OK;
}

pps_status pps_contents_reader_skip(struct contents_reader *contents)
{
    while (pps_catalog_location(&contents->readahead->catalog, contents->index)->state ==
           LOCATION_OPEN) {
        contents->readahead->carried_wanted = false;
        const pps_status status = follow(contents);
        if (status != PPS_OK)
            return status;
    }
    const struct location location = location_of(contents);
    const enum condition condition =
        pps_catalog_condition(&contents->readahead->catalog, &location);
    return condition == CONDITION_SOUND ? PPS_OK : lose(contents, condition);
}
