#include "archive/sealing/unsealer.h"

#include "crypto/cipher.h"
#include "util/array.h"
#include "util/checksum.h"

enum {
    /* Two key records tell a wrong passphrase from one forged record. More would only let a
     * hostile archive take more time. */
    KEYS_TRIED = 2,
    /* Of the sealed records that a pipe gives before a key record that serves, these are held. */
    MAX_HELD_RECORDS = 8,
    /* How many bytes may be missing, besides as many as are there. */
    SPARE_GAP = 256 << 20
};

struct unsealer {
    struct outer_walk *walk;
    struct storage *storage;
    struct failure *failure;
    bool loads; /* the walk loads every payload */
    struct sealed_state state;
    ARRAY(struct outer_record) early; /* the sealed records met in the search for the key */
    size_t early_passed;
    struct buffer held[MAX_HELD_RECORDS]; /* their payloads, unless they can be read again */
    /* The record that was last opened. */
    bool is_open;
    struct seal opened;
    struct buffer payload, text;
};

struct key_search {
    struct wrapped_key keys[KEYS_TRIED];
    struct record records[KEYS_TRIED];
    size_t count;
    bool exhausted;
};

struct unsealer *pps_unsealer_new(struct walker *walker, bool checks, struct failure *failure)
{
    struct unsealer *unsealer = pps_secret_new(sizeof *unsealer);
    if (!unsealer)
        return NULL;
    unsealer->storage = pps_walker_storage(walker);
    unsealer->failure = failure;
    unsealer->loads = checks || !unsealer->storage->seekable;
    unsealer->state.last.seal = seal_of_signature();
    unsealer->walk = pps_outer_walk_new(walker, unsealer->loads, failure);
    if (unsealer->walk)
        return unsealer;
    pps_secret_free(unsealer);
    return NULL;
}

void pps_unsealer_free(struct unsealer *unsealer)
{
    if (!unsealer)
        return;
    pps_outer_walk_free(unsealer->walk);
    ARRAY_FREE(&unsealer->early);
    for (size_t i = 0; i < MAX_HELD_RECORDS; i++)
        pps_buffer_free(&unsealer->held[i]);
    pps_buffer_free(&unsealer->payload);
    pps_buffer_free(&unsealer->text);
    pps_secret_free(unsealer);
}

const uint8_t *pps_unsealer_text(const struct unsealer *unsealer, const struct seal *seal)
{
    const struct seal *opened = &unsealer->opened;
    return unsealer->is_open && opened->offset == seal->offset && opened->size == seal->size
               ? unsealer->text.data
               : NULL;
}

const uint8_t *pps_unsealer_payload(const struct unsealer *unsealer)
{
    return unsealer->payload.data;
}

const struct sealed_state *pps_unsealer_state(const struct unsealer *unsealer)
{
    return &unsealer->state;
}

const struct outer_damage *pps_unsealer_damage(const struct unsealer *unsealer)
{
    return pps_outer_walk_damage(unsealer->walk);
}

static void blame(struct unsealer *unsealer, const struct record *record, const char *what)
{
    pps_outer_walk_blame(unsealer->walk, record, what);
}

/* The key. */

/* A pipe does not give them again. Those that find no room leave a gap, which is reported. */
static bool keep_early(struct unsealer *unsealer, const struct outer_record *sealed)
{
    if (!unsealer->storage->seekable) {
        if (unsealer->early.count == MAX_HELD_RECORDS)
            return true;
        buffer_swap(&unsealer->held[unsealer->early.count], &unsealer->payload);
    }
    return ARRAY_PUSH(&unsealer->early, *sealed);
}

