#include "methods/cm1/encoder.h"

#include "methods/cm1/batch.h"
#include "util/relay.h"

enum {
    /* What the look-ahead fetches for so much text still fits the second-level cache. */
    BATCH_TEXT = 1024,
    BYPASSES_PER_TEXT_BYTE = 4,
    /* Few kinds of data need more, and for those the walk pauses. */
    QUEUED_PER_TEXT_BYTE = 6,
    /* Further batches serve only a second thread, which small data is not worth. */
    DATA_PER_BATCH = 40 << 10,
    MOST_BATCHES = 8,
    /* While the trie grows by fewer bytes than this for each of the text, its paths are well worn
     * and in the cache. */
    LEAST_GROWTH_TO_LOOK_AHEAD = 3,
    GROWTH_MEMORY = 16 /* stretches of BATCH_TEXT bytes */
};

/* The batches form a ring. Those that the relay holds come just before the open one. */
struct cm1_encoder {
    struct batch batches[MOST_BATCHES];
    struct cm1_model *model;
    struct relay relay;
    uint32_t text_limit; /* a batch is full from this length of text on */
    uint32_t open;       /* the batch that the scan fills */
    uint32_t growth;     /* of the trie, over about the last GROWTH_MEMORY stretches */
};

static uint32_t batch_count(size_t size)
{
    return 1 + (uint32_t)at_most(size / DATA_PER_BATCH, MOST_BATCHES - 1);
}

static uint32_t text_limit(size_t size)
{
    return (uint32_t)at_most(size, BATCH_TEXT);
}

/* The sizes in bytes of a batch's arrays. */
struct batch_sizes {
    size_t bytes, hashes, bypasses, text, queue, bitwise;
};

/* A batch that is not full has room for one more interval of the scan. */
static struct batch_sizes batch_sizes(enum effort effort, size_t size)
{
    const struct profile *profile = profile_of(effort);
    const size_t limit = text_limit(size);
    const size_t bytes = at_most(size, limit + RATE_INTERVAL);
    return (struct batch_sizes){
        .bytes = bytes * sizeof(struct scanned_byte),
        .hashes = bytes * profile->buckets * sizeof(uint64_t),
        .bypasses =
            at_most(size, limit * BYPASSES_PER_TEXT_BYTE + RATE_INTERVAL) * sizeof(uint16_t),
        .text = bytes + profile->replay,
        .queue = (limit * QUEUED_PER_TEXT_BYTE + MAX_QUEUED_PER_BYTE + CELL_LEAD) *
                 sizeof(struct queued),
        .bitwise = bytes * sizeof(bool)};
}

uint64_t pps_cm1_encoder_memory(enum effort effort, size_t size)
{
    const struct batch_sizes sizes = batch_sizes(effort, size);
    const uint64_t batch = arena_room(sizes.bytes) + arena_room(sizes.hashes) +
                           arena_room(sizes.bypasses) + arena_room(sizes.text) +
                           arena_room(sizes.queue) + arena_room(sizes.bitwise);
    return arena_room(sizeof(struct cm1_encoder)) + batch_count(size) * batch;
}

static void init_batch(struct batch *batch, const struct batch_sizes *sizes, struct arena *arena)
{
    *batch = (struct batch){.queue_capacity = (uint32_t)(sizes->queue / sizeof(struct queued))};
    batch->bytes = pps_arena_take(arena, sizes->bytes);
    batch->hashes = pps_arena_take(arena, sizes->hashes);
    batch->bypasses = pps_arena_take(arena, sizes->bypasses);
    batch->text = pps_arena_take(arena, sizes->text);
    batch->queue = pps_arena_take(arena, sizes->queue);
    batch->bitwise = pps_arena_take(arena, sizes->bitwise);
}

static bool is_full(const struct cm1_encoder *encoder, const struct batch *batch)
{
    return batch->text_length >= encoder->text_limit ||
           batch->bypass_count >= encoder->text_limit * BYPASSES_PER_TEXT_BYTE;
}

