#include "archive/entries/archive_output.h"

#include "archive/blocks/budget.h"
#include "util/numbers.h"

enum {
    /* Keeps the model for metadata small, and the names that one damaged record loses few. */
    METADATA_TARGET = 2 << 20,
    /* A prune recodes whole blocks, and a range is decoded from its block's start. The two best
     * levels keep their own size. */
    FOLDER_BLOCK_SIZE = 8 << 20,
    FIRST_BEST_LEVEL = 8
};

struct open_output {
    struct archive_output parts;
    pps_options options;
    struct memory_budget budget;
    struct progress progress;
    uint64_t sources_size; /* of the archives that have been copied */
};

struct archive_output *pps_archive_output_new(struct storage *storage, const pps_options *options,
                                              struct failure *failure)
{
    struct open_output *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    struct archive_output *parts = &self->parts;
    self->options = *options;
    options = &self->options;
    pps_keyring_retain(options->keyring);
    self->budget = (struct memory_budget){options->memory, .set_aside = pps_budget_stages(options)};
    self->progress =
        (struct progress){options->progress, options->progress_context, .kind = PROGRESS_ENCODING};
    *parts = (struct archive_output){options, failure, storage, &self->budget,
                                     .progress = &self->progress};
    parts->workers = pps_workers_new(options->threads, parts->budget, parts->progress);
    parts->records = pps_record_writer_new(storage, options, failure);
    parts->sealing = pps_record_sink_new(parts->records, options, failure);
    parts->blocks =
        pps_block_sink_new(parts->sealing, parts->workers, parts->progress, options, failure);
    if (parts->workers && parts->records && parts->sealing && parts->blocks)
        return parts;
    pps_archive_output_free(parts);
    return NULL;
}

void pps_archive_output_free(struct archive_output *output)
{
    if (!output)
        return;
    pps_block_sink_free(output->blocks);
    pps_workers_free(output->workers);
    pps_record_sink_free(output->sealing);
    pps_record_writer_free(output->records);
    pps_keyring_release(output->options->keyring);
    free(output);
}

struct block_layout pps_archive_output_layout(const struct archive_output *output,
                                              enum record_type type)
{
    const pps_options *options = output->options;
    struct block_layout layout = {
        .type = type,
        .parameters = {.candidates =
                           pps_methods_candidates(options->methods, options->level, options->order),
                       .shortlist = options->solid,
                       .column_coding = pps_coding_for_metadata(options->level)}};
    layout.refuses_new_wrappers = options->oldest_reader == RELEASE_1_1;
    if (!pps_options_model_pictures(options))
        pps_candidates_withdraw(&layout.parameters.candidates, METHOD_JPEG);
    layout.splitter = pps_splitter_new(options, &layout.parameters.candidates);
    if (output->storage->folder && options->block_size == 0 && options->level < FIRST_BEST_LEVEL) {
        layout.splitter.block_size = at_most(layout.splitter.block_size, FOLDER_BLOCK_SIZE);
        layout.splitter.ceiling = at_most(layout.splitter.ceiling, FOLDER_BLOCK_SIZE);
    }
    const size_t usual = options->metadata_target > 0 ? options->metadata_target : METADATA_TARGET;
    layout.metadata_target = pps_budget_metadata(
        pps_budget_blocks(options), (struct block_sizes){layout.splitter.ceiling, usual});
    return layout;
}

struct block_builder *pps_archive_output_builder(struct archive_output *output,
                                                 const struct block_layout *layout)
{
    return pps_block_builder_new(output->blocks, output->workers, layout, output->failure);
}

/* Archives that are read. */

static bool tell_reading(void *context, uint64_t contents, uint64_t packed)
{
    struct open_output *self = context;
    (void)contents;
    self->progress.packed_read = self->sources_size + packed;
    return pps_progress_tell(&self->progress);
}

static pps_options options_for_reading(struct archive_output *output)
{
    pps_options options = pps_options_or_defaults(NULL);
    const pps_options *own = output->options;
    options.memory = own->memory;
    options.keyring = own->keyring;
    options.prompt = own->prompt;
    options.prompt_context = own->prompt_context;
    options.passphrase_given = own->passphrase_given;
    options.allow_plain = own->allow_plain;
    pps_options_set_progress(&options, tell_reading, output);
    return options;
}

struct archive_input *pps_archive_output_open_source(struct archive_output *output,
                                                     struct storage *source)
{
    const pps_options options = options_for_reading(output);
    const bool feeds_plain =
        !pps_record_sink_encrypts(output->sealing) && !output->options->encrypt_given;
    output->progress->kind = PROGRESS_RECODING;
    output->progress->packed = output->progress->packed_read =
        ((struct open_output *)output)->sources_size;
    return pps_archive_input_new(source, &options, feeds_plain ? INPUT_FEEDS_PLAIN : 0,
                                 output->failure);
}

pps_status pps_archive_output_end_source(struct archive_output *output,
                                         const struct archive_input *source)
{
    /* The output's first write settles whether it can be protected. Draining makes that precede the
     * inheritance, whatever the threads' timing. */
    const pps_status status = pps_block_sink_drain(output->blocks);
    const struct walk_totals *totals = pps_archive_input_totals(source);
    pps_record_writer_inherit(output->records, totals->recovery);
    ((struct open_output *)output)->sources_size += totals->size;
    output->progress->kind = PROGRESS_ENCODING;
    return status;
}

