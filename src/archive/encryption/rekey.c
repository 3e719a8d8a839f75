/* pps_writer_rekey: passes sealed records on as they are, between new key records. */
#include "archive/encryption/opener.h"
#include "archive/write/writer.h"

struct rekey {
    pps_writer *writer;
    struct io source;
    struct opener opener;
    struct archive_key key;
};

static pps_status open_source(struct rekey *rekey, pps_stream *stream, bool needs_key)
{
    pps_writer *writer = rekey->writer;
    pps_options options = writer->options;
    options.check = true;
    options.keyless = !needs_key;
    pps_io_open(&rekey->source, stream, &writer->failure);
    struct scanner scanner = {.input.io = &rekey->source};
    struct gap gap;
    struct record record;
    pps_status status = pps_io_measure(&rekey->source);
    if (status == PPS_OK)
        status = pps_scanner_start(&scanner, &gap);
    if (status == PPS_OK)
        status = pps_scanner_peek(&scanner, &record);
    if (is_loss(status))
        status = FAIL(&writer->failure, status, "%s at its start", pps_status_message(status));
    else if (status == PPS_OK && !is_encryption_record(record.type))
        status = FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive is not encrypted");
    else if (status == PPS_OK)
        status = pps_opener_start(&rekey->opener, &scanner, &options);
    pps_scanner_free(&scanner);
    rekey->key = rekey->opener.key;
    return status;
}

static pps_status wrap_anew(struct rekey *rekey, const void *passphrase, size_t size)
{
    struct failure *failure = &rekey->writer->failure;
    pps_options options = rekey->writer->options;
    options.keyring = pps_keyring_new();
    pps_status status =
        options.keyring ? pps_keyring_add(options.keyring, passphrase, size) : PPS_ERROR_MEMORY;
    status = status == PPS_OK ? pps_keys_wrap(&rekey->key, &options, failure)
                              : fail_plainly(failure, status);
    pps_keyring_release(options.keyring);
    return status;
}

static pps_status copy_records(struct rekey *rekey)
{
    pps_writer *writer = rekey->writer;
    struct opener *opener = &rekey->opener;
    const struct envelope *envelope = &opener->envelope;
    pps_status status;
    while ((status = pps_opener_next(opener)) == PPS_OK && envelope->loss.status == PPS_OK) {
        status = pps_record_writer_begin(&writer->output);
        if (status == PPS_OK)
            status = pps_sealer_emit(&opener->last.seal, envelope->payload.data,
                                     &rekey->key.wrapped, pps_record_writer_put, &writer->output);
        writer->scheduler.packed = envelope->scanner.position;
        if (status == PPS_OK)
            status = pps_scheduler_report(&writer->scheduler);
        if (status != PPS_OK)
            return status;
    }
    if (status != PPS_OK && status != PPS_END)
        return status;
    if (envelope->loss.status != PPS_OK)
        return FAIL(&writer->failure, envelope->loss.status, "%s", envelope->loss.message);
    pps_writer_inherit(writer, envelope->recovery);
    return PPS_OK;
}

pps_status pps_writer_rekey(pps_writer *writer, pps_stream *source, const void *passphrase,
                            size_t size)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (!writer_is_fresh(writer))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "rekeying needs a new writer");
    if (writer->options.compatible)
        return pps_keys_refuse_compatible(&writer->failure);
    struct rekey *rekey = pps_secret_new(sizeof *rekey);
    if (!rekey)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    rekey->writer = writer;
    writer->holds_snapshots = true;  /* or entries, but nothing may join them either way */
    writer->output.encrypts = false; /* the records are sealed already */
    status = open_source(rekey, source, passphrase != NULL);
    if (status == PPS_OK && passphrase)
        status = wrap_anew(rekey, passphrase, size);
    if (status == PPS_OK)
        status = copy_records(rekey);
    pps_opener_free(&rekey->opener);
    pps_secret_free(rekey);
    return pps_writer_settle(writer, status);
}
