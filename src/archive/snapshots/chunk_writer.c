#include "archive/snapshots/chunk_writer.h"

#include "crypto/cipher.h"
#include "dedup/chunker.h"
#include "util/numbers.h"

enum {
    /* So a snapshot costs at most three times its changes, and an unchanged tree nothing. */
    CREDIT_PER_NEW_BYTE = 2,
    /* Each piece of a file's end costs a run, and makes the file depend on one more block. */
    MAX_PIECES = 8,
    SHORTEST_FIRST_PIECE = 128
};

struct chunk_writer {
    struct reuse *reuse;
    const struct location_store *store;
    struct chunk_finder finder;
    bool shares, is_coarse;
    uint64_t position; /* of the next new chunk */
    uint64_t credit;   /* bytes that may be stored anew to give up sparse blocks */
    struct dedup_sink sink;
    /* The last version of the file at hand, from the offset that the file has reached. */
    struct location last;
    struct extent_cursor cursor;
    struct extent rest;
    bool is_ending;
    bool may_follow_last; /* in how noise is cut, since there has been none yet */
    struct chunker chunker;
};

/* Whether the file's last version has bytes at this offset, which are then in `rest`. */
static bool last_version_goes_on(struct chunk_writer *writer)
{
    const struct extent_map *map = location_map(writer->store, &writer->last);
    while (writer->rest.size == 0)
        if (!map || !pps_locations_next_extent(writer->store, map, &writer->cursor, &writer->rest))
            return false;
    return true;
}

/* The chunk that the file's last version has at this offset, if one starts there. */
static const struct chunk *last_chunk(struct chunk_writer *writer)
{
    return last_version_goes_on(writer)
               ? writer->finder.at(writer->finder.context, writer->rest.position)
               : NULL;
}

static void pass_last_version(struct chunk_writer *writer, uint64_t size)
{
    while (size > 0 && last_version_goes_on(writer)) {
        const uint64_t step = min_u64(writer->rest.size, size);
        writer->rest = extent_after(writer->rest, step);
        size -= step;
    }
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
    const pps_status status = writer->finder.add(writer->finder.context, chunk);
    return status == PPS_OK ? writer->sink.store(writer->sink.context, data, chunk->size) : status;
}

/* The last version's place comes first, so that an unchanged file keeps its entry even where its
 * chunks are stored twice. */
static pps_status copy_or_store(struct chunk_writer *writer, const uint8_t *data, size_t size,
                                const struct chunk *last)
{
    struct chunk chunk;
    pps_chunk_describe(&chunk, data, size);
    bool is_moved = false;
    for (unsigned try = 0; try <= writer->shares; try++) {
        const struct chunk *known =
            try == 0 ? last : writer->finder.find(writer->finder.context, &chunk);
        if (!known || !pps_chunks_equal(known, &chunk))
            continue;
        enum reuse_verdict verdict = REUSE_YES;
        const pps_status status =
            pps_reuse_judge(writer->reuse, (struct extent){known->position, size}, &verdict);
        if (status != PPS_OK)
            return status;
        if (is_acceptable(writer, verdict))
            return writer->sink.copy(writer->sink.context, known->position, size);
        is_moved = true;
    }
    return store(writer, &chunk, data, is_moved);
}

/* The chunks of a file's last version with which its end begins. */
struct pieces {
    struct extent at[MAX_PIECES];
    size_t count, size;
};

static void find_pieces(struct chunk_writer *writer, const uint8_t *data, size_t size,
                        struct pieces *pieces)
{
    for (const struct chunk *old; pieces->count < MAX_PIECES && (old = last_chunk(writer)) &&
                                  old->size <= size - pieces->size;) {
        struct chunk piece;
        pps_chunk_describe(&piece, data + pieces->size, old->size);
        if (!pps_chunks_equal(old, &piece))
            return;
        pieces->at[pieces->count++] = (struct extent){old->position, old->size};
        pieces->size += old->size;
        pass_last_version(writer, old->size);
    }
}

/* A file that has grown keeps the end that it had, and stores only what was added. Once a chunk
 * is complete it is stored whole, so that it is found under another name too. */
static pps_status take_end(struct chunk_writer *writer, const uint8_t *data, size_t size)
{
    struct pieces pieces = {0};
    enum reuse_verdict verdict = REUSE_YES;
    pps_status status = PPS_OK;
    find_pieces(writer, data, size, &pieces);
    for (size_t i = 0; i < pieces.count && status == PPS_OK; i++)
        status = pps_reuse_judge(writer->reuse, pieces.at[i], &verdict);
    if (status != PPS_OK)
        return status;
    if (pieces.size < size && (pieces.size < SHORTEST_FIRST_PIECE || pieces.count == MAX_PIECES))
        return copy_or_store(writer, data, size, NULL);
    if (!is_acceptable(writer, verdict)) {
        struct chunk chunk;
        pps_chunk_describe(&chunk, data, size);
        return store(writer, &chunk, data, true);
    }
    for (size_t i = 0; i < pieces.count && status == PPS_OK; i++)
        status = writer->sink.copy(writer->sink.context, pieces.at[i].position, pieces.at[i].size);
    return status == PPS_OK && pieces.size < size
               ? copy_or_store(writer, data + pieces.size, size - pieces.size, NULL)
               : status;
}

