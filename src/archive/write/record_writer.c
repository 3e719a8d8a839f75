/* An append changes the old end record twice, with a sync on each side of the new records: first
 * to say that what follows does not count, at last to say that it does. So a crash leaves the old
 * archive or the new one, and the new one cut at the old end is still seen as truncated. */
#include "archive/write/record_writer.h"

#include "archive/format/metadata.h"
#include "archive/read/scanner.h"
#include "archive/recovery/recovery.h"

#include <inttypes.h>
#include <stdio.h>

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

pps_status pps_record_writer_find_end(struct record_writer *output, struct archive_end *end)
{
    struct io *io = &output->io;
    *end = (struct archive_end){0};
    pps_status status = pps_io_measure(io);
    if (status != PPS_OK)
        return status;
    if (!io->seekable || !io->stream.truncate)
        return FAIL(io->failure, PPS_ERROR_USAGE, "appending needs a regular file");
    struct scanner scanner = {.input.io = io};
    struct gap gap;
    struct buffer payload = {0};
    struct block_head head = {0};
    struct record record = {0};
    status = pps_scanner_start(&scanner, &gap);
    while (status == PPS_OK && !record_ends_archive(&record)) {
        status = pps_scanner_peek(&scanner, &record);
        if (status == PPS_OK)
            status = survey(output, &scanner, &record, &payload, &head);
        end->has_snapshots |= is_snapshot_record(record.type);
    }
    output->start = scanner.position;
    end->entries = head.first_index + head.count;
    end->position = head.position + head.size;
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    if (status == PPS_OK && (head.unfinished || record.size > 0 ||
                             (record.type == RECORD_END && output->start != io->size)))
        status = PPS_ERROR_DAMAGED;
    if (is_loss(status))
        return FAIL(io->failure, status, "%s near byte %" PRIu64 ", so nothing can be added",
                    pps_status_message(status), output->start);
    return status;
}

static pps_status mark_old_end(struct record_writer *output, enum record_type type)
{
    uint8_t header[RECORD_HEADER_SIZE];
    const uint64_t offset = output->start - sizeof header;
    pps_record_store(header, offset, type, NULL, 0);
    const pps_status status = pps_io_write(&output->io, offset, header, sizeof header);
    return status == PPS_OK ? pps_io_sync(&output->io) : status;
}

static pps_status reopen_old_end(struct record_writer *output)
{
    const pps_status status = mark_old_end(output, RECORD_END_PENDING);
    return status == PPS_OK ? pps_io_truncate(&output->io, output->start) : status;
}

static pps_status restore_old_end(struct record_writer *output)
{
    pps_status status = reopen_old_end(output);
    if (status == PPS_OK)
        status = pps_io_sync(&output->io);
    return status == PPS_OK ? mark_old_end(output, RECORD_END) : status;
}

pps_status pps_record_writer_reads_back(struct record_writer *output, bool *readable)
{
    const pps_stream *stream = &output->io.stream;
    uint64_t position = 0;
    *readable = stream->read && stream->seek &&
                stream->seek(stream->context, 0, SEEK_CUR, &position) == 0 &&
                position == output->position;
    if (!*readable)
        return PPS_OK;
    /* A file may be open for writing only. */
    uint8_t byte;
    size_t delivered;
    *readable = pps_io_read(&output->io, 0, &byte, 1, &delivered) == PPS_OK && delivered == 1;
    return pps_io_write(&output->io, output->position, NULL, 0);
}

pps_status pps_record_writer_begin(struct record_writer *output)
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
    pps_status status = pps_record_writer_write(output, signature, sizeof signature);
    if (status == PPS_OK && output->recovery > 0)
        status = pps_record_writer_reads_back(output, &readable);
    if (status != PPS_OK || readable)
        return status;
    status = pps_io_open_temporary(&output->spool, output->io.failure);
    return status == PPS_OK ? pps_io_write(&output->spool, 0, signature, sizeof signature) : status;
}

static pps_status write_through(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct record_writer *output = context;
    output->position = offset + size;
    return pps_io_write(&output->io, offset, data, size);
}

pps_status pps_record_writer_write(struct record_writer *output, const void *data, size_t size)
{
    const pps_status status = output->spool.temporary
                                  ? pps_io_write(&output->spool, output->position, data, size)
                                  : PPS_OK;
    return status == PPS_OK ? write_through(output, output->position, data, size) : status;
}

static pps_status protect(struct record_writer *output)
{
    bool readable = output->appending || output->spool.temporary;
    const pps_status status = readable ? PPS_OK : pps_record_writer_reads_back(output, &readable);
    if (status != PPS_OK)
        return status;
    if (!readable || !RECOVERY_AVAILABLE) {
        output->lapsed = true;
        return output->inherited > 0
                   ? PPS_OK
                   : FAIL(output->io.failure, PPS_ERROR_IO, "cannot read the archive back");
    }
    const struct recovery_plan plan =
        pps_recovery_plan(output->start, output->position, output->recovery);
    return pps_recovery_write(&plan, output->spool.temporary ? &output->spool : &output->io,
                              write_through, output);
}

static pps_status end_archive(struct record_writer *output)
{
    pps_status status = pps_record_writer_begin(output);
    output->lapsed = output->appending && output->inherited > 0;
    if (status == PPS_OK && output->recovery > 0)
        status = protect(output);
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, output->position, RECORD_END, NULL, 0);
    if (status == PPS_OK)
        status = write_through(output, output->position, header, sizeof header);
    if (status != PPS_OK || !output->appending)
        return status;
    status = pps_io_sync(&output->io);
    return status == PPS_OK ? mark_old_end(output, RECORD_JOINT) : status;
}

pps_status pps_record_writer_finish(struct record_writer *output)
{
    pps_status status = PPS_OK;
    if (output->begun || !output->appending)
        status = end_archive(output);
    else if (output->io.size > output->start)
        status = restore_old_end(output);
    output->committed = status == PPS_OK;
    return status;
}

void pps_record_writer_close(struct record_writer *output)
{
    /* Each step leaves a whole archive, so a failure here harms nothing. */
    if (output->appending && output->begun && !output->committed)
        (void)restore_old_end(output);
    pps_io_close(&output->spool);
}
