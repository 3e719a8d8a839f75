#include "archive/encryption/opener.h"

#include "util/checksum.h"

#include <string.h>

enum {
    /* Two key records tell a wrong passphrase from one forged record. More would only let a
     * hostile archive take more time. */
    KEYS_TRIED = 2,
    /* How many bytes may be missing, besides as many as are there. */
    SPARE_GAP = 256 << 20
};

struct key_search {
    struct wrapped_key keys[KEYS_TRIED];
    struct record records[KEYS_TRIED];
    size_t count;
    bool exhausted;
};

void pps_opener_free(struct opener *opener)
{
    pps_envelope_free(&opener->envelope);
    pps_buffer_free(&opener->early);
    for (size_t i = 0; i < MOST_HELD_RECORDS; i++)
        pps_buffer_free(&opener->held[i]);
    pps_buffer_free(&opener->plain);
}

static struct failure *failure_of(const struct opener *opener)
{
    return opener->envelope.io.failure;
}

static pps_status pass_record(struct opener *opener, struct sealed *sealed)
{
    const pps_status status =
        opener->ended ? PPS_END
                      : pps_envelope_next(&opener->envelope, &sealed->record, &sealed->seal);
    opener->ended = status == PPS_END;
    return status;
}

static size_t early_count(const struct opener *opener)
{
    return opener->early.size / sizeof(struct sealed);
}

/* A pipe does not give them again. Those that find no room leave a gap, which is reported. */
static bool keep_early(struct opener *opener, const struct sealed *sealed)
{
    if (!opener->envelope.io.seekable) {
        if (early_count(opener) == MOST_HELD_RECORDS)
            return true;
        buffer_swap(&opener->held[early_count(opener)], &opener->envelope.payload);
    }
    pps_buffer_append(&opener->early, sealed, sizeof *sealed);
    return !opener->early.failed;
}

/* Adds the next key record to the search, or marks that exhausted. */
static pps_status find_key(struct opener *opener, struct key_search *search)
{
    while (!search->exhausted) {
        struct sealed met;
        const pps_status status = pass_record(opener, &met);
        if (status != PPS_OK) {
            search->exhausted = true;
            return status == PPS_END ? PPS_OK : status;
        }
        if (met.record.type == RECORD_KEY) {
            search->records[search->count] = met.record;
            memcpy(&search->keys[search->count++], opener->envelope.payload.data, WRAPPED_KEY_SIZE);
            search->exhausted = search->count == KEYS_TRIED;
            return PPS_OK;
        }
        if (!keep_early(opener, &met))
            return fail_plainly(failure_of(opener), PPS_ERROR_MEMORY);
        /* A wrong passphrase is not worth reading on to the batch's end. */
        search->exhausted = search->count > 0 && met.seal.offset >= KEY_DISTANCE;
    }
    return PPS_OK;
}

static void compare_key(struct opener *opener, const struct record *record, const void *payload)
{
    if (memcmp(payload, &opener->key.wrapped, WRAPPED_KEY_SIZE) != 0)
        pps_envelope_blame(&opener->envelope, record, "differs from another key record");
}

static pps_status try_keys(struct opener *opener, struct key_search *search,
                           const pps_options *options)
{
    pps_status status = PPS_ERROR_PASSPHRASE;
    for (size_t tried = 0; status == PPS_ERROR_PASSPHRASE; tried++) {
        const pps_status found = tried == search->count ? find_key(opener, search) : PPS_OK;
        if (found != PPS_OK || tried == search->count)
            return found == PPS_OK ? status : found;
        opener->key.wrapped = search->keys[tried];
        status = pps_keys_unwrap(&opener->key, options, failure_of(opener));
    }
    for (size_t i = 0; status == PPS_OK && i < search->count; i++)
        compare_key(opener, &search->records[i], &search->keys[i]);
    return status;
}

static pps_status unlock(struct opener *opener, struct key_search *search,
                         const pps_options *options)
{
    const struct failure *loss = &opener->envelope.loss;
    if (search->count == 0)
        return FAIL(failure_of(opener),
                    loss->status == PPS_ERROR_TRUNCATED ? PPS_ERROR_TRUNCATED : PPS_ERROR_DAMAGED,
                    "the archive is encrypted, and its key is lost: %s", loss->message);
    pps_status status = pps_keyring_is_empty(options->keyring) ? PPS_ERROR_PASSPHRASE
                                                               : try_keys(opener, search, options);
    while (status == PPS_ERROR_PASSPHRASE) {
        status = pps_keys_ask(options, failure_of(opener));
        if (status != PPS_OK)
            return status;
        status = try_keys(opener, search, options);
    }
    opener->has_key = status == PPS_OK;
    return status;
}

