/* The functions of pps_writer that take a whole archive. */
#include "archive/api/folder_upkeep.h"
#include "archive/api/program.h"
#include "archive/api/writer.h"
#include "archive/records/repair_record.h"
#include "archive/storage/stream.h"
#include "archive/upkeep/copy.h"
#include "archive/upkeep/prune.h"
#include "archive/upkeep/rekey.h"
#include "archive/upkeep/repair.h"

/* Whether it is to write a new archive, and has been given nothing yet. */
static bool is_fresh(const pps_writer *writer)
{
    const struct archive_output *output = writer->output;
    return !writer->snapshot && !writer->is_complete &&
           !pps_record_writer_appends(output->records) &&
           pps_block_sink_next(output->blocks).index == 0;
}

static pps_status refuse_joining(pps_writer *writer)
{
    return FAIL(&writer->failure, PPS_ERROR_USAGE,
                "an archive of snapshots cannot be joined with another archive");
}

/* Copying and pruning. */

struct source {
    struct storage *storage;
    struct archive_input *input;
    enum archive_kind kind;
    bool is_repaired;
};

static pps_status open_source(pps_writer *writer, pps_stream *stream, struct source *source)
{
    struct archive_output *output = writer->output;
    source->storage = pps_stream_storage_new(stream);
    if (source->storage)
        source->input = pps_archive_output_open_source(output, source->storage);
    if (!source->input)
        return fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    pps_status status = source->storage->folder
                            ? PPS_OK
                            : pps_is_repaired(source->storage, output->progress,
                                              &source->is_repaired, &writer->failure);
    if (status == PPS_OK)
        status = pps_archive_input_probe(source->input, &source->kind);
    if (status == PPS_OK && source->input->folder)
        source->is_repaired = pps_folder_is_repaired(source->input->folder);
    return status;
}

static pps_status close_source(pps_writer *writer, struct source *source, pps_status status)
{
    if (status == PPS_OK)
        status = pps_archive_output_end_source(writer->output, source->input);
    else if (is_loss(status) && !source->is_repaired)
        pps_refuse_unrepaired(&writer->failure, "it cannot be rewritten", &writer->failure);
    pps_archive_input_free(source->input);
    pps_storage_free(source->storage);
    return pps_writer_settle(writer, status);
}

static pps_status take_snapshots(pps_writer *writer, const struct source *source,
                                 const struct prune_choice *choice)
{
    if (!is_fresh(writer))
        return refuse_joining(writer);
    if (options_serve_1_0(writer->output->options))
        return pps_snapshots_refuse_compatible(&writer->failure);
    writer->is_complete = true;
    if (writer->storage->folder)
        return pps_writer_import(writer, source->input, choice);
    return pps_prune(source->input, writer->output, source->is_repaired, choice);
}

static pps_status take_entries(pps_writer *writer, const struct source *source, pps_select_fn keep,
                               void *context)
{
    if (writer->storage->folder)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "a folder archive holds only snapshots, and this archive has none");
    writer->since_copy = 0;
    const pps_status status = pps_entry_writer_flush(writer->entries);
    return status == PPS_OK
               ? pps_copy_entries(source->input, writer->output, source->is_repaired, keep, context)
               : status;
}

pps_status pps_writer_copy(pps_writer *writer, pps_stream *source, pps_select_fn keep,
                           void *context)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (pps_writer_owns_folder(writer, source) && is_fresh(writer))
        return keep ? pps_writer_change_folder(writer, &(struct prune_choice){NULL, keep, context})
                    : pps_writer_protect_folder(writer);
    struct source opened = {0};
    status = writer->snapshot || writer->is_complete ? refuse_joining(writer)
                                                     : open_source(writer, source, &opened);
    if (status == PPS_OK)
        status = opened.kind == ARCHIVE_OF_SNAPSHOTS
                     ? take_snapshots(writer, &opened, &(struct prune_choice){NULL, keep, context})
                     : take_entries(writer, &opened, keep, context);
    return close_source(writer, &opened, status);
}

pps_status pps_writer_prune(pps_writer *writer, pps_stream *source, pps_keep_snapshot_fn keep,
                            void *context)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (pps_writer_owns_folder(writer, source) && is_fresh(writer))
        return pps_writer_change_folder(writer, &(struct prune_choice){keep, NULL, context});
    struct source opened = {0};
    status = open_source(writer, source, &opened);
    if (status == PPS_OK && opened.kind != ARCHIVE_OF_SNAPSHOTS)
        status = FAIL(&writer->failure, PPS_ERROR_USAGE, "the archive holds no snapshots");
    if (status == PPS_OK)
        status = take_snapshots(writer, &opened, &(struct prune_choice){keep, NULL, context});
    return close_source(writer, &opened, status);
}

bool pps_writer_carries_losses(const pps_writer *writer)
{
    return pps_record_writer_has_losses(writer->output->records);
}

/* Repairing and rekeying. */

pps_status pps_writer_repair(pps_writer *writer, pps_stream *source, uint64_t *mended)
{
    *mended = 0;
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (!is_fresh(writer))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "repair needs a new writer");
    writer->is_finished = true;
    if (writer->storage->folder || (source && source->folder.list))
        return pps_writer_repair_folder(writer, source, mended);
    struct repair_result result = {0};
    struct storage *storage = pps_stream_storage_new(source);
    status = storage ? pps_repair(storage, writer->output, &result)
                     : fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    pps_storage_free(storage);
    *mended = result.mended;
    writer->dropped_bytes = result.drops_bytes;
    return status;
}

bool pps_writer_dropped_bytes(const pps_writer *writer)
{
    return writer->dropped_bytes;
}

pps_status pps_writer_rekey(pps_writer *writer, pps_stream *source, const void *passphrase,
                            size_t size)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    if (!is_fresh(writer))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "rekeying needs a new writer");
    writer->is_complete = true;
    if (writer->storage->folder || (source && source->folder.list))
        return pps_writer_settle(writer, pps_writer_rekey_folder(writer, source, passphrase, size));
    struct storage *storage = pps_stream_storage_new(source);
    status = storage ? pps_rekey(storage, writer->output, passphrase, size)
                     : fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    pps_storage_free(storage);
    return pps_writer_settle(writer, status);
}
