#include "archive/upkeep/rekey.h"

#include "archive/sealing/sealer.h"
#include "crypto/cipher.h"

struct rekey {
    struct archive_output *output;
    struct walker *walker;
    struct unsealer *unsealer;
    struct archive_key key;
};

static pps_status stop_at_first_record(void *context, const struct record *record)
{
    return is_encryption_record(record->type)
               ? WALK_PAUSE
               : FAIL(context, PPS_ERROR_USAGE, "the archive is not encrypted");
}

static pps_status open_source(struct rekey *rekey, struct storage *source, bool needs_key)
{
    struct failure *failure = rekey->output->failure;
    pps_options options = *rekey->output->options;
    options.keyless = !needs_key;
    rekey->walker = pps_walker_new(source, false, failure);
    pps_status status =
        rekey->walker ? pps_walk(rekey->walker,
                                 &(struct record_visitor){stop_at_first_record, .context = failure})
                      : fail_plainly(failure, PPS_ERROR_MEMORY);
    if (status != PPS_OK)
        return is_loss(status)
                   ? FAIL(failure, status, "%s at its start", pps_status_message(status))
                   : status;
    rekey->unsealer = pps_unsealer_new(rekey->walker, true, failure);
    if (!rekey->unsealer)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    status = pps_unsealer_unlock(rekey->unsealer, &options);
    rekey->key = pps_unsealer_state(rekey->unsealer)->key;
    return status;
}

static pps_status wrap_anew(struct rekey *rekey, const void *passphrase, size_t size)
{
    struct failure *failure = rekey->output->failure;
    pps_options options = *rekey->output->options;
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
    struct archive_output *output = rekey->output;
    const struct outer_damage *damage = pps_unsealer_damage(rekey->unsealer);
    pps_status status;
    while ((status = pps_unsealer_next(rekey->unsealer)) == PPS_OK && !damage->harms_records) {
        status = pps_record_writer_begin(output->records);
        if (status == PPS_OK)
            status = pps_sealer_emit(&pps_unsealer_state(rekey->unsealer)->last.seal,
                                     pps_unsealer_payload(rekey->unsealer), &rekey->key.wrapped,
                                     output->records);
        output->progress->packed = pps_walker_at(rekey->walker);
        if (status == PPS_OK)
            status = pps_progress_report(output->progress, output->failure);
        if (status != PPS_OK)
            return status;
    }
    if (status != PPS_OK && status != PPS_END)
        return status;
    if (damage->harms_records)
        return FAIL(
            output->failure, damage->loss.status,
            "%s; run 'pps repair' on it, and if losses remain, 'pps merge' to copy what is left",
            damage->loss.message);
    /* The repair record is for losses within the encryption, which stay. */
    const struct walk_totals *totals = pps_walker_totals(rekey->walker);
    if (totals->last_repair > 0)
        pps_record_writer_note_losses(output->records);
    pps_record_writer_inherit(output->records, totals->recovery);
    return PPS_OK;
}

pps_status pps_rekey(struct storage *source, struct archive_output *output, const void *passphrase,
                     size_t size)
{
    if (options_serve_1_0(output->options))
        return pps_keys_refuse_compatible(output->failure);
    struct rekey *rekey = pps_secret_new(sizeof *rekey);
    if (!rekey)
        return fail_plainly(output->failure, PPS_ERROR_MEMORY);
    rekey->output = output;
    pps_record_sink_stand_by(output->sealing, NULL);
    pps_status status = open_source(rekey, source, passphrase != NULL);
    if (status == PPS_OK && passphrase)
        status = wrap_anew(rekey, passphrase, size);
    if (status == PPS_OK)
        status = copy_records(rekey);
    pps_unsealer_free(rekey->unsealer);
    pps_walker_free(rekey->walker);
    pps_secret_free(rekey);
    return status;
}