/* Adds the next key record to the search, or marks that exhausted. */
static pps_status find_key(struct unsealer *unsealer, struct key_search *search)
{
    while (!search->exhausted) {
        struct outer_record met;
        const pps_status status = pps_outer_walk_next(unsealer->walk, &met, &unsealer->payload);
        if (status != PPS_OK) {
            search->exhausted = true;
            return status == PPS_END ? PPS_OK : status;
        }
        if (met.record.type == RECORD_KEY) {
            search->records[search->count] = met.record;
            memcpy(&search->keys[search->count++], unsealer->payload.data, WRAPPED_KEY_SIZE);
            search->exhausted = search->count == KEYS_TRIED;
            return PPS_OK;
        }
        if (!keep_early(unsealer, &met))
            return fail_plainly(unsealer->failure, PPS_ERROR_MEMORY);
        /* A wrong passphrase is not worth reading on to the batch's end. */
        search->exhausted = search->count > 0 && met.seal.offset >= KEY_DISTANCE;
    }
    return PPS_OK;
}

static void compare_key(struct unsealer *unsealer, const struct record *record, const void *payload)
{
    if (memcmp(payload, &unsealer->state.key.wrapped, WRAPPED_KEY_SIZE) != 0)
        blame(unsealer, record, "differs from another key record");
}

static pps_status try_keys(struct unsealer *unsealer, struct key_search *search,
                           const pps_options *options)
{
    pps_status status = PPS_ERROR_PASSPHRASE;
    for (size_t tried = 0; status == PPS_ERROR_PASSPHRASE; tried++) {
        const pps_status found = tried == search->count ? find_key(unsealer, search) : PPS_OK;
        if (found != PPS_OK || tried == search->count)
            return found == PPS_OK ? status : found;
        unsealer->state.key.wrapped = search->keys[tried];
        status = pps_keys_unwrap(&unsealer->state.key, options, unsealer->failure);
    }
    for (size_t i = 0; status == PPS_OK && i < search->count; i++)
        compare_key(unsealer, &search->records[i], &search->keys[i]);
    return status;
}

static pps_status unwrap_key(struct unsealer *unsealer, struct key_search *search,
                             const pps_options *options)
{
    const struct failure *loss = &pps_unsealer_damage(unsealer)->loss;
    if (search->count == 0)
        return FAIL(unsealer->failure,
                    loss->status == PPS_ERROR_TRUNCATED ? PPS_ERROR_TRUNCATED : PPS_ERROR_DAMAGED,
                    "the archive is encrypted, and its key is lost: %s", loss->message);
    pps_status status = pps_keyring_is_empty(options->keyring)
                            ? PPS_ERROR_PASSPHRASE
                            : try_keys(unsealer, search, options);
    while (status == PPS_ERROR_PASSPHRASE) {
        status = pps_keys_ask(options, unsealer->failure);
        if (status != PPS_OK)
            return status;
        status = try_keys(unsealer, search, options);
    }
    unsealer->state.has_key = status == PPS_OK;
    return status;
}

pps_status pps_unsealer_unlock(struct unsealer *unsealer, const pps_options *options)
{
    struct key_search search = {0};
    const pps_status status = find_key(unsealer, &search);
    unsealer->state.key.wrapped = search.keys[0];
    if (status != PPS_OK || (options->keyless && pps_keyring_is_empty(options->keyring)))
        return status;
    return unwrap_key(unsealer, &search, options);
}

/* The sealed records. */

/* The payload is loaded, and has its checksum. */
static pps_status authenticate(struct unsealer *unsealer, const struct outer_record *sealed,
                               struct failure *failure)
{
    const struct sealed_state *state = &unsealer->state;
    buffer_clear(&unsealer->text);
    if (state->has_key && !pps_buffer_reserve(&unsealer->text, sealed->seal.size))
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    unsealer->opened = sealed->seal;
    unsealer->is_open =
        !state->has_key || pps_sealed_record_open(unsealer->text.data, unsealer->payload.data,
                                                  &sealed->seal, &state->key.secret);
    if (unsealer->is_open)
        return PPS_OK;
    blame(unsealer, &sealed->record, "is not authentic");
    return PPS_ERROR_DAMAGED;
}

