/* An append changes the old end record twice, with a sync on each side of the new records: first
 * to say that what follows does not count, at last to say that it does. So a crash leaves the old
 * archive or the new one, and the new one cut at the old end is still seen as truncated. */
#include "archive/write/record_writer.h"

#include "archive/recovery/recovery.h"

#include <stdio.h>

static pps_status mark_old_end(struct record_writer *output, enum record_type type)
{
    uint8_t header[RECORD_HEADER_SIZE];
    const uint64_t offset = output->base - sizeof header;
    pps_record_store(header, offset, type, NULL, 0);
    const pps_status status = pps_io_write(&output->io, offset, header, sizeof header);
    return status == PPS_OK ? pps_io_sync(&output->io) : status;
}

static pps_status reopen_old_end(struct record_writer *output)
{
    const pps_status status = mark_old_end(output, RECORD_END_PENDING);
    return status == PPS_OK ? pps_io_truncate(&output->io, output->base) : status;
}

static pps_status restore_old_end(struct record_writer *output)
{
    pps_status status = reopen_old_end(output);
    if (status == PPS_OK)
        status = pps_io_sync(&output->io);
    return status == PPS_OK ? mark_old_end(output, RECORD_END) : status;
}

static pps_status stream_reads_back(struct record_writer *output, bool *readable)
{
    const pps_stream *stream = &output->io.stream;
    uint64_t position = 0;
    *readable = stream->read && stream->seek &&
                stream->seek(stream->context, 0, SEEK_CUR, &position) == 0 &&
                position == output->written;
    if (!*readable)
        return PPS_OK;
    /* A file may be open for writing only. */
    uint8_t byte;
    size_t delivered;
    *readable = pps_io_read(&output->io, 0, &byte, 1, &delivered) == PPS_OK && delivered == 1;
    return pps_io_write(&output->io, output->written, NULL, 0);
}

pps_status pps_record_writer_reads_back(struct record_writer *output, bool *readable)
{
    *readable = false;
    return output->sealer ? PPS_OK : stream_reads_back(output, readable);
}

static pps_status write_through(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct record_writer *output = context;
    output->written = offset + size;
    return pps_io_write(&output->io, offset, data, size);
}

static pps_status write_on(struct record_writer *output, const void *data, size_t size)
{
    const pps_status status = output->spool.temporary
                                  ? pps_io_write(&output->spool, output->written, data, size)
                                  : PPS_OK;
    return status == PPS_OK ? write_through(output, output->written, data, size) : status;
}

pps_status pps_record_writer_put(void *context, enum record_type type, const void *payload,
                                 size_t size)
{
    struct record_writer *output = context;
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, output->written, type, payload, size);
    const pps_status status = write_on(output, header, sizeof header);
    return status == PPS_OK ? write_on(output, payload, size) : status;
}

pps_status pps_record_writer_prepare(struct record_writer *output)
{
    if (!output->encrypts || output->sealer)
        return PPS_OK;
    struct batch_start start = {.last = seal_of_signature()};
    pps_status status = pps_keys_make(&start.key, output->options, output->io.failure);
    if (status == PPS_OK)
        output->sealer = pps_sealer_new(&start, pps_record_writer_put, output);
    if (status == PPS_OK && !output->sealer)
        status = fail_plainly(output->io.failure, PPS_ERROR_MEMORY);
    pps_wipe(&start, sizeof start);
    return status;
}

pps_status pps_record_writer_begin(struct record_writer *output)
{
    pps_status status = pps_record_writer_prepare(output);
    if (status != PPS_OK || output->begun)
        return status;
    output->begun = true;
    output->written = output->base;
    output->position = output->appending ? output->start : SIGNATURE_SIZE;
    if (output->appending)
        return reopen_old_end(output);
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    bool readable = true;
    status = write_on(output, signature, sizeof signature);
    if (status == PPS_OK && output->recovery > 0)
        status = stream_reads_back(output, &readable);
    if (status != PPS_OK || readable)
        return status;
    status = pps_io_open_temporary(&output->spool, output->io.failure);
    return status == PPS_OK ? pps_io_write(&output->spool, 0, signature, sizeof signature) : status;
}

pps_status pps_record_writer_write(struct record_writer *output, const void *data, size_t size)
{
    output->position += size;
    return output->encrypts ? pps_sealer_write(output->sealer, data, size)
                            : write_on(output, data, size);
}

static pps_status protect(struct record_writer *output)
{
    bool readable = output->appending || output->spool.temporary;
    const pps_status status = readable ? PPS_OK : stream_reads_back(output, &readable);
    if (status != PPS_OK)
        return status;
    if (!readable || !RECOVERY_AVAILABLE) {
        output->lapsed = true;
        return output->inherited > 0
                   ? PPS_OK
                   : FAIL(output->io.failure, PPS_ERROR_IO, "cannot read the archive back");
    }
    const struct recovery_plan plan =
        pps_recovery_plan(output->base, output->written, output->recovery);
    return pps_recovery_write(&plan, output->spool.temporary ? &output->spool : &output->io,
                              write_through, output);
}

static pps_status end_archive(struct record_writer *output)
{
    pps_status status = pps_record_writer_begin(output);
    if (status == PPS_OK && output->encrypts)
        status = pps_sealer_finish(output->sealer);
    /* Snapshots are always added in parts, so a part with records of its own is as safe as any. */
    output->lapsed = output->appending && output->inherited > 0 &&
                     !(output->adds_snapshot && output->recovery > 0);
    if (status == PPS_OK && output->recovery > 0)
        status = protect(output);
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, output->written, RECORD_END, NULL, 0);
    if (status == PPS_OK)
        status = write_through(output, output->written, header, sizeof header);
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
    else if (output->io.size > output->base)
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
    pps_sealer_free(output->sealer);
}