/* Returns whether the walk reached the batch's end. */
static bool walk(void *context, unsigned index)
{
    struct cm1_encoder *encoder = context;
    struct batch *batch = &encoder->batches[index];
    encoder->model->walk(encoder->model, &(struct pass){PASS_WALK, .batch = batch});
    return batch->bytes_walked == batch->byte_count;
}

/* Codes what has been walked, and empties the batch if that was all of it. */
static void mix(void *context, unsigned index)
{
    struct cm1_encoder *encoder = context;
    struct batch *batch = &encoder->batches[index];
    encoder->model->walk(encoder->model, &(struct pass){PASS_MIX, .batch = batch});
    if (batch->bytes_mixed < batch->byte_count)
        return;
    batch->byte_count = batch->bypass_count = batch->text_length = 0;
    batch->bytes_walked = batch->text_walked = 0;
    batch->bytes_mixed = batch->bypasses_mixed = 0;
}

struct cm1_encoder *pps_cm1_encoder_new(struct cm1_model *model, size_t size, struct arena *arena,
                                        struct watch *watch)
{
    struct cm1_encoder *encoder = pps_arena_take(arena, sizeof *encoder);
    encoder->model = model;
    encoder->text_limit = text_limit(size);
    encoder->open = encoder->growth = 0;
    const struct batch_sizes sizes = batch_sizes(model->effort, size);
    for (uint32_t i = 0; i < batch_count(size); i++)
        init_batch(&encoder->batches[i], &sizes, arena);
    pps_relay_init(&encoder->relay, (struct relay_stages){walk, mix, encoder}, batch_count(size),
                   watch);
    return encoder;
}

/* Each of three passes mispredicts the same branches anew. Without a mixer and its buckets, only a
 * second thread makes up for that. */
static bool prefers_one_pass(struct cm1_encoder *encoder)
{
    const struct batch *open = &encoder->batches[encoder->open];
    return encoder->model->effort == EFFORT_FAST && open->byte_count + open->bypass_count == 0 &&
           !pps_relay_recruit(&encoder->relay);
}

static void encode_in_one_pass(struct cm1_encoder *encoder, uint32_t end)
{
    struct cm1_model *model = encoder->model;
    const uint32_t used = model->trie.used;
    const bool grows = encoder->growth >= LEAST_GROWTH_TO_LOOK_AHEAD * GROWTH_MEMORY * BATCH_TEXT;
    struct pass pass = {PASS_ENCODE, .lookahead = grows ? end - model->position : 0};
    for (; model->position < end; pass.lookahead = 0) {
        pass.end = start_interval(model, end);
        model->walk(model, &pass);
    }
    encoder->growth -= encoder->growth / GROWTH_MEMORY;
    encoder->growth += model->trie.used - min_u32(used, model->trie.used);
}

void pps_cm1_encode(struct cm1_encoder *encoder, struct range_coder *coder, size_t count)
{
    struct cm1_model *model = encoder->model;
    const uint32_t end = model->position + (uint32_t)count;
    model->coder = *coder;
    while (model->position < end) {
        if (is_full(encoder, &encoder->batches[encoder->open]))
            encoder->open = pps_relay_pass_on(&encoder->relay);
        if (prefers_one_pass(encoder))
            encode_in_one_pass(encoder, min_u32(end, model->position + BATCH_TEXT));
        else
            model->walk(model, &(struct pass){PASS_SCAN, start_interval(model, end),
                                              .batch = &encoder->batches[encoder->open]});
    }
    *coder = model->coder;
}

void pps_cm1_encoder_finish(struct cm1_encoder *encoder, struct range_coder *coder)
{
    encoder->model->coder = *coder;
    pps_relay_finish(&encoder->relay);
    *coder = encoder->model->coder;
}
