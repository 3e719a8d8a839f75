#include "archive/read/stored_reader.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

static pps_status lose(const struct stored_reader *reader, enum condition condition)
{
    struct failure *failure = reader->readahead->scheduler->failure;
    if (condition == CONDITION_CUT)
        return FAIL(failure, PPS_ERROR_TRUNCATED, "the archive is truncated within its contents");
    return FAIL(failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged block");
}

/* The archive's end is no failure here: the location's state tells of it. */
static pps_status follow(struct stored_reader *reader)
{
    const pps_status status = pps_readahead_advance(reader->readahead);
    return status == PPS_END ? PPS_OK : status;
}

/* What is left of the extent at hand, as far as the catalog knows yet. */
static struct extent rest_of(struct stored_reader *reader, const struct location *location)
{
    const struct catalog *catalog = &reader->readahead->catalog;
    const struct extent_map *map = location_map(&catalog->store, location);
    if (!map && reader->done == location->size)
        return (struct extent){0};
    if (!map) {
        const uint64_t start = catalog_block(catalog, location->block)->head.position;
        return (struct extent){start + location->offset + reader->done,
                               location->size - reader->done};
    }
    while (reader->done >= reader->before + reader->extent.size) {
        const uint64_t size = reader->extent.size;
        if (!pps_locations_next_extent(&catalog->store, map, &reader->cursor, &reader->extent))
            return (struct extent){0};
        reader->before += size;
        if (reader->extent.size == 0) {
            reader->unwrapped = true;
            return reader->extent;
        }
    }
    const uint64_t passed = reader->done - reader->before;
    return (struct extent){reader->extent.position + passed, reader->extent.size - passed};
}

/* Whether the entry is one stretch of one block, of which the last `size` bytes are left. */
static bool lies_within(const struct stored_reader *reader, uint32_t offset, uint32_t size)
{
    const struct location location = stored_reader_location(reader);
    const struct extent_map *map = location_map(&reader->readahead->catalog.store, &location);
    return location.state == LOCATION_WHOLE && reader->done + size == location.size &&
           reader->done <= offset &&
           (!map || (!map->unwraps && map->longest.size == location.size));
}

/* No byte leaves a damaged block before a CRC has vouched for it. */
static bool is_vouched_for(const struct stored_reader *reader, const uint8_t *bytes,
                           uint32_t offset, uint32_t size)
{
    return lies_within(reader, offset, size) &&
           (reader->done > 0 || pps_crc32(0, bytes, size) == stored_reader_location(reader).crc);
}

/* Where the entry's next bytes lie in a shifted block's tail, if its CRC holds there; or null. */
static const uint8_t *find_in_tail(struct stored_reader *reader,
                                   const struct block_decoder *decoder, uint32_t offset,
                                   uint32_t size)
{
    const uint32_t start = decoder->size - decoder->tail_size;
    if (decoder->tail_size == 0 || offset < start)
        return NULL;
    const uint8_t *bytes = decoder->data.data + (offset - start);
    if (reader->done == 0)
        reader->in_tail = is_vouched_for(reader, bytes, offset, size);
    return reader->in_tail ? bytes : NULL;
}

/* Copies `size` bytes from the block's `offset`; the extent at hand goes on to `end`. */
static pps_status copy_out(struct stored_reader *reader, size_t block, uint32_t offset,
                           uint32_t end, uint8_t *data, size_t size)
{
    struct readahead *readahead = reader->readahead;
    struct block_view view;
    pps_status status = pps_readahead_view(readahead, block, end, &view);
    if (status != PPS_OK)
        return status;
    if (!view.decoder)
        return pps_io_read_padded(view.io, view.offset + offset, data, size);
    const uint8_t *bytes = find_in_tail(reader, view.decoder, offset, end - offset);
    if (bytes) {
        memcpy(data, bytes, size);
        return PPS_OK;
    }
    status = pps_block_decoder_get(view.decoder, readahead->scheduler,
                                   catalog_block(&readahead->catalog, block), end, &bytes);
    if (status != PPS_OK)
        return status;
    if (view.decoder->suspect && !is_vouched_for(reader, bytes + offset, offset, end - offset))
        return PPS_ERROR_DAMAGED;
    memcpy(data, bytes + offset, size);
    return PPS_OK;
}

static pps_status read_extent(struct stored_reader *reader, struct extent rest, size_t block,
                              uint8_t *data, size_t *size)
{
    struct failure *failure = reader->readahead->scheduler->failure;
    const struct block_info *info = catalog_block(&reader->readahead->catalog, block);
    const uint32_t offset = (uint32_t)(rest.position - info->head.position);
    const uint32_t left = (uint32_t)min_u64(rest.size, info->head.size - offset);
    *size = at_most(*size, left);
    failure->status = PPS_OK;
    const pps_status status = copy_out(reader, block, offset, offset + left, data, *size);
    if (status == PPS_ERROR_DAMAGED)
        return lose(reader, (enum condition)info->condition);
    /* A temporary file's failure has words of its own. */
    if (status != PPS_OK && failure->status == PPS_OK)
        return FAIL(failure, status, "cannot read a temporary file");
    return status;
}

pps_status pps_stored_reader_read(struct stored_reader *reader, uint8_t *data, size_t size,
                                  size_t *delivered)
{
    struct readahead *readahead = reader->readahead;
    const struct catalog *catalog = &readahead->catalog;
    const bool unwrapped = reader->unwrapped;
    *delivered = 0;
    for (pps_status status = PPS_OK;; status = follow(reader)) {
        if (status != PPS_OK)
            return status;
        const struct location location = stored_reader_location(reader);
        const struct extent rest = rest_of(reader, &location);
        if (reader->unwrapped != unwrapped)
            return PPS_OK;
        if (rest.size == 0 && location.state == LOCATION_WHOLE)
            return PPS_OK;
        if (rest.size == 0 && location.state == LOCATION_OPEN && reader->leads)
            continue;
        if (rest.size == 0)
            return lose(reader, pps_catalog_condition(catalog, &location));
        size_t block;
        if (!pps_catalog_find_position(catalog, rest.position, &block) ||
            (location.block == LOCATION_MAPPED && !catalog_block(catalog, block)->placed))
            return lose(reader, CONDITION_MISSING);
        if (reader->leads && readahead->current && readahead->current->number < block)
            continue;
        status = read_extent(reader, rest, block, data, &size);
        *delivered = status == PPS_OK ? size : 0;
        reader->done += *delivered;
        return status;
    }
}

static bool is_open(const struct stored_reader *reader)
{
    const struct location location = stored_reader_location(reader);
    return location.state == LOCATION_OPEN;
}

pps_status pps_stored_reader_skip(struct stored_reader *reader)
{
    while (reader->leads && is_open(reader)) {
        reader->readahead->carried_wanted = false;
        const pps_status status = follow(reader);
        if (status != PPS_OK)
            return status;
    }
    const struct location location = stored_reader_location(reader);
    const enum condition condition = pps_catalog_condition(&reader->readahead->catalog, &location);
    return condition == CONDITION_SOUND ? PPS_OK : lose(reader, condition);
}

pps_status pps_stored_reader_read_slice(struct readahead *readahead, const struct slice *slice,
                                        uint8_t *data, size_t *size)
{
    /* No entry has this index, so none vouches for a damaged block. */
    struct stored_reader reader = {.readahead = readahead, .index = UINT64_MAX};
    return slice->found ? read_extent(&reader, slice->extent, slice->block, data, size)
                        : lose(&reader, CONDITION_MISSING);
}