pps_status pps_unsealer_open(struct unsealer *unsealer, const struct outer_record *sealed,
                             struct failure *failure)
{
    struct buffer *payload = &unsealer->payload;
    const struct record *record = &sealed->record;
    unsealer->is_open = false;
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_status status = pps_storage_read_padded(unsealer->storage, record_payload_at(record),
                                                      payload->data, record->size, failure);
    if (status != PPS_OK)
        return status;
    if (pps_hash64(payload->data, record->size) == record->hash)
        return authenticate(unsealer, sealed, failure);
    blame(unsealer, record, "fails its checks");
    return PPS_ERROR_DAMAGED;
}

static bool continues_batch(const struct seal *next, const struct seal *last)
{
    return !last->is_last && next->batch.number == last->batch.number &&
           next->batch.id == last->batch.id && next->batch.previous_id == last->batch.previous_id;
}

static bool starts_next_batch(const struct seal *next, const struct seal *last)
{
    return next->batch.number == (uint64_t)last->batch.number + 1 &&
           next->batch.previous_id == last->batch.id;
}

static bool follows(const struct seal *next, const struct seal *last)
{
    return next->offset == seal_end(last) &&
           (last->is_last ? starts_next_batch(next, last) : continues_batch(next, last));
}

/* The limit keeps a small file from claiming a vast inner archive. */
static bool follows_gap(const struct outer_record *sealed, const struct seal *last)
{
    const struct seal *next = &sealed->seal;
    return next->offset >= seal_end(last) &&
           next->offset / 2 <= sealed->record.found_at + SPARE_GAP &&
           (continues_batch(next, last) || starts_next_batch(next, last) ||
            next->batch.number > (uint64_t)last->batch.number + 1);
}

/* A head that says only what was expected need not be checked before its text is wanted. */
static pps_status judge(struct unsealer *unsealer, const struct outer_record *sealed,
                        bool is_loaded)
{
    const struct seal *last = &unsealer->state.last.seal;
    const bool is_next = follows(&sealed->seal, last);
    const bool is_expected = is_next && !last->is_last && !sealed->seal.is_last;
    pps_status status = PPS_OK;
    if (is_loaded)
        status = authenticate(unsealer, sealed, unsealer->failure);
    else if (!is_expected || unsealer->loads)
        status = pps_unsealer_open(unsealer, sealed, unsealer->failure);
    if (status != PPS_OK || is_next)
        return status;
    blame(unsealer, &sealed->record, "does not follow the one before it");
    return follows_gap(sealed, last) ? PPS_OK : PPS_ERROR_DAMAGED;
}

static pps_status find_sealed(struct unsealer *unsealer, struct outer_record *sealed,
                              bool *is_loaded)
{
    if (unsealer->early_passed < unsealer->early.count) {
        const size_t index = unsealer->early_passed++;
        *sealed = unsealer->early.items[index];
        *is_loaded = !unsealer->storage->seekable;
        if (*is_loaded)
            buffer_swap(&unsealer->held[index], &unsealer->payload);
        return PPS_OK;
    }
    *is_loaded = unsealer->loads;
    pps_status status;
    while ((status = pps_outer_walk_next(unsealer->walk, sealed, &unsealer->payload)) == PPS_OK &&
           sealed->record.type == RECORD_KEY)
        compare_key(unsealer, &sealed->record, unsealer->payload.data);
    return status;
}

pps_status pps_unsealer_next(struct unsealer *unsealer)
{
    struct outer_record sealed;
    pps_status status;
    do {
        bool is_loaded;
        unsealer->is_open = false;
        status = find_sealed(unsealer, &sealed, &is_loaded);
        if (status == PPS_OK)
            status = judge(unsealer, &sealed, is_loaded);
    } while (status == PPS_ERROR_DAMAGED);
    if (status == PPS_OK) {
        unsealer->state.last = sealed;
        unsealer->state.records++;
    }
    return status;
}
