/* pps_writer_repair: copies an archive with each record back at its offset, then mends the copy in
 * place. Archives that are joined end to end are repaired one after another. */
#include "archive/read/reader.h"
#include "archive/repair/realign.h"
#include "archive/write/writer.h"
#include "util/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_SIZE = 1 << 20,
    /* A joint, an entries record and an end take more than this. */
    LEAST_PART_SIZE = 3 * RECORD_HEADER_SIZE
};

struct repair {
    pps_writer *writer;
    /* The origins of these two are at the archive being repaired. */
    struct io source; /* seeks: a pipe is first copied to a temporary file */
    struct io *copy;  /* the output, or a temporary file where that cannot be read back */
    uint64_t size;    /* of the copy */
    uint64_t mended;
    struct failure loss; /* the first that could not be mended */
    uint8_t chunk[CHUNK_SIZE];
};

/* Copies up to `most` bytes from `position` in one stream to `*offset` in the other. */
static pps_status pour(struct repair *repair, struct io *from, uint64_t position, struct io *to,
                       uint64_t *offset, uint64_t most)
{
    struct scheduler *scheduler = &repair->writer->scheduler;
    pps_status status = PPS_OK;
    for (size_t size = 1; status == PPS_OK && size > 0 && most > 0; most -= size) {
        status = pps_io_read(from, position, repair->chunk, at_most(CHUNK_SIZE, most), &size);
        if (status == PPS_OK)
            status = pps_io_write(to, *offset, repair->chunk, size);
        position += size;
        *offset += size;
        scheduler->packed = max_u64(scheduler->packed, from->origin + position);
        if (status == PPS_OK)
            status = pps_scheduler_report(scheduler);
    }
    return status;
}

static pps_status open_source(struct repair *repair, pps_stream *stream)
{
    struct io *source = &repair->source;
    pps_io_open(source, stream, &repair->writer->failure);
    source->salvages = true;
    pps_status status = pps_io_measure(source);
    if (status != PPS_OK || source->seekable)
        return status;
    struct io pipe = *source;
    uint64_t size = 0;
    status = pps_io_open_temporary(source, pipe.failure);
    return status == PPS_OK ? pour(repair, &pipe, 0, source, &size, UINT64_MAX) : status;
}

/* A first byte shows whether the output can be read back. It is written again either way. */
static pps_status open_copy(struct repair *repair)
{
    struct record_writer *output = &repair->writer->output;
    const pps_stream *stream = &output->io.stream;
    uint64_t position;
    bool readable = stream->read && stream->seek &&
                    stream->seek(stream->context, 0, SEEK_CUR, &position) == 0 && position == 0;
    pps_status status =
        readable ? pour(repair, &repair->source, 0, &output->io, &output->written, 1) : PPS_OK;
    if (status == PPS_OK && readable)
        status = pps_record_writer_reads_back(output, &readable);
    repair->copy = readable ? &output->io : &output->spool;
    return status == PPS_OK && !readable ? pps_io_open_temporary(&output->spool, output->io.failure)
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
            pps_io_read(repair->copy, offset + done, repair->chunk, step, &present);
        if (status != PPS_OK)
            return status;
        for (size_t i = 0; i < present; i++)
            repair->mended += repair->chunk[i] != data[done + i];
        repair->mended += step - present;
        done += step;
    }
    repair->size = max_u64(repair->size, offset + size);
    return repair->mended > before ? pps_io_write(repair->copy, offset, data, size) : PPS_OK;
}

static pps_status copy_stretch(struct repair *repair, const struct stretch *stretch)
{
    pps_status status = pour(repair, &repair->source, stretch->position, repair->copy,
                             &repair->size, stretch->present);
    const uint64_t end = stretch->offset + stretch->size;
    while (status == PPS_OK && repair->size < end) {
        const size_t step = at_most(CHUNK_SIZE, end - repair->size);
        status = pps_io_write(repair->copy, repair->size, memset(repair->chunk, 0, step), step);
        repair->size += step;
    }
    if (status != PPS_OK || record_is_none(&stretch->first) || stretch->size < RECORD_HEADER_SIZE)
        return status;
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store_header(header, &stretch->first);
    return patch(repair, stretch->offset, header, sizeof header);
}

static pps_status copy_stretches(struct repair *repair, const struct alignment *alignment)
{
    const struct stretch *stretches = (const struct stretch *)alignment->stretches.data;
    const size_t count = alignment->stretches.size / sizeof *stretches;
    pps_status status = PPS_OK;
    for (size_t i = 0; i < count && status == PPS_OK; i++) {
        status = copy_stretch(repair, &stretches[i]);
        /* Bytes that are filled in or left out count as mended. */
        if (i + 1 < count)
            repair->mended += shift_distance(stretches[i + 1].position - stretches[i].position,
                                             stretches[i].size);
    }
    if (status != PPS_OK || record_is_none(&alignment->last) || repair->size < SIGNATURE_SIZE)
        return status;
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    return patch(repair, 0, signature, sizeof signature);
}

