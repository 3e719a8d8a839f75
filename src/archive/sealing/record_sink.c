#include "archive/sealing/record_sink.h"

#include "archive/sealing/sealer.h"
#include "crypto/cipher.h"

#include <stdlib.h>

static const char cache_purpose[] = "pps local cache";

struct record_sink {
    struct record_writer *writer;
    const pps_options *options;
    struct failure *failure;
    bool encrypts;
    struct sealer *sealer; /* null until there is a key */
    uint64_t inner_start;  /* of the batch */
    uint64_t size;
    struct key cache_secret;
};

struct record_sink *pps_record_sink_new(struct record_writer *writer, const pps_options *options,
                                        struct failure *failure)
{
    struct record_sink *sink = malloc(sizeof *sink);
    const bool encrypts =
        options->encrypt_given ? options->encrypt : !pps_keyring_is_empty(options->keyring);
    if (sink)
        *sink = (struct record_sink){writer, options, failure, .encrypts = encrypts};
    return sink;
}

void pps_record_sink_free(struct record_sink *sink)
{
    if (!sink)
        return;
    pps_sealer_free(sink->sealer);
    pps_wipe(&sink->cache_secret, sizeof sink->cache_secret);
    free(sink);
}

bool pps_record_sink_encrypts(const struct record_sink *sink)
{
    return sink->encrypts;
}

uint64_t pps_record_sink_size(const struct record_sink *sink)
{
    return sink->size;
}

const struct key *pps_record_sink_cache_secret(const struct record_sink *sink)
{
    return &sink->cache_secret;
}

static pps_status start_batch(struct record_sink *sink, const struct batch_start *start)
{
    sink->encrypts = true;
    sink->inner_start = start->offset;
    pps_key_for_purpose(&sink->cache_secret, &start->key->secret, cache_purpose);
    sink->sealer = pps_sealer_new(start, sink->writer);
    return sink->sealer ? PPS_OK : fail_plainly(sink->failure, PPS_ERROR_MEMORY);
}

pps_status pps_record_sink_follow(struct record_sink *sink, const struct sealed_state *archive,
                                  uint64_t offset)
{
    return start_batch(sink, &(struct batch_start){&archive->key, archive->last.seal.batch, offset,
                                                   archive->records});
}

void pps_record_sink_stand_by(struct record_sink *sink, const struct key *key)
{
    sink->encrypts = false;
    if (key)
        pps_key_for_purpose(&sink->cache_secret, key, cache_purpose);
}

pps_status pps_record_sink_make_key(struct record_sink *sink)
{
    if (!sink->encrypts || sink->sealer)
        return PPS_OK;
    struct archive_key key;
    pps_status status = pps_keys_make(&key, sink->options, sink->failure);
    if (status == PPS_OK)
        status = start_batch(sink, &(struct batch_start){&key, .offset = SIGNATURE_SIZE});
    pps_wipe(&key, sizeof key);
    return status;
}

pps_status pps_record_sink_begin(struct record_sink *sink, uint64_t *offset)
{
    pps_status status = pps_record_sink_make_key(sink);
    if (status == PPS_OK)
        status = pps_record_writer_begin(sink->writer);
    *offset =
        sink->encrypts ? sink->inner_start + sink->size : pps_record_writer_offset(sink->writer);
    return status;
}

pps_status pps_record_sink_write(struct record_sink *sink, const void *data, size_t size)
{
    sink->size += size;
    return sink->encrypts ? pps_sealer_write(sink->sealer, data, size)
                          : pps_record_writer_write(sink->writer, data, size);
}

pps_status pps_record_sink_put(struct record_sink *sink, enum record_type type, const void *payload,
                               size_t size)
{
    uint64_t offset;
    pps_status status = pps_record_sink_begin(sink, &offset);
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, offset, type, payload, size);
    if (status == PPS_OK)
        status = pps_record_sink_write(sink, header, sizeof header);
    return status == PPS_OK ? pps_record_sink_write(sink, payload, size) : status;
}

pps_status pps_record_sink_read_back(struct record_sink *sink, struct storage **storage)
{
    *storage = NULL;
    return sink->encrypts ? PPS_OK : pps_record_writer_read_back(sink->writer, storage);
}

pps_status pps_record_sink_finish(struct record_sink *sink)
{
    if (!sink->encrypts || (sink->size == 0 && pps_record_writer_appends(sink->writer)))
        return PPS_OK;
    uint64_t offset;
    const pps_status status = pps_record_sink_begin(sink, &offset);
    return status == PPS_OK ? pps_sealer_finish(sink->sealer) : status;
}
