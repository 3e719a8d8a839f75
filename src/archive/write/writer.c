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
    if (!pps_crew_init(&writer->crew, options, &writer->failure)) {
        free(writer);
        return NULL;
    }
    pps_port_open(&writer->output.port, stream, &writer->failure);
    writer->output.recovery = options->recovery;
    writer->packer = (struct packer){
        .crew = &writer->crew,
        .output = &writer->output,
        .candidates = pps_methods_candidates(options->methods, options->level, options->order),
        .shortlist = options->solid,
        .referable = options->duplicates};
    writer->cuts = pps_cuts_new(options, &writer->packer.candidates);
    writer->packer.metadata_target = pps_budget_metadata(
        options->memory, (struct block_sizes){writer->cuts.ceiling, METADATA_TARGET});
    if (options->recovery > 0 && !RECOVERY_AVAILABLE)
        writer->fatal = pps_recovery_unavailable(&writer->failure);
    return writer;
}

void pps_writer_inherit(pps_writer *writer, unsigned percent)
{
    struct output *output = &writer->output;
    output->inherited = (unsigned)max_u64(output->inherited, percent);
    if (!writer->options.recovery_given)
        output->recovery = output->inherited;
}

pps_writer *pps_writer_new_appending(pps_stream *stream, const pps_options *options)
{
    pps_writer *writer = pps_writer_new(stream, options);
    if (writer && writer->fatal == PPS_OK) {
        writer->output.appending = true;
        writer->fatal = pps_output_find_end(&writer->output, &writer->packer.next_index);
        pps_writer_inherit(writer, 0);
    }
    return writer;
}

void pps_writer_free(pps_writer *writer)
{
    if (!writer)
        return;
    pps_packer_free(&writer->packer);
    pps_crew_free(&writer->crew);
    pps_output_close(&writer->output);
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
    struct piece *piece = &writer->piece;
    if (piece->size > 0) {
        piece->unfinished = true;
        const pps_status status = pps_packer_describe(&writer->packer, piece);
        if (status != PPS_OK)
            return status;
        *piece = (struct piece){.total = piece->total, .crc = piece->crc};
    }
    return pps_packer_flush(&writer->packer);
}

/* A block is cut only when a further byte arrives, so no entry ends in an empty piece. */
static pps_status put(pps_writer *writer, const uint8_t *data, size_t size)
{
    pps_status status = PPS_OK;
    while (size > 0 && status == PPS_OK) {
        const struct buffer *block = pps_packer_contents(&writer->packer);
        const size_t step = at_most(size, pps_cuts_room(&writer->cuts, block));
        if (step == 0) {
            status = cut(writer);
            continue;
        }
        pps_cuts_count(&writer->cuts, block, step);
        status = pps_packer_append(&writer->packer, data, step);
        writer->piece.crc = pps_crc32(writer->piece.crc, data, step);
        writer->piece.size += (uint32_t)step;
        data += step;
        size -= step;
    }
    return status;
}

static pps_status place(pps_writer *writer)
{
    writer->placed = true;
    const bool ends = pps_cuts_before(&writer->cuts, pps_packer_contents(&writer->packer),
                                      &writer->sample, writer->piece.total);
    const pps_status status = ends ? cut(writer) : PPS_OK;
    return status == PPS_OK ? put(writer, writer->sample.data, writer->sample.size) : status;
}

static pps_status end_entry(pps_writer *writer)
{
    struct piece *piece = &writer->piece;
    writer->in_entry = false;
    if (piece->total != PPS_UNKNOWN && writer->given != (uint64_t)piece->total)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "an entry of %" PRId64 " bytes was given only %" PRIu64, piece->total,
                    writer->given);
    if (pps_entry_size_with(&writer->entry, writer->given) == PPS_UNKNOWN)
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "an entry ends before its last hole");
    piece->total = (int64_t)writer->given;
    const pps_status status = !writer->placed && writer->given > 0 ? place(writer) : PPS_OK;
    return status == PPS_OK ? pps_packer_describe(&writer->packer, piece) : status;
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
    writer->piece = (struct piece){.entry = own, .total = total};
    writer->in_entry = true;
    writer->placed = false;
    writer->given = 0;
    buffer_clear(&writer->sample);
    return pps_packer_is_full(&writer->packer) ? pps_writer_settle(writer, cut(writer)) : PPS_OK;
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
    return add(writer, entry, (int64_t)(writer->packer.next_index - (writer->added - original)));
}

static pps_status take(pps_writer *writer, const uint8_t *data, size_t size)
{
    writer->given += size;
    if (writer->placed)
        return put(writer, data, size);
    const size_t wanted = writer->cuts.by_kind ? CLASSIFY_SAMPLE_SIZE : 0;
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
    const int64_t total = writer->piece.total;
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
    status = pps_packer_drain(&writer->packer);
    /* The models' memory is given back before recovery records take theirs. */
    pps_pool_limit(writer->crew.pool, 1);
    if (status == PPS_OK)
        status = pps_output_finish(&writer->output);
    if (status == PPS_OK && writer->output.begun) {
        writer->crew.packed = writer->output.position - writer->output.start;
        /* It is too late to cancel. */
        (void)pps_crew_report(&writer->crew);
    }
    return pps_writer_settle(writer, status);
}