pps_status pps_archive_output_open_folder(struct archive_output *output, enum input_flags flags,
                                          bool checks, struct archive_input **own)
{
    *own = NULL;
    if (output->options->oldest_reader < RELEASE_LATEST)
        return FAIL(output->failure, PPS_ERROR_USAGE,
                    "releases before pps 1.2.0 cannot read a folder archive");
    pps_options options = options_for_reading(output);
    options.check = checks;
    options.keyless = checks && output->options->keyless;
    *own = pps_archive_input_new(output->storage, &options, flags | INPUT_KEEPS_ADDRESSES,
                                 output->failure);
    return *own ? pps_archive_input_unlock(*own) : fail_plainly(output->failure, PPS_ERROR_MEMORY);
}

/* Appending. */

pps_status pps_refuse_unrepaired(const struct failure *loss, const char *consequence,
                                 struct failure *failure)
{
    const struct failure cause = *loss; /* it may be `failure` itself */
    return FAIL(failure, cause.status, "%s; %s until 'pps repair' has been run on it",
                cause.message, consequence);
}

pps_status pps_archive_output_open_own(struct archive_output *output, bool adds_snapshot,
                                       struct archive_input **own, enum archive_kind *kind)
{
    struct failure *failure = output->failure;
    if (!output->storage->seekable || !output->storage->can_truncate)
        return FAIL(failure, PPS_ERROR_USAGE, "appending needs a regular file");
    pps_options options = options_for_reading(output);
    options.allow_plain = true; /* until it is known which refusal is due */
    *own = pps_archive_input_new(output->storage, &options, adds_snapshot ? INPUT_SALVAGES : 0,
                                 failure);
    const pps_status status =
        *own ? pps_archive_input_probe(*own, kind) : fail_plainly(failure, PPS_ERROR_MEMORY);
    if (is_loss(status))
        return pps_refuse_unrepaired(failure, "nothing can be added", failure);
    if (status != PPS_OK)
        return status;
    if (pps_archive_input_is_encrypted(*own))
        return options_serve_1_0(output->options) ? pps_keys_refuse_compatible(failure) : PPS_OK;
    if (pps_record_sink_encrypts(output->sealing))
        return FAIL(failure, PPS_ERROR_PASSPHRASE,
                    "the archive is not encrypted, so nothing encrypted can be added to it");
    return adds_snapshot && options_refuse_plain(output->options) ? pps_keys_refuse_plain(failure)
                                                                  : PPS_OK;
}

/* Where the inner end is lost, the new batch starts after all that the last inner header claims,
 * and after a gap, so that nothing in it is taken for the contents of a block that has none. */
static pps_status follow_last_batch(struct archive_output *output, const struct archive_input *own)
{
    const struct sealed_state *sealing = pps_archive_input_sealing(own);
    const struct walk_totals *inner = pps_walker_totals(own->walker);
    if (inner->has_surplus || inner->unfinished > 0 || inner->shift != 0)
        return FAIL(output->failure, PPS_ERROR_DAMAGED,
                    "the archive is damaged within its encryption, so nothing can be added; 'pps "
                    "extract' delivers what it holds");
    const uint64_t offset =
        max_u64(seal_end(&sealing->last.seal), inner->has_end ? 0 : inner->reach + 1);
    return pps_record_sink_follow(output->sealing, sealing, offset);
}

pps_status pps_archive_output_append(struct archive_output *output, const struct archive_input *own,
                                     const struct append_point *point)
{
    const struct walk_totals *totals = pps_archive_input_totals(own);
    const bool is_encrypted = pps_archive_input_is_encrypted(own);
    /* What repair might yet bring back would clash with what is added meanwhile. */
    const bool needs_repair = point->needs_repair || point->follows_loss || totals->shift != 0;
    if (!totals->has_end || totals->has_surplus ||
        (needs_repair && !pps_archive_input_is_repaired(own)))
        return pps_refuse_unrepaired(point->loss, "nothing can be added", output->failure);
    if (is_encrypted && totals->cover.size > 0 && output->options->oldest_reader < RELEASE_LATEST)
        return FAIL(output->failure, PPS_ERROR_USAGE,
                    "pps %s cannot read this archive, which is encrypted and has cover records",
                    options_oldest_reader_name(output->options));
    pps_record_writer_append_to(output->records, totals, is_encrypted, point->adds_snapshot);
    pps_record_writer_inherit(output->records,
                              is_encrypted ? totals->recovery : totals->first_recovery);
    pps_block_sink_skip_to(output->blocks, point->start);
    const pps_status status = is_encrypted ? follow_last_batch(output, own) : PPS_OK;
    return status == PPS_OK && point->follows_loss ? pps_block_sink_mark_loss(output->blocks)
                                                   : status;
}

pps_status pps_archive_output_finish(struct archive_output *output)
{
    if (output->storage->folder) {
        (void)pps_progress_tell(output->progress);
        return PPS_OK; /* each of its files has been finished */
    }
    pps_status status = pps_block_sink_drain(output->blocks);
    /* The models' memory is given back before recovery records take theirs. */
    pps_pool_limit(pps_workers_pool(output->workers), 1);
    if (status == PPS_OK)
        status = pps_record_sink_finish(output->sealing);
    if (status == PPS_OK)
        status = pps_record_writer_finish(output->records);
    const uint64_t size = pps_record_writer_size(output->records);
    if (status == PPS_OK && size > 0) {
        /* The last report gives the size of what was written. It is too late to cancel. */
        output->progress->packed = output->progress->told_packed = size;
        (void)pps_progress_tell(output->progress);
    }
    return status;
}
