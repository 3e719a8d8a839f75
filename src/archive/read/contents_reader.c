#include "archive/read/contents_reader.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

struct visit {
    uint64_t shelf_end; /* 0 where the block is not on the shelf */
    unsigned count;
};

void pps_contents_free(struct contents *contents)
{
    pps_unpack_free(&contents->cache, contents->feed->crew);
    pps_buffer_free(&contents->visits);
    pps_port_close(&contents->shelf);
}

static struct body body_of(const struct contents *contents)
{
    return *pps_catalog_body(&contents->feed->catalog, contents->index);
}

void pps_contents_open(struct contents *contents, const pps_entry *entry)
{
    contents->index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    contents->leads = entry_owns_contents(entry);
    const struct body body = body_of(contents);
    contents->block = body.block;
    contents->offset = body.offset;
    contents->done = 0;
    contents->crc = 0;
}

static pps_status lose(struct contents *contents, enum condition condition)
{
    struct failure *failure = contents->feed->crew->failure;
    if (condition == CONDITION_CUT)
        return FAIL(failure, PPS_ERROR_TRUNCATED, "the archive is truncated within its contents");
    return FAIL(failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged block");
}

static struct visit *visit_of(struct contents *contents, size_t block)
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
static void shelve(struct contents *contents)
{
    const struct unpack *cache = &contents->cache;
    struct visit *visit = contents->cached > 0 ? visit_of(contents, contents->cached - 1) : NULL;
    if (!visit || visit->count < 2 || cache->ready < cache->size || cache->suspect ||
        cache->coding.method == METHOD_STORE || contents->shelf_failure.status != PPS_OK)
        return;
    struct port *shelf = &contents->shelf;
    if ((shelf->temporary || pps_port_open_temporary(shelf, &contents->shelf_failure) == PPS_OK) &&
        pps_port_write(shelf, contents->shelf_size, cache->data.data, cache->size) == PPS_OK)
        visit->shelf_end = contents->shelf_size += cache->size;
}

static bool lies_within(const struct contents *contents, const struct body *body,
                        const struct unpack *unpack)
{
    return body->state == BODY_WHOLE && body->block == contents->block &&
           body->offset + body->size <= unpack->size;
}

/* Where the entry's next bytes lie in a shifted block's tail, if its CRC holds there; or null. */
static const uint8_t *find_in_tail(struct contents *contents, const struct unpack *unpack)
{
    const struct body body = body_of(contents);
    const uint32_t start = unpack->size - unpack->tail_size;
    if (unpack->tail_size == 0 || !lies_within(contents, &body, unpack) || body.offset < start)
        return NULL;
    const uint8_t *bytes = unpack->data.data + (contents->offset - start);
    if (contents->done == 0)
        contents->in_tail = pps_crc32(0, bytes, (size_t)body.size) == body.crc;
    return contents->in_tail ? bytes : NULL;
}

/* Copies from the block at hand, whose share of the entry ends at `end`. */
static pps_status copy_out(struct contents *contents, struct unpack *unpack, uint32_t end,
                           uint8_t *data, size_t size)
{
    struct feed *feed = contents->feed;
    struct row *row = catalog_row(&feed->catalog, contents->block);
    if (!unpack->loaded && row->packed_at == 0)
        return PPS_ERROR_DAMAGED;
    const uint8_t *bytes = find_in_tail(contents, unpack);
    if (bytes) {
        memcpy(data, bytes, size);
        return PPS_OK;
    }
    struct port *port = feed->port.seekable ? &feed->port : &feed->spool;
    pps_status status = unpack->loaded ? PPS_OK : pps_unpack_load(unpack, feed->crew, row, port);
    if (status == PPS_OK)
        status = pps_unpack_get(unpack, feed->crew, row, end, &bytes);
    if (status != PPS_OK)
        return status;
    bytes += contents->offset;
    if (unpack->suspect) {
        /* No byte leaves a damaged block before a CRC has vouched for it. */
        const struct body body = body_of(contents);
        if (!lies_within(contents, &body, unpack) ||
            (contents->done == 0 && pps_crc32(0, bytes, (size_t)body.size) != body.crc))
            return PPS_ERROR_DAMAGED;
    }
    memcpy(data, bytes, size);
    return PPS_OK;
}

static pps_status copy_from_earlier(struct contents *contents, uint32_t end, uint8_t *data,
                                    size_t size)
{
    struct feed *feed = contents->feed;
    struct failure *failure = feed->crew->failure;
    const struct row *row = catalog_row(&feed->catalog, contents->block);
    if (row->packed_at == 0 && row->condition == CONDITION_SOUND) {
        if (feed->spool_failure.status != PPS_OK)
            return FAIL(failure, PPS_ERROR_IO, "%s", feed->spool_failure.message);
        if (row->head.referable)
            return FAIL(failure, PPS_ERROR_USAGE, "from a pipe, duplicates need pps_reader_expect");
        return PPS_ERROR_DAMAGED;
    }
    if (row->head.coding.method == METHOD_STORE && row->condition == CONDITION_SOUND)
        return pps_port_read_padded(feed->port.seekable ? &feed->port : &feed->spool,
                                    row->packed_at + contents->offset, data, size);
    struct visit *visit = visit_of(contents, contents->block);
    if (!visit)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    if (visit->shelf_end > 0)
        return pps_port_read_padded(
            &contents->shelf, visit->shelf_end - row->head.size + contents->offset, data, size);
    if (contents->cached != contents->block + 1) {
        shelve(contents);
        pps_unpack_reset(&contents->cache, feed->crew, row);
        contents->cached = contents->block + 1;
        visit->count++;
    }
    const bool all = visit->count > 1 && row->condition == CONDITION_SOUND;
    return copy_out(contents, &contents->cache, all ? row->head.size : end, data, size);
}

static pps_status copy(struct contents *contents, uint32_t end, uint8_t *data, size_t size)
{
    struct feed *feed = contents->feed;
    struct block *current = feed->current;
    feed->crew->failure->status = PPS_OK;
    const pps_status status = current && current->number == contents->block
                                  ? copy_out(contents, &current->unpack, end, data, size)
                                  : copy_from_earlier(contents, end, data, size);
    if (status == PPS_ERROR_DAMAGED)
        return lose(contents, catalog_row(&feed->catalog, contents->block)->condition);
    /* A temporary file's failure has words of its own. */
    if (status != PPS_OK && feed->crew->failure->status == PPS_OK)
        return FAIL(feed->crew->failure, status, "cannot read a temporary file");
    return status;
}

/* The archive's end is no failure here: the body's state tells of it. */
static pps_status follow(struct contents *contents)
{
    const pps_status status = pps_feed_advance(contents->feed);
    return status == PPS_END ? PPS_OK : status;
}

static pps_status conclude(struct contents *contents, const struct body *body)
{
    if (body->state != BODY_WHOLE)
        return lose(contents, pps_catalog_condition(&contents->feed->catalog, body));
    if (contents->crc != body->crc)
        return FAIL(contents->feed->crew->failure, PPS_ERROR_DAMAGED,
                    "its contents are damaged: their CRC-32 does not hold");
    return PPS_OK;
}

pps_status pps_contents_read(struct contents *contents, uint8_t *data, size_t size,
                             size_t *delivered)
{
    const struct catalog *catalog = &contents->feed->catalog;
    struct body body = body_of(contents);
    *delivered = 0;
    const bool more = contents->done < body.size || body.state == BODY_OPEN;
    if (more && contents->offset == catalog_row(catalog, contents->block)->head.size) {
        const pps_status status = contents->leads ? follow(contents) : PPS_OK;
        if (status != PPS_OK)
            return status;
        contents->block++;
        contents->offset = 0;
        body = body_of(contents);
    }
    if (contents->done == body.size)
        return conclude(contents, &body);
    const uint32_t room = catalog_row(catalog, contents->block)->head.size - contents->offset;
    const uint32_t left = (uint32_t)min_u64(room, body.size - contents->done);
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

pps_status pps_contents_skip(struct contents *contents)
{
    while (pps_catalog_body(&contents->feed->catalog, contents->index)->state == BODY_OPEN) {
        contents->feed->carried_wanted = false;
        const pps_status status = follow(contents);
        if (status != PPS_OK)
            return status;
    }
    const struct body body = body_of(contents);
    const enum condition condition = pps_catalog_condition(&contents->feed->catalog, &body);
    return condition == CONDITION_SOUND ? PPS_OK : lose(contents, condition);
}