pps_status pps_opener_start(struct opener *opener, struct scanner *scanner,
                            const pps_options *options)
{
    struct envelope *envelope = &opener->envelope;
    pps_envelope_open(envelope, scanner);
    envelope->embedded = options->embedded;
    envelope->loads = options->check || !envelope->io.seekable;
    opener->last.seal = seal_of_signature();
    struct key_search search = {0};
    const pps_status status = find_key(opener, &search);
    opener->key.wrapped = search.keys[0];
    if (status != PPS_OK || (options->keyless && pps_keyring_is_empty(options->keyring)))
        return status;
    return unlock(opener, &search, options);
}

/* The payload is in the envelope, and has its checksum. */
static pps_status authenticate(struct opener *opener, const struct sealed *sealed)
{
    struct buffer *plain = &opener->plain;
    if (opener->has_key && !pps_buffer_reserve(plain, sealed->seal.size))
        return fail_plainly(failure_of(opener), PPS_ERROR_MEMORY);
    opener->opened = sealed->seal;
    opener->is_open =
        !opener->has_key || pps_sealed_record_open(plain->data, opener->envelope.payload.data,
                                                   &sealed->seal, &opener->key.secret);
    if (opener->is_open)
        return PPS_OK;
    pps_envelope_blame(&opener->envelope, &sealed->record, "is not authentic");
    return PPS_ERROR_DAMAGED;
}

pps_status pps_opener_open(struct opener *opener, const struct sealed *sealed)
{
    struct envelope *envelope = &opener->envelope;
    struct buffer *payload = &envelope->payload;
    const struct record *record = &sealed->record;
    opener->is_open = false;
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(failure_of(opener), PPS_ERROR_MEMORY);
    const pps_status status = pps_io_read_padded(&envelope->io, record_payload_position(record),
                                                 payload->data, record->size);
    if (status != PPS_OK)
        return status;
    if (pps_hash64(payload->data, record->size) == record->hash)
        return authenticate(opener, sealed);
    pps_envelope_blame(envelope, record, "fails its checks");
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
static bool follows_gap(const struct sealed *sealed, const struct seal *last)
{
    const struct seal *next = &sealed->seal;
    return next->offset >= seal_end(last) &&
           next->offset / 2 <= sealed->record.position + SPARE_GAP &&
           (continues_batch(next, last) || starts_next_batch(next, last) ||
            next->batch.number > (uint64_t)last->batch.number + 1);
}

/* A head that says only what was expected need not be checked before its text is wanted. */
static pps_status judge(struct opener *opener, const struct sealed *sealed, bool is_loaded)
{
    const struct seal *last = &opener->last.seal;
    const bool is_next = follows(&sealed->seal, last);
    const bool is_news = !is_next || last->is_last || sealed->seal.is_last;
    pps_status status = PPS_OK;
    if (is_loaded)
        status = authenticate(opener, sealed);
    else if (is_news || opener->envelope.loads)
        status = pps_opener_open(opener, sealed);
    if (status != PPS_OK || is_next)
        return status;
    pps_envelope_blame(&opener->envelope, &sealed->record, "does not follow the one before it");
    return follows_gap(sealed, last) ? PPS_OK : PPS_ERROR_DAMAGED;
}

/* `*is_loaded`: its payload is in the envelope. */
static pps_status find_sealed(struct opener *opener, struct sealed *sealed, bool *is_loaded)
{
    if (opener->early_passed < early_count(opener)) {
        const size_t index = opener->early_passed++;
        *sealed = ((const struct sealed *)opener->early.data)[index];
        *is_loaded = !opener->envelope.io.seekable;
        if (*is_loaded)
            buffer_swap(&opener->held[index], &opener->envelope.payload);
        return PPS_OK;
    }
    *is_loaded = opener->envelope.loads;
    pps_status status;
    while ((status = pass_record(opener, sealed)) == PPS_OK && sealed->record.type == RECORD_KEY)
        compare_key(opener, &sealed->record, opener->envelope.payload.data);
    return status;
}

pps_status pps_opener_next(struct opener *opener)
{
    struct sealed sealed;
    pps_status status;
    do {
        bool is_loaded;
        opener->is_open = false;
        status = find_sealed(opener, &sealed, &is_loaded);
        if (status == PPS_OK)
            status = judge(opener, &sealed, is_loaded);
    } while (status == PPS_ERROR_DAMAGED);
    if (status == PPS_OK) {
        opener->last = sealed;
        opener->records++;
    }
    return status;
}
