/* pps_record_writer_find_end: walks an archive that is to be added to. */
#include "archive/encryption/inner_stream.h"
#include "archive/format/metadata.h"
#include "archive/write/record_writer.h"

#include <inttypes.h>

static pps_status survey_entries(struct record_writer *output, const struct record *record,
                                 const struct buffer *payload, struct block_head *head)
{
    struct cursor cursor = {payload->data, payload->size, false};
    const uint64_t position = head->position + head->size;
    const pps_status status =
        pps_metadata_load_head(head, record->type, &cursor, output->io.failure);
    if (status == PPS_OK && is_mapped(head) && head->position != position)
        return PPS_ERROR_DAMAGED;
    head->position = position;
    return status;
}

/* Takes from one record what an append must know. */
static pps_status survey(struct record_writer *output, struct scanner *scanner,
                         const struct record *record, struct buffer *payload,
                         struct block_head *head)
{
    struct recovery_plan plan;
    const bool is_news = record->type == RECORD_RECOVERY && output->inherited == 0;
    if (!is_supported_record(record->type))
        return fail_plainly(output->io.failure, PPS_ERROR_UNSUPPORTED);
    if (is_encryption_record(record->type))
        return PPS_ERROR_DAMAGED;
    if (!is_entries_record(record->type) && !is_news)
        return pps_scanner_skip(scanner, record);
    const pps_status status = pps_scanner_load(scanner, record, payload);
    if (status != PPS_OK || !is_news)
        return status == PPS_OK ? survey_entries(output, record, payload, head) : status;
    if (!pps_recovery_plan_load(&plan, record, payload->data))
        return PPS_ERROR_DAMAGED;
    output->inherited = plan.percent;
    return PPS_OK;
}

/* Walks from after the signature to the end, and sets `*last` to that. */
static pps_status walk(struct record_writer *output, struct scanner *scanner,
                       struct archive_end *end, struct record *last)
{
    struct buffer payload = {0};
    struct block_head head = {0};
    pps_status status = PPS_OK;
    while (status == PPS_OK && !record_ends_archive(last)) {
        status = pps_scanner_peek(scanner, last);
        if (status == PPS_OK)
            status = survey(output, scanner, last, &payload, &head);
        end->has_snapshots |= is_snapshot_record(last->type);
    }
    end->entries = head.first_index + head.count;
    end->position = head.position + head.size;
    pps_buffer_free(&payload);
    return status == PPS_OK && (head.unfinished || last->size > 0) ? PPS_ERROR_DAMAGED : status;
}

static pps_status refuse_loss(struct record_writer *output, pps_status status, uint64_t position)
{
    if (!is_loss(status))
        return status;
    return FAIL(output->io.failure, status, "%s near byte %" PRIu64 ", so nothing can be added",
                pps_status_message(status), position);
}

static pps_status find_plain_end(struct record_writer *output, struct scanner *scanner,
                                 struct archive_end *end)
{
    if (output->encrypts)
        return FAIL(output->io.failure, PPS_ERROR_PASSPHRASE,
                    "the archive is not encrypted, so nothing encrypted can be added to it");
    struct record last = {0};
    pps_status status = walk(output, scanner, end, &last);
    output->base = output->start = scanner->position;
    if (status == PPS_OK && last.type == RECORD_END && output->base != output->io.size)
        status = PPS_ERROR_DAMAGED;
    return refuse_loss(output, status, output->base);
}

static pps_status follow_last_batch(struct record_writer *output, const struct opener *opener)
{
    struct batch_start start = {opener->key, opener->last.seal, opener->records};
    output->sealer = pps_sealer_new(&start, pps_record_writer_put, output);
    pps_wipe(&start, sizeof start);
    output->encrypts = true;
    output->inherited = opener->envelope.recovery;
    output->base = opener->envelope.size;
    output->start = seal_end(&opener->last.seal);
    return output->sealer ? PPS_OK : fail_plainly(output->io.failure, PPS_ERROR_MEMORY);
}

static pps_status find_encrypted_end(struct record_writer *output, struct scanner *scanner,
                                     struct archive_end *end)
{
    pps_options options = *output->options;
    options.check = options.keyless = false;
    if (options.compatible)
        return pps_keys_refuse_compatible(output->io.failure);
    struct inner_stream *inner;
    pps_status status = pps_inner_stream_open(&inner, scanner, &options);
    if (status != PPS_OK) {
        pps_inner_stream_free(inner);
        return status;
    }
    struct gap gap;
    struct record last = {0};
    status = pps_io_measure(scanner->input.io);
    if (status == PPS_OK)
        status = pps_scanner_start(scanner, &gap);
    if (status == PPS_OK)
        status = walk(output, scanner, end, &last);
    if (status == PPS_OK && last.offset != inner->sealed_end)
        status = PPS_ERROR_DAMAGED;
    const struct failure *loss = &inner->opener.envelope.loss;
    if (loss->status != PPS_OK)
        status =
            FAIL(output->io.failure, loss->status, "%s, so nothing can be added", loss->message);
    else
        status = status == PPS_OK ? follow_last_batch(output, &inner->opener)
                                  : refuse_loss(output, status, scanner->position);
    pps_inner_stream_free(inner);
    return status;
}

pps_status pps_record_writer_find_end(struct record_writer *output, struct archive_end *end)
{
    *end = (struct archive_end){0};
    pps_status status = pps_io_measure(&output->io);
    if (status != PPS_OK)
        return status;
    if (!output->io.seekable || !output->io.stream.truncate)
        return FAIL(output->io.failure, PPS_ERROR_USAGE, "appending needs a regular file");
    struct io io = output->io;
    pps_io_forget_position(&output->io);
    struct scanner scanner = {.input.io = &io};
    struct gap gap;
    struct record first;
    status = pps_scanner_start(&scanner, &gap);
    if (status == PPS_OK)
        status = pps_scanner_peek(&scanner, &first);
    if (status != PPS_OK)
        status = refuse_loss(output, status, scanner.position);
    else if (is_encryption_record(first.type))
        status = find_encrypted_end(output, &scanner, end);
    else
        status = find_plain_end(output, &scanner, end);
    pps_scanner_free(&scanner);
    return status;
}
