/* pps_writer_repair: copies an archive, then mends the copy in place. */
#include "archive/reader.h"
#include "archive/recovery.h"
#include "archive/writer.h"
#include "util/numbers.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    CHUNK_SIZE = 1 << 20
};

struct repair {
    pps_writer *writer;
    struct port *copy; /* the output, or a temporary file where that cannot be read back */
    uint64_t size;     /* of the source */
    uint64_t mended;
    bool has_records;
    uint8_t chunk[CHUNK_SIZE];
};

static pps_status pour(struct repair *repair, struct port *from, struct port *to, uint64_t *offset,
                       uint64_t end)
{
    struct crew *crew = &repair->writer->crew;
    pps_status status = PPS_OK;
    for (size_t size = 1; status == PPS_OK && size > 0 && *offset < end; *offset += size) {
        status =
            pps_port_read(from, *offset, repair->chunk, at_most(CHUNK_SIZE, end - *offset), &size);
        if (status == PPS_OK)
            status = pps_port_write(to, *offset, repair->chunk, size);
        crew->packed = *offset + size;
        if (status == PPS_OK)
            status = pps_crew_report(crew);
    }
    return status;
}

/* The first byte shows whether the output can be read back; it is written again if not. */
static pps_status make_copy(struct repair *repair, struct port *source)
{
    struct output *output = &repair->writer->output;
    const pps_stream *stream = &output->port.stream;
    uint64_t position;
    bool readable =
        stream->read && stream->seek && stream->seek(stream->context, 0, SEEK_CUR, &position) == 0;
    pps_status status = pps_port_measure(source);
    if (status == PPS_OK && readable)
        status = pour(repair, source, &output->port, &repair->size, 1);
    output->position = repair->size;
    if (status == PPS_OK && readable)
        status = pps_output_reads_back(output, &readable);
    repair->copy = readable ? &output->port : &output->spool;
    if (status == PPS_OK && !readable)
        status = pps_port_open_temporary(&output->spool, output->port.failure);
    if (status == PPS_OK && !readable)
        status = pps_port_write(&output->spool, 0, repair->chunk, (size_t)repair->size);
    return status == PPS_OK ? pour(repair, source, repair->copy, &repair->size, UINT64_MAX)
                            : status;
}

static pps_status patch(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct repair *repair = context;
    const uint64_t before = repair->mended;
    for (size_t done = 0; done < size;) {
        const size_t step = at_most(size - done, CHUNK_SIZE);
        size_t present;
        const pps_status status =
            pps_port_read(repair->copy, offset + done, repair->chunk, step, &present);
        if (status != PPS_OK)
            return status;
        for (size_t i = 0; i < present; i++)
            repair->mended += repair->chunk[i] != data[done + i];
        repair->mended += step - present;
        done += step;
    }
    return repair->mended > before ? pps_port_write(repair->copy, offset, data, size) : PPS_OK;
}

/* The record after the recovery records is an end or a joint, as the archive's size tells. */
static pps_status mend_end(struct repair *repair, uint64_t offset)
{
    uint8_t header[RECORD_HEADER_SIZE];
    struct record record;
    const pps_status status = pps_port_read_padded(repair->copy, offset, header, sizeof header);
    if (status != PPS_OK ||
        (offset + sizeof header <= repair->size && pps_record_load(&record, header, offset)))
        return status;
    const bool is_last = offset + sizeof header >= repair->size;
    pps_record_store(header, offset, is_last ? RECORD_END : RECORD_JOINT, NULL, 0);
    return patch(repair, offset, header, sizeof header);
}

static pps_status mend(struct repair *repair, const struct recovery_plan *plan)
{
    if (!RECOVERY_AVAILABLE)
        return pps_recovery_unavailable(&repair->writer->failure);
    bool whole;
    pps_status status = pps_recovery_mend(plan, repair->copy, patch, repair, &whole);
    repair->has_records = true;
    /* Records made from wrong data would vouch for it. */
    if (status == PPS_OK && whole)
        status = pps_recovery_write(plan, repair->copy, patch, repair);
    if (status == PPS_OK && (whole || plan->records_end <= repair->size))
        status = mend_end(repair, plan->records_end);
    return status;
}

/* One sound record tells the whole plan of its range. */
static pps_status mend_all(struct repair *repair)
{
    struct scanner scanner = {.port = repair->copy};
    struct buffer payload = {0};
    uint64_t mended_to = 0;
    pps_status status = pps_port_measure(repair->copy);
    while (status == PPS_OK || status == PPS_ERROR_DAMAGED) {
        struct record record;
        struct recovery_plan plan;
        status = pps_scanner_search(&scanner, UINT64_MAX);
        if (status == PPS_OK)
            status = pps_scanner_peek(&scanner, &record);
        if (status != PPS_OK || record.type == RECORD_END_PENDING)
            break;
        status = record.type == RECORD_RECOVERY ? pps_scanner_load(&scanner, &record, &payload)
                                                : pps_scanner_skip(&scanner, &record);
        if (status == PPS_OK && pps_recovery_plan_load(&plan, &record, payload.data) &&
            plan.start >= mended_to) {
            status = mend(repair, &plan);
            mended_to = plan.records_end;
            pps_scanner_move(&scanner, mended_to);
        }
    }
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    return status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}

static pps_status judge(struct repair *repair)
{
    struct failure *failure = &repair->writer->failure;
    pps_options options = pps_options_or_defaults(NULL);
    options.check = true;
    options.memory = repair->writer->options.memory;
    pps_reader *reader = pps_reader_new(&repair->copy->stream, &options);
    if (!reader)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_entry *entry;
    pps_status status;
    do
        status = pps_reader_next(reader, &entry);
    while (status == PPS_OK);
    const char *why =
        repair->has_records ? "too few recovery records are left" : "there are no recovery records";
    if (is_loss(status))
        pps_failure_set(failure, status, "%s to mend it: %s", why, pps_reader_message(reader));
    else if (status != PPS_END)
        *failure = reader->failure;
    pps_reader_free(reader);
    return status == PPS_END ? PPS_OK : status;
}

static pps_status run(struct repair *repair, pps_stream *stream)
{
    struct output *output = &repair->writer->output;
    struct port source;
    pps_port_open(&source, stream, output->port.failure);
    pps_status status = make_copy(repair, &source);
    if (status == PPS_OK)
        status = mend_all(repair);
    uint64_t poured = 0;
    if (status == PPS_OK && output->spool.temporary)
        status = pour(repair, &output->spool, &output->port, &poured, UINT64_MAX);
    return status == PPS_OK ? judge(repair) : status;
}

pps_status pps_writer_repair(pps_writer *writer, pps_stream *source, uint64_t *mended)
{
    *mended = 0;
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (writer->output.appending || writer->packer.next_index > 0)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "repair needs a new writer");
    writer->finished = true;
    struct repair *repair = calloc(1, sizeof *repair);
    if (!repair)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    repair->writer = writer;
    status = run(repair, source);
    *mended = repair->mended;
    free(repair);
    return status;
}