/* Whether every record that the plan protects holds, which vouches for each of its bytes. */
static pps_status check_records(struct repair *repair, const struct recovery_plan *plan,
                                bool *whole)
{
    struct scanner scanner = {.input.io = repair->copy,
                              .position = max_u64(plan->start, SIGNATURE_SIZE),
                              .route.complete = true};
    struct buffer payload = {0};
    pps_status status = PPS_OK;
    while (status == PPS_OK && scanner.position < plan->end) {
        struct record record;
        status = pps_scanner_peek(&scanner, &record);
        if (status == PPS_OK)
            status = pps_scanner_load(&scanner, &record, &payload);
    }
    *whole = status == PPS_OK && scanner.position == plan->end;
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    return is_loss(status) ? PPS_OK : status;
}

static pps_status mend_data(struct repair *repair, const struct recovery_plan *plan, bool *whole)
{
    const pps_status status = pps_recovery_mend(plan, repair->copy, patch, repair);
    return status == PPS_OK ? check_records(repair, plan, whole) : status;
}

/* A byte that has only moved is not counted as mended, but the move is. */
static pps_status move_sectors(struct repair *repair, const struct search_range *part)
{
    const uint64_t before = repair->mended;
    const pps_status status =
        pps_search_sectors(part, &repair->source, repair->copy, patch, repair);
    repair->mended = min_u64(repair->mended, before + 1);
    return status;
}

/* For the place after the last record found: whether the damaged bytes there were an end, and not a
 * joint before a part that is lost. */
static pps_status was_end(struct repair *repair, const struct alignment *alignment, uint64_t offset,
                          bool *was)
{
    struct io *source = &repair->source;
    const uint64_t position = offset + alignment->shift;
    uint8_t end[RECORD_HEADER_SIZE], joint[RECORD_HEADER_SIZE];
    uint8_t found[RECORD_HEADER_SIZE], final[RECORD_HEADER_SIZE];
    pps_record_store(end, offset, RECORD_END, NULL, 0);
    pps_record_store(joint, offset, RECORD_JOINT, NULL, 0);
    pps_status status = pps_io_read_padded(source, position, found, sizeof found);
    if (status == PPS_OK)
        status = pps_io_read_padded(source, source->size - at_most(sizeof final, source->size),
                                    final, sizeof final);
    const size_t crc_size = RECORD_HEADER_SIZE - HEADER_CRC_AT;
    *was = status == PPS_OK &&
           memcmp(found + HEADER_CRC_AT, joint + HEADER_CRC_AT, crc_size) != 0 &&
           (position + LEAST_PART_SIZE > source->size || memcmp(found, end, HEADER_SIZE_AT) == 0 ||
            memcmp(found + HEADER_CRC_AT, end + HEADER_CRC_AT, crc_size) == 0 ||
            memcmp(final + HEADER_CRC_AT, end + HEADER_CRC_AT, crc_size) == 0);
    return status;
}

/* The record after the recovery records is an end or a joint. */
static pps_status mend_end(struct repair *repair, struct alignment *alignment, uint64_t offset)
{
    struct record *last = &alignment->last;
    uint8_t header[RECORD_HEADER_SIZE];
    struct record record;
    pps_status status = pps_io_read_padded(repair->copy, offset, header, sizeof header);
    if (status != PPS_OK ||
        (offset + sizeof header <= repair->size && pps_record_load(&record, header, offset)))
        return status;
    bool is_end = false;
    if (last->offset < offset)
        status = was_end(repair, alignment, offset, &is_end);
    if (is_end)
        *last = (struct record){offset, offset + alignment->shift, .type = RECORD_END};
    pps_record_store(header, offset, is_end ? RECORD_END : RECORD_JOINT, NULL, 0);
    return status == PPS_OK ? patch(repair, offset, header, sizeof header) : status;
}

/* Copies what follows the last record found, up to this offset. */
static pps_status copy_tail(struct repair *repair, const struct alignment *alignment, uint64_t end)
{
    return pour(repair, &repair->source, repair->size + alignment->shift, repair->copy,
                &repair->size, end - min_u64(end, repair->size));
}