static const struct chunk *last_chunk_after(struct chunk_writer *writer, const struct chunk *next)
{
    const struct extent_cursor cursor = writer->cursor;
    const struct extent rest = writer->rest;
    pass_last_version(writer, next->size);
    const struct chunk *after = last_chunk(writer);
    writer->cursor = cursor;
    writer->rest = rest;
    return after;
}

/* An archive that was converted from a file to a folder, or back, has chunks of the other kind, and
 * no new chunk would match those. A short one could be of either kind if a picture or the file's
 * end cut it, so it takes two to tell. */
static void cut_noise_as_before(struct chunk_writer *writer)
{
    const struct chunk *next = last_chunk(writer);
    if (!next)
        return;
    if (pps_chunker_shows_coarse(&writer->chunker, next->size)) {
        writer->chunker.is_coarse = true;
        return;
    }
    const struct chunk *after = last_chunk_after(writer, next);
    const struct extent_map *map = location_map(writer->store, &writer->last);
    if (after && !pps_chunker_shows_coarse(&writer->chunker, after->size) &&
        after->position + after->size != map->last_end)
        writer->chunker.is_coarse = false;
}

static pps_status take_chunk(void *context, const uint8_t *data, size_t size)
{
    struct chunk_writer *writer = context;
    const struct chunk *last = last_chunk(writer);
    if (writer->is_ending && last && last->size < size)
        return take_end(writer, data, size);
    pass_last_version(writer, size);
    const bool is_in_step = last && last->size == size;
    const pps_status status = copy_or_store(writer, data, size, last);
    if (writer->may_follow_last && pps_chunk_ends_in_noise(data, size)) {
        writer->may_follow_last = false;
        if (is_in_step)
            cut_noise_as_before(writer);
    }
    return status;
}

static const struct chunk *index_at(void *context, uint64_t position)
{
    return pps_chunk_index_at(context, position);
}

static const struct chunk *index_find(void *context, const struct chunk *chunk)
{
    return pps_chunk_index_find(context, chunk);
}

static pps_status index_add(void *context, const struct chunk *chunk)
{
    return pps_chunk_index_add(context, chunk) ? PPS_OK : PPS_ERROR_MEMORY;
}

struct chunk_finder pps_chunk_finder_of(struct chunk_index *index)
{
    return (struct chunk_finder){index_at, index_find, index_add, index};
}

struct chunk_writer *pps_chunk_writer_new(const struct chunk_writer_setup *setup)
{
    struct chunk_writer *writer = pps_cipher_start() ? calloc(1, sizeof *writer) : NULL;
    if (!writer)
        return NULL;
    writer->reuse = setup->reuse;
    writer->store = setup->store;
    writer->finder = setup->finder;
    writer->shares = setup->shares;
    writer->is_coarse = setup->is_coarse;
    writer->position = setup->position;
    pps_chunker_init(&writer->chunker, take_chunk, writer);
    return writer;
}

void pps_chunk_writer_begin(struct chunk_writer *writer, struct dedup_sink sink,
                            const struct location *last)
{
    writer->chunker.is_coarse = writer->is_coarse;
    writer->may_follow_last = last != NULL;
    writer->sink = sink;
    writer->last = last ? *last : (struct location){0};
    writer->cursor = (struct extent_cursor){0};
    writer->rest = (struct extent){0};
    writer->is_ending = false;
    pps_chunker_begin(&writer->chunker);
}

pps_status pps_chunk_writer_write(void *context, const uint8_t *data, size_t size)
{
    struct chunk_writer *writer = context;
    return pps_chunker_write(&writer->chunker, data, size);
}

pps_status pps_chunk_writer_write_picture(void *context, const struct picture_bytes *picture)
{
    struct chunk_writer *writer = context;
    /* Neither a picture nor the chunk that it cuts short tells how noise was cut. They may even
     * have misled, so the question is asked anew after it. */
    writer->may_follow_last = false;
    const pps_status status =
        pps_chunker_write_whole(&writer->chunker, picture->data, picture->size);
    writer->may_follow_last = true;
    writer->chunker.is_coarse = writer->is_coarse;
    return status;
}

pps_status pps_chunk_writer_flush(void *context)
{
    struct chunk_writer *writer = context;
    writer->is_ending = true;
    return pps_chunker_flush(&writer->chunker);
}
