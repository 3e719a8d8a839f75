#include "archive/write/writer.h"

#include "archive/recovery/recovery.h"
#include "archive/write/budget.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Keeps the model for metadata small, and the names that one damaged record loses few. */
    METADATA_TARGET = 2 << 20
};

pps_status pps_writer_settle(pps_writer *writer, pps_status status)
{
    if (writer->fatal == PPS_OK)
        writer->fatal = status;
    return status;
}

pps_writer *pps_writer_new(pps_stream *stream, const pps_options *options)
{
    pps_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    writer->options = pps_options_or_defaults(options);
    writer->options.embedded = false; /* or appending would overwrite what follows */
    options = &writer->options;
    if (!pps_scheduler_init(&writer->scheduler, options, &writer->failure)) {
        free(writer);
        return NULL;
    }
    pps_io_open(&writer->output.io, stream, &writer->failure);
    writer->output.recovery = options->recovery;
    writer->encoder = (struct block_encoder){
        .scheduler = &writer->scheduler,
        .output = &writer->output,
        .candidates = pps_methods_candidates(options->methods, options->level, options->order),
        .shortlist = options->solid,
        .referable = options->duplicates};
    writer->splitter = pps_splitter_new(options, &writer->encoder.candidates);
    writer->encoder.metadata_target = pps_budget_metadata(
        options->memory, (struct block_sizes){writer->splitter.ceiling, METADATA_TARGET});
    if (options->recovery > 0 && !RECOVERY_AVAILABLE)
        writer->fatal = pps_recovery_unavailable(&writer->failure);
    return writer;
}

void pps_writer_inherit(pps_writer *writer, unsigned percent)
{
    struct record_writer *output = &writer->output;
    output->inherited = (unsigned)max_u64(output->inherited, percent);
    if (!writer->options.recovery_given)
        output->recovery = output->inherited;
}

pps_writer *pps_writer_new_appending(pps_stream *stream, const pps_options *options)
{
    pps_writer *writer = pps_writer_new(stream, options);
    if (writer && writer->fatal == PPS_OK) {
        writer->output.appending = true;
        writer->fatal = pps_record_writer_find_end(&writer->output, &writer->encoder.next_index);
        pps_writer_inherit(writer, 0);
    }
    return writer;
}

void pps_writer_free(pps_writer *writer)
{
    if (!writer)
        return;
    pps_block_encoder_free(&writer->encoder);
    pps_scheduler_free(&writer->scheduler);
    pps_record_writer_close(&writer->output);
    pps_entry_release(&writer->entry);
    pps_buffer_free(&writer->sample);
    free(writer);
}

const char *pps_writer_message(const pps_writer *writer)
{
    return writer->failure.message;
}

bool pps_writer_protection_lapsed(const pps_writer *writer)
{
    return writer->output.lapsed;
}

/* Ends the open block, in the middle of the entry if that has begun in it. */
static pps_status cut(pps_writer *writer)
{
    struct fragment *fragment = &writer->fragment;
    if (fragment->size > 0) {
        fragment->unfinished = true;
        const pps_status status = pps_block_encoder_describe(&writer->encoder, fragment);
        if (status != PPS_OK)
            return status;
        *fragment = (struct fragment){.total = fragment->total, .crc = fragment->crc};
    }
    return pps_block_encoder_flush(&writer->encoder);
}

/* A block is cut only when a further byte arrives, so no entry ends in an empty fragment. */
static pps_status put(pps_writer *writer, const uint8_t *data, size_t size)
{
    pps_status status = PPS_OK;
    while (size > 0 && status == PPS_OK) {
        const struct buffer *block = pps_block_encoder_contents(&writer->encoder);
        const size_t step = at_most(size, pps_splitter_room(&writer->splitter, block));
        if (step == 0) {
            status = cut(writer);
            continue;
        }
        pps_splitter_count(&writer->splitter, block, step);
        status = pps_block_encoder_append(&writer->encoder, data, step);
        writer->fragment.crc = pps_crc32(writer->fragment.crc, data, step);
        writer->fragment.size += (uint32_t)step;
        data += step;
        size -= step;
    }
    return status;
}

static pps_status place(pps_writer *writer)
{
    writer->placed = true;
    const bool ends =
        pps_splitter_before(&writer->splitter, pps_block_encoder_contents(&writer->encoder),
                            &writer->sample, writer->fragment.total);
    const pps_status status = ends ? cut(writer) : PPS_OK;
    return status == PPS_OK ? put(writer, writer->sample.data, writer->sample.size) : status;
}

