#include "archive/api/folder_upkeep.h"

#include "archive/storage/stream.h"
#include "archive/upkeep/folder_prune.h"
#include "archive/upkeep/folder_repair.h"
#include "archive/upkeep/folder_rewrite.h"

enum {
    DEFAULT_MAX_UNUSED = 5
};

void pps_stream_set_clock(pps_stream *folder, int64_t (*clock)(void *context))
{
    folder->folder.clock = clock;
}

bool pps_stream_holds_archive(const pps_stream *folder)
{
    return pps_files_exist(&folder->folder);
}

int pps_stream_list(const pps_stream *folder, pps_found_fn found, void *listing)
{
    return folder->folder.list(folder->folder.context, found, listing);
}

const struct pps_upkeep *pps_writer_upkeep(const pps_writer *writer)
{
    return &writer->upkeep;
}

bool pps_writer_owns_folder(const pps_writer *writer, const pps_stream *source)
{
    const struct folder_calls *own = writer->storage->folder;
    return own && source && own->list == source->folder.list &&
           own->context == source->folder.context;
}

/* Lists a folder for work that needs no key. The caller frees the set. */
static pps_status list_keyless(pps_writer *writer, const struct folder_calls *calls,
                               struct file_set *set)
{
    static const struct folder_keys none;
    *set = (struct file_set){*calls, &none, .failure = &writer->failure};
    const pps_status status = pps_files_list(set);
    if (status == PPS_OK && set->files.count == 0)
        return FAIL(&writer->failure, PPS_ERROR_FOREIGN, "not a folder archive");
    return status;
}

static pps_status protect(pps_writer *writer)
{
    const pps_options *options = writer->output->options;
    if (!options->recovery_given)
        return PPS_OK;
    struct file_set set;
    pps_status status = list_keyless(writer, writer->storage->folder, &set);
    if (status == PPS_OK)
        status = pps_folder_protect(&set, writer->output->progress, options->recovery);
    pps_files_free(&set);
    return status;
}

static pps_status revise(pps_writer *writer, const struct prune_choice *choice)
{
    struct archive_input *own;
    pps_status status = pps_archive_output_open_folder(writer->output, 0, false, &own);
    if (status == PPS_OK)
        status = pps_folder_revise(own, writer->output, choice);
    pps_archive_input_free(own);
    return status;
}

static pps_status prune(pps_writer *writer, const struct folder_prune_choice *choice)
{
    struct archive_input *own;
    pps_status status = pps_archive_output_open_folder(writer->output, 0, false, &own);
    if (status == PPS_OK)
        status = pps_folder_prune(own, writer->output, choice, &writer->upkeep);
    pps_archive_input_free(own);
    return status;
}

pps_status pps_writer_protect_folder(pps_writer *writer)
{
    writer->is_complete = true;
    return pps_writer_settle(writer, protect(writer));
}

/* Whoever deletes an entry wants its bytes gone, so then none may stay unused. */
pps_status pps_writer_change_folder(pps_writer *writer, const struct prune_choice *choice)
{
    const pps_options *options = writer->output->options;
    writer->is_complete = true;
    struct folder_prune_choice pruned = {choice->keep_snapshot, .context = choice->context};
    if (!choice->keep_entry)
        pruned.max_unused = options->max_unused_given ? options->max_unused : DEFAULT_MAX_UNUSED;
    const pps_status status = choice->keep_entry ? revise(writer, choice) : PPS_OK;
    return pps_writer_settle(writer, status == PPS_OK ? prune(writer, &pruned) : status);
}

pps_status pps_writer_recode_folder(pps_writer *writer)
{
    const pps_status status = pps_writer_ready(writer);
    writer->is_complete = true;
    return status == PPS_OK
               ? pps_writer_settle(
                     writer, prune(writer, &(struct folder_prune_choice){.recodes_all = true}))
               : status;
}

pps_status pps_writer_import(pps_writer *writer, struct archive_input *source,
                             const struct prune_choice *choice)
{
    struct archive_input *own;
    pps_status status =
        pps_archive_output_open_folder(writer->output, INPUT_MAY_BE_EMPTY, false, &own);
    if (status == PPS_OK)
        status = pps_folder_import(source, own->folder, writer->output, choice);
    pps_archive_input_free(own);
    return status;
}

pps_status pps_writer_repair_folder(pps_writer *writer, const pps_stream *source, uint64_t *mended)
{
    const struct folder_calls *calls = writer->storage->folder;
    if (!calls || !source || !source->folder.list)
        return FAIL(&writer->failure, PPS_ERROR_USAGE,
                    "a folder archive is repaired into a folder, and a file into a file");
    struct file_set set = {0};
    pps_status status = PPS_OK;
    if (!pps_writer_owns_folder(writer, source) &&
        (status = list_keyless(writer, &source->folder, &set)) == PPS_OK)
        status = pps_folder_duplicate(&set, calls);
    pps_files_free(&set);
    if (status == PPS_OK && (status = list_keyless(writer, calls, &set)) == PPS_OK)
        status = pps_folder_mend(&set, writer->output->progress, mended);
    pps_files_free(&set);
    struct archive_input *own = NULL;
    if (status == PPS_OK)
        status = pps_archive_output_open_folder(writer->output, 0, true, &own);
    if (status == PPS_OK)
        status = pps_folder_give_up(own, writer->output);
    pps_archive_input_free(own);
    return status;
}

pps_status pps_writer_rekey_folder(pps_writer *writer, const pps_stream *source,
                                   const void *passphrase, size_t size)
{
    if (!pps_writer_owns_folder(writer, source))
        return FAIL(&writer->failure, PPS_ERROR_USAGE, "a folder archive is rekeyed in its place");
    if (!passphrase)
        return protect(writer);
    struct archive_input *own;
    pps_status status = pps_archive_output_open_folder(writer->output, 0, false, &own);
    if (status == PPS_OK)
        status = pps_folder_rekey(own->folder, writer->output->options, passphrase, size);
    pps_archive_input_free(own);
    return status;
}
