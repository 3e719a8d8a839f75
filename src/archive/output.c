/* An append changes the old end record twice, with a sync on each side of the new records: first
 * to say that what follows does not count, at last to say that it does. So a crash leaves the old
 * archive or the new one, and the new one cut at the old end is still seen as truncated. */
#include "archive/output.h"

#include "archive/metadata.h"
#include "archive/recovery.h"
#include "archive/scanner.h"

#include <inttypes.h>
#include <stdio.h>

/* Takes from one record what an append must know. */
static pps_status survey(struct output *output, struct scanner *scanner,
                         const struct record *record, struct buffer *payload,
                         struct block_head *head)
{
    struct recovery_plan plan;
    const bool is_news = record->type == RECORD_RECOVERY && output->inherited == 0;
    if (record->type != RECORD_ENTRIES && !is_news) {
        if (record->type == 0 ||
            (record->type > RECORD_JOINT && !(record->type & RECORD_SKIPPABLE)))
            return fail_plainly(output->port.failure, PPS_ERROR_UNSUPPORTED);
        return pps_scanner_skip(scanner, record);
    }
    const pps_status status = pps_scanner_load(scanner, record, payload);
    struct cursor cursor = {payload->data, payload->size, false};
    if (status != PPS_OK || !is_news)
        return status == PPS_OK ? pps_metadata_load_head(head, &cursor, output->port.failure)
                                : status;
    if (!pps_recovery_plan_load(&plan, record, payload->data))
        return PPS_ERROR_DAMAGED;
    output->inherited = plan.percent;
    return PPS_OK;
}

pps_status pps_output_find_end(struct output *output, uint64_t *entries)
{
    struct port *port = &output->port;
    pps_status status = pps_port_measure(port);
    if (status != PPS_OK)
        return status;
    if (!port->seekable || !port->stream.truncate)
        return FAIL(port->failure, PPS_ERROR_USAGE, "appending needs a regular file");
    struct scanner scanner = {.input.port = port};
    struct gap gap;
    struct buffer payload = {0};
    struct block_head head = {0};
    struct record record = {0};
    status = pps_scanner_start(&scanner, &gap);
    while (status == PPS_OK && !record_ends_archive(&record)) {
        status = pps_scanner_peek(&scanner, &record);
        if (status == PPS_OK)
            status = survey(output, &scanner, &record, &payload, &head);
    }
    output->start = scanner.position;
    *entries = head.first_index + head.count;
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    if (status == PPS_OK && (head.unfinished || record.size > 0 ||
                             (record.type == RECORD_END && output->start != port->size)))
        status = PPS_ERROR_DAMAGED;
    if (is_loss(status))
        return FAIL(port->failure, status, "%s near byte %" PRIu64 ", so nothing can be added",
                    pps_status_message(status), output->start);
    return status;
}

static pps_status mark_old_end(struct output *output, enum record_type type)
{
    uint8_t header[RECORD_HEADER_SIZE];
    const uint64_t offset = output->start - sizeof header;
    pps_record_store(header, offset, type, NULL, 0);
    const pps_status status = pps_port_write(&output->port, offset, header, sizeof header);
    return status == PPS_OK ? pps_port_sync(&output->port) : status;
}

static pps_status reopen_old_end(struct output *output)
{
    const pps_status status = mark_old_end(output, RECORD_END_PENDING);
    return status == PPS_OK ? pps_port_truncate(&output->port, output->start) : status;
}

static pps_status restore_old_end(struct output *output)
{
    pps_status status = reopen_old_end(output);
    if (status == PPS_OK)
        status = pps_port_sync(&output->port);
    return status == PPS_OK ? mark_old_end(output, RECORD_END) : status;
}

pps_status pps_output_reads_back(struct output *output, bool *readable)
{
    const pps_stream *stream = &output->port.stream;
    uint64_t position = 0;
    *readable = stream->read && stream->seek &&
                stream->seek(stream->context, 0, SEEK_CUR, &position) == 0 &&
                position == output->position;
    if (!*readable)
        return PPS_OK;
    /* A file may be open for writing only. */
    uint8_t byte;
    size_t delivered;
    *readable = pps_port_read(&output->port, 0, &byte, 1, &delivered) == PPS_OK && delivered == 1;
    return pps_port_write(&output->port, output->position, NULL, 0);
}

pps_status pps_output_begin(struct output *output)
{
    if (output->begun)
        return PPS_OK;
    output->begun = true;
    output->position = output->start;
    if (output->appending)
        return reopen_old_end(output);
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    bool readable = true;
    pps_status status = pps_output_write(output, signature, sizeof signature);
    if (status == PPS_OK && output->recovery > 0)
        status = pps_output_reads_back(output, &readable);
    if (status != PPS_OK || readable)
        return status;
    status = pps_port_open_temporary(&output->spool, output->port.failure);
    return status == PPS_OK ? pps_port_write(&output->spool, 0, signature, sizeof signature)
                            : status;
}

static pps_status write_through(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct output *output = context;
    output->position = offset + size;
    return pps_port_write(&output->port, offset, data, size);
}

pps_status pps_output_write(struct output *output, const void *data, size_t size)
{
    const pps_status status = output->spool.temporary
                                  ? pps_port_write(&output->spool, output->position, data, size)
                                  : PPS_OK;
    return status == PPS_OK ? write_through(output, output->position, data, size) : status;
}

static pps_status protect(struct output *output)
{
    bool readable = output->appending || output->spool.temporary;
    const pps_status status = readable ? PPS_OK : pps_output_reads_back(output, &readable);
    if (status != PPS_OK)
        return status;
    if (!readable || !RECOVERY_AVAILABLE) {
        output->lapsed = true;
        return output->inherited > 0
                   ? PPS_OK
                   : FAIL(output->port.failure, PPS_ERROR_IO, "cannot read the archive back");
    }
    const struct recovery_plan plan =
        pps_recovery_plan(output->start, output->position, output->recovery);
    return pps_recovery_write(&plan, output->spool.temporary ? &output->spool : &output->port,
                              write_through, output);
}

static pps_status end_archive(struct output *output)
{
    pps_status status = pps_output_begin(output);
    output->lapsed = output->appending && output->inherited > 0;
    if (status == PPS_OK && output->recovery > 0)
        status = protect(output);
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, output->position, RECORD_END, NULL, 0);
    if (status == PPS_OK)
        status = write_through(output, output->position, header, sizeof header);
    if (status != PPS_OK || !output->appending)
        return status;
    status = pps_port_sync(&output->port);
    return status == PPS_OK ? mark_old_end(output, RECORD_JOINT) : status;
}

pps_status pps_output_finish(struct output *output)
{
    pps_status status = PPS_OK;
    if (output->begun || !output->appending)
        status = end_archive(output);
    else if (output->port.size > output->start)
        status = restore_old_end(output);
    output->committed = status == PPS_OK;
    return status;
}

void pps_output_close(struct output *output)
{
    /* Each step leaves a whole archive, so a failure here harms nothing. */
    if (output->appending && output->begun && !output->committed)
        (void)restore_old_end(output);
    pps_port_close(&output->spool);
}