static pps_status mend(struct repair *repair, struct alignment *alignment,
                       const struct search_range *part)
{
    const struct recovery_plan *plan = &part->plan;
    if (!RECOVERY_AVAILABLE)
        return pps_recovery_unavailable(&repair->writer->failure);
    bool whole = false;
    pps_status status = alignment->last.type == RECORD_END
                            ? PPS_OK
                            : copy_tail(repair, alignment, plan->records_end);
    if (status == PPS_OK)
        status = mend_data(repair, plan, &whole);
    if (status == PPS_OK && !whole) {
        status = move_sectors(repair, part);
        if (status == PPS_OK)
            status = mend_data(repair, plan, &whole);
    }
    /* Records made from wrong data would vouch for it. */
    if (status == PPS_OK && whole)
        status = pps_recovery_write(plan, repair->copy, patch, repair);
    if (status == PPS_OK && plan->records_end <= repair->size)
        status = mend_end(repair, alignment, plan->records_end);
    return status;
}

static pps_status judge(struct repair *repair, bool has_records)
{
    struct failure *failure = &repair->writer->failure;
    pps_options options = pps_options_or_defaults(NULL);
    options.check = options.keyless = true;
    options.memory = repair->writer->options.memory;
    pps_reader *reader = pps_reader_new(&repair->copy->stream, &options);
    if (!reader)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    pps_io_set_origin(&reader->readahead.io, repair->copy->origin);
    reader->readahead.io.salvages = false;
    const pps_entry *entry;
    pps_status status;
    do
        status = pps_reader_next(reader, &entry);
    while (status == PPS_OK);
    const char *why =
        has_records ? "too few recovery records are left" : "there are no recovery records";
    const bool falls_short = is_loss(status);
    if (falls_short && repair->source.met_bad_sector)
        pps_io_blame_sector(&repair->source, status);
    if (falls_short && repair->loss.status == PPS_OK)
        pps_failure_set(&repair->loss, status, "%s to mend it: %s", why,
                        repair->source.met_bad_sector ? failure->message
                                                      : pps_reader_message(reader));
    else if (!falls_short && status != PPS_END)
        *failure = reader->failure;
    pps_reader_free(reader);
    return status == PPS_END || falls_short ? PPS_OK : status;
}

/* Repairs the archive at the source's origin, and sets `*used` to the bytes that it takes there. */
static pps_status repair_archive(struct repair *repair, struct alignment *alignment, uint64_t *used)
{
    const struct search_range *parts = (const struct search_range *)alignment->parts.data;
    const size_t count = alignment->parts.size / sizeof *parts;
    pps_status status = copy_stretches(repair, alignment);
    for (size_t i = 0; i < count && status == PPS_OK; i++)
        status = mend(repair, alignment, &parts[i]);
    *used = repair->source.size;
    if (alignment->last.type == RECORD_END)
        *used = min_u64(*used, record_end_position(&alignment->last));
    else if (status == PPS_OK)
        status = copy_tail(repair, alignment, UINT64_MAX);
    return status == PPS_OK ? judge(repair, count > 0) : status;
}

/* PPS_END: nothing but padding is left. */
static pps_status repair_next(struct repair *repair)
{
    struct io *source = &repair->source;
    struct alignment alignment = {0};
    uint64_t used = 0;
    pps_status status = pps_io_measure(source);
    if (status == PPS_OK)
        status = pps_realign(&alignment, source);
    const bool is_padding =
        status == PPS_ERROR_FOREIGN ||
        (status == PPS_OK && !alignment.has_signature && !alignment.has_entries);
    if (is_padding && source->origin > 0) {
        repair->mended += source->size;
        status = PPS_END;
    }
    if (status == PPS_OK)
        status = repair_archive(repair, &alignment, &used);
    pps_alignment_free(&alignment);
    pps_io_set_origin(source, source->origin + used);
    pps_io_set_origin(repair->copy, repair->copy->origin + repair->size);
    repair->size = 0;
    source->met_bad_sector = false;
    return status;
}

static pps_status run(struct repair *repair, pps_stream *stream)
{
    struct record_writer *output = &repair->writer->output;
    pps_status status = open_source(repair, stream);
    if (status == PPS_OK)
        status = open_copy(repair);
    while (status == PPS_OK)
        status = repair_next(repair);
    if (status != PPS_END)
        return status;
    uint64_t poured = 0;
    pps_io_set_origin(repair->copy, 0);
    status = output->spool.temporary
                 ? pour(repair, &output->spool, 0, &output->io, &poured, UINT64_MAX)
                 : PPS_OK;
    if (status != PPS_OK || repair->loss.status == PPS_OK)
        return status;
    repair->writer->failure = repair->loss;
    return repair->loss.status;
}

pps_status pps_writer_repair(pps_writer *writer, pps_stream *source, uint64_t *mended)
{
    *mended = 0;
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (!writer_is_fresh(writer))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "repair needs a new writer");
    writer->finished = true;
    struct repair *repair = calloc(1, sizeof *repair);
    if (!repair)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    repair->writer = writer;
    status = run(repair, source);
    *mended = repair->mended;
    pps_io_close(&repair->source);
    free(repair);
    return status;
}
