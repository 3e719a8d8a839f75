#include "archive/sealing/inner_storage.h"

#include "crypto/cipher.h"
#include "util/array.h"
#include "util/numbers.h"

/* A sealed record that the unsealer has accepted. */
struct text {
    struct outer_record sealed;
    enum {
        TEXT_UNTRIED,
        TEXT_AUTHENTIC,
        TEXT_LOST
    } state;
};

struct inner_storage {
    struct storage storage;
    struct unsealer *unsealer;
    const struct walker *outer;
    const struct failure *outer_failure; /* where the unsealer's walk puts its failures */
    struct failure broken;               /* one of those, after which the walk cannot go on */
    ARRAY(struct text) texts;            /* in order; from a pipe only the last */
    bool complete;                       /* no more will be added */
    uint64_t texts_end;
};

static pps_status add_text(struct inner_storage *inner)
{
    const struct sealed_state *state = pps_unsealer_state(inner->unsealer);
    const pps_status status = pps_unsealer_next(inner->unsealer);
    inner->complete = status == PPS_END;
    if (status != PPS_OK && !inner->complete)
        return fail_as(&inner->broken, inner->outer_failure);
    if (inner->complete || !state->has_key)
        return PPS_OK;
    const bool is_open = pps_unsealer_text(inner->unsealer, &state->last.seal) != NULL;
    if (!inner->storage.seekable)
        inner->texts.count = 0;
    if (!ARRAY_PUSH(&inner->texts,
                    (struct text){state->last, is_open ? TEXT_AUTHENTIC : TEXT_UNTRIED}))
        return fail_plainly(&inner->broken, PPS_ERROR_MEMORY);
    inner->texts_end = seal_end(&state->last.seal);
    return PPS_OK;
}

static pps_status reach(struct inner_storage *inner, uint64_t offset, struct failure *failure)
{
    pps_status status = inner->broken.status;
    while (status == PPS_OK && !inner->complete && offset >= inner->texts_end)
        status = add_text(inner);
    return status == PPS_OK ? PPS_OK : fail_as(failure, &inner->broken);
}

static size_t end_size(const struct inner_storage *inner)
{
    const struct sealed_state *state = pps_unsealer_state(inner->unsealer);
    const bool is_whole =
        pps_walker_totals(inner->outer)->has_end && state->records > 0 && state->last.seal.is_last;
    return is_whole || !state->has_key ? RECORD_HEADER_SIZE : 0;
}

static pps_status open_text(struct inner_storage *inner, struct text *text, struct failure *failure)
{
    if (text->state == TEXT_LOST || pps_unsealer_text(inner->unsealer, &text->sealed.seal))
        return PPS_OK;
    const pps_status status = pps_unsealer_open(inner->unsealer, &text->sealed, failure);
    /* A reader may have checked these bytes already, and would not notice random ones. */
    if (status == PPS_ERROR_DAMAGED && text->state == TEXT_AUTHENTIC)
        return FAIL(failure, PPS_ERROR_IO, "the archive changed while it was read");
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    text->state = status == PPS_OK ? TEXT_AUTHENTIC : TEXT_LOST;
    return PPS_OK;
}

/* Reads from one text, or from one gap between two, and so may lower `*size`. */
static pps_status read_text(struct inner_storage *inner, uint64_t offset, uint8_t *data,
                            size_t *size, struct failure *failure)
{
    struct text *texts = inner->texts.items;
    const size_t next = ARRAY_RANK(&inner->texts, sealed.seal.offset, offset);
    if (next == 0 || offset >= seal_end(&texts[next - 1].sealed.seal)) {
        *size = at_most(*size, texts[next].sealed.seal.offset - offset);
        pps_random(data, *size);
        return PPS_OK;
    }
    struct text *text = &texts[next - 1];
    const struct seal *seal = &text->sealed.seal;
    *size = at_most(*size, seal_end(seal) - offset);
    const pps_status status = open_text(inner, text, failure);
    if (status == PPS_OK && text->state == TEXT_AUTHENTIC)
        memcpy(data, pps_unsealer_text(inner->unsealer, seal) + (offset - seal->offset), *size);
    else
        pps_random(data, *size);
    return status;
}

/* Reads from the signature or the end. */
static void read_implied(const struct inner_storage *inner, uint64_t offset, uint8_t *data,
                         size_t *size)
{
    uint8_t bytes[RECORD_HEADER_SIZE];
    const bool is_signature = offset < SIGNATURE_SIZE;
    if (is_signature)
        pps_signature_store(bytes);
    else
        pps_record_store(bytes, inner->texts_end, RECORD_END, NULL, 0);
    const size_t total = is_signature ? SIGNATURE_SIZE : end_size(inner);
    const size_t passed = at_most(total, offset - (is_signature ? 0 : inner->texts_end));
    *size = at_most(*size, total - passed);
    memcpy(data, bytes + passed, *size);
}

static pps_status read_inner(struct storage *storage, uint64_t offset, void *data, size_t size,
                             size_t *delivered, struct failure *failure)
{
    struct inner_storage *inner = (struct inner_storage *)storage;
    for (size_t step = 1; step > 0 && *delivered < size; *delivered += step) {
        const uint64_t at = offset + *delivered;
        uint8_t *into = (uint8_t *)data + *delivered;
        step = size - *delivered;
        pps_status status = reach(inner, at, failure);
        if (status == PPS_OK && at >= SIGNATURE_SIZE && at < inner->texts_end)
            status = read_text(inner, at, into, &step, failure);
        else if (status == PPS_OK)
            read_implied(inner, at, into, &step);
        if (status != PPS_OK)
            return status;
    }
    return PPS_OK;
}

static pps_status measure_inner(struct storage *storage, struct failure *failure)
{
    struct inner_storage *inner = (struct inner_storage *)storage;
    if (!storage->seekable)
        return PPS_OK;
    const pps_status status = reach(inner, UINT64_MAX, failure);
    storage->size = inner->texts_end + end_size(inner);
    return status;
}

static void free_inner(struct storage *storage)
{
    ARRAY_FREE(&((struct inner_storage *)storage)->texts);
    free(storage);
}

struct storage *pps_inner_storage_new(struct unsealer *unsealer, const struct walker *outer,
                                      const struct failure *failure)
{
    static const struct storage_methods methods = {
        .read = read_inner, .measure = measure_inner, .free = free_inner};
    struct inner_storage *inner = malloc(sizeof *inner);
    if (!inner)
        return NULL;
    *inner = (struct inner_storage){
        .storage = {&methods, .seekable = pps_walker_storage(outer)->seekable, .can_read = true},
        .unsealer = unsealer,
        .outer = outer,
        .outer_failure = failure,
        .texts_end = SIGNATURE_SIZE};
    return &inner->storage;
}
