#include "archive/snapshot/chunk_writer.h"

#include "util/numbers.h"

enum {
    /* So a snapshot costs at most three times its changes, and an unchanged tree nothing. */
    CREDIT_PER_NEW_BYTE = 2
};

/* The chunk that the file's last version has at this offset, if one starts there. */
static const struct chunk *pass_last_version(struct chunk_writer *writer, uint64_t size)
{
    const struct extent_map *map = location_map(writer->store, &writer->last);
    const struct chunk *chunk = NULL;
    for (uint64_t passed = 0; passed < size;) {
        if (writer->rest.size == 0 &&
            (!map ||
             !pps_locations_next_extent(writer->store, map, &writer->cursor, &writer->rest)))
            break;
        const uint64_t step = min_u64(writer->rest.size, size - passed);
        if (passed == 0 && step > 0)
            chunk = pps_chunk_index_at(&writer->index, writer->rest.position);
        writer->rest = (struct extent){writer->rest.position + step, writer->rest.size - step};
        passed += step;
    }
    return chunk;
}

static bool is_acceptable(const struct chunk_writer *writer, enum reuse_verdict verdict)
{
    return verdict == REUSE_YES || (verdict == REUSE_RATHER_NOT && writer->credit == 0);
}

static pps_status store(struct chunk_writer *writer, struct chunk *chunk, const uint8_t *data,
                        bool is_moved)
{
    writer->credit = is_moved ? writer->credit - min_u64(writer->credit, chunk->size)
                              : writer->credit + (uint64_t)chunk->size * CREDIT_PER_NEW_BYTE;
    chunk->position = writer->position;
    writer->position += chunk->size;
    if (!pps_chunk_index_add(&writer->index, chunk))
        return PPS_ERROR_MEMORY;
    return writer->sink.store(writer->sink.context, data, chunk->size);
}

/* The last version's place comes first, so that an unchanged file keeps its entry even where its
 * chunks are stored twice. */
static pps_status take_chunk(void *context, const uint8_t *data, size_t size)
{
    struct chunk_writer *writer = context;
    struct chunk chunk;
    pps_chunk_describe(&chunk, data, size);
    const struct chunk *known[] = {pass_last_version(writer, size),
                                   writer->shares ? pps_chunk_index_find(&writer->index, &chunk)
                                                  : NULL};
    bool is_moved = false;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (!known[i] || !pps_chunks_equal(known[i], &chunk))
            continue;
        enum reuse_verdict verdict = REUSE_YES;
        const pps_status status =
            pps_reuse_judge(&writer->reuse, (struct extent){known[i]->position, size}, &verdict);
        if (status != PPS_OK)
            return status;
        if (is_acceptable(writer, verdict))
            return writer->sink.copy(writer->sink.context, known[i]->position, size);
        is_moved = true;
    }
    return store(writer, &chunk, data, is_moved);
}

void pps_chunk_writer_init(struct chunk_writer *writer)
{
    pps_chunker_init(&writer->chunker, take_chunk, writer);
}

void pps_chunk_writer_free(struct chunk_writer *writer)
{
    pps_reuse_free(&writer->reuse);
    pps_chunk_index_free(&writer->index);
}

void pps_chunk_writer_begin(struct chunk_writer *writer, const struct location *last)
{
    writer->last = last ? *last : (struct location){0};
    writer->cursor = (struct extent_cursor){0};
    writer->rest = (struct extent){0};
    pps_chunker_begin(&writer->chunker);
}

pps_status pps_chunk_writer_write(struct chunk_writer *writer, const uint8_t *data, size_t size)
{
    return pps_chunker_write(&writer->chunker, data, size);
}

pps_status pps_chunk_writer_flush(struct chunk_writer *writer)
{
    return pps_chunker_flush(&writer->chunker);
}

pps_status pps_chunk_writer_would_keep(struct chunk_writer *writer, const struct location *location,
                                       bool *keeps)
{
    const struct extent_map *map = location_map(writer->store, location);
    enum reuse_verdict verdict = location->state == LOCATION_WHOLE ? REUSE_YES : REUSE_NO;
    struct extent_cursor cursor = {0};
    pps_status status = PPS_OK;
    for (struct extent extent; map && status == PPS_OK &&
                               pps_locations_next_extent(writer->store, map, &cursor, &extent);)
        status = pps_reuse_judge(&writer->reuse, extent, &verdict);
    *keeps = status == PPS_OK && is_acceptable(writer, verdict);
    return status;
}