static pps_status end_entry(pps_writer *writer)
{
    struct fragment *fragment = &writer->fragment;
    writer->in_entry = false;
    if (fragment->total != PPS_UNKNOWN && writer->given != (uint64_t)fragment->total)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "an entry of size %" PRId64 " was given only %" PRIu64, fragment->total,
                    writer->given);
    if (pps_entry_size_with(&writer->entry, writer->given) == PPS_UNKNOWN)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "an entry ends before its last hole");
    fragment->total = (int64_t)writer->given;
    const pps_status status = !writer->placed && writer->given > 0 ? place(writer) : PPS_OK;
    return status == PPS_OK ? pps_block_encoder_describe(&writer->encoder, fragment) : status;
}

pps_status pps_writer_ready(pps_writer *writer)
{
    if (writer->fatal != PPS_OK)
        return writer->fatal;
    if (writer->finished)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive is finished");
    return writer->in_entry ? pps_writer_settle(writer, end_entry(writer)) : PPS_OK;
}

pps_status pps_writer_begin_entry(pps_writer *writer, const pps_entry *entry, int64_t original)
{
    pps_entry *own = &writer->entry;
    if (!pps_entry_copy(own, entry))
        return pps_writer_settle(writer, fail_plainly(&writer->failure, PPS_ERROR_MEMORY));
    own->numbers[PPS_NUMBER_ORIGINAL] = original;
    int64_t total = own->numbers[PPS_NUMBER_SIZE];
    if (!entry_owns_contents(own)) {
        pps_entry_clear_holes(own);
        total = 0;
    } else if (total != PPS_UNKNOWN) {
        total -= (int64_t)own->hole_bytes;
        if (total < 0 || pps_entry_size_with(own, (uint64_t)total) == PPS_UNKNOWN)
            return FAIL(&writer->failure, PPS_ERROR_USAGE, "a hole lies past the entry's end");
    }
    if (pps_metadata_bound(own) > MAX_ENTRY_METADATA)
        return FAIL(&writer->failure, PPS_ERROR_LIMIT,
                    "an entry is past the limit of %d MiB of metadata", MAX_ENTRY_METADATA >> 20);
    writer->fragment = (struct fragment){.entry = own, .total = total};
    writer->in_entry = true;
    writer->placed = false;
    writer->given = 0;
    buffer_clear(&writer->sample);
    return pps_block_encoder_is_full(&writer->encoder) ? pps_writer_settle(writer, cut(writer))
                                                       : PPS_OK;
}

static pps_status add(pps_writer *writer, const pps_entry *entry, int64_t original)
{
    const pps_status status = pps_writer_begin_entry(writer, entry, original);
    writer->added += status == PPS_OK;
    writer->since_copy += status == PPS_OK;
    return status;
}

pps_status pps_writer_add(pps_writer *writer, const pps_entry *entry)
{
    const pps_status status = pps_writer_ready(writer);
    return status == PPS_OK ? add(writer, entry, PPS_UNKNOWN) : status;
}

pps_status pps_writer_add_duplicate(pps_writer *writer, const pps_entry *entry, uint64_t original)
{
    const pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    const int64_t type = entry->numbers[PPS_NUMBER_TYPE];
    if (!writer->options.duplicates)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "duplicates need PPS_OPTION_DUPLICATES");
    if (type != PPS_TYPE_FILE && type != PPS_TYPE_HARDLINK)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a duplicate is a file or a hard link");
    if (original >= writer->added || writer->added - original > writer->since_copy)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "there is no such original");
    return add(writer, entry, (int64_t)(writer->encoder.next_index - (writer->added - original)));
}

static pps_status take(pps_writer *writer, const uint8_t *data, size_t size)
{
    writer->given += size;
    if (writer->placed)
        return put(writer, data, size);
    const size_t wanted = writer->splitter.by_kind ? CLASSIFY_SAMPLE_SIZE : 0;
    const size_t step = at_most(size, wanted - writer->sample.size);
    pps_buffer_append(&writer->sample, data, step);
    if (writer->sample.failed)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    if (step == size)
        return PPS_OK;
    const pps_status status = place(writer);
    return status == PPS_OK ? put(writer, data + step, size - step) : status;
}

pps_status pps_writer_write(pps_writer *writer, const void *data, size_t size)
{
    if (writer->fatal != PPS_OK || size == 0)
        return writer->fatal;
    const int64_t total = writer->fragment.total;
    if (!writer->in_entry || (total != PPS_UNKNOWN && size > (uint64_t)total - writer->given))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "more contents than the entry has room for");
    return pps_writer_settle(writer, take(writer, data, size));
}

pps_status pps_writer_finish(pps_writer *writer)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    writer->finished = true;
    status = pps_block_encoder_drain(&writer->encoder);
    /* The models' memory is given back before recovery records take theirs. */
    pps_pool_limit(writer->scheduler.pool, 1);
    if (status == PPS_OK)
        status = pps_record_writer_finish(&writer->output);
    if (status == PPS_OK && writer->output.begun) {
        writer->scheduler.packed = writer->output.position - writer->output.start;
        /* It is too late to cancel. */
        (void)pps_scheduler_report(&writer->scheduler);
    }
    return pps_writer_settle(writer, status);
}
