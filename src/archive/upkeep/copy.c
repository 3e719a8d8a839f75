#include "archive/upkeep/copy.h"

#include "archive/upkeep/fates.h"
#include "archive/upkeep/tombstones.h"
#include "archive/upkeep/transfer.h"
#include "util/numbers.h"

struct copy {
    struct archive_input *source;
    struct archive_output *output;
    struct transfer *transfer;
    struct block_builder *builder; /* the transfer's */
    struct block_parameters usual; /* as the options have them */
    bool is_repaired;
    pps_select_fn keep;
    void *context;
    /* Without this, every entry and position moves by the same amount, which `start` gives. */
    bool renumbers;
    struct block_start start;
    struct fates fates;
    struct tombstones tombstones;
    /* The source's block at hand. */
    struct scanned_block block;
    struct metadata metadata;
    uint64_t next_index; /* after the block before it */
    bool carried_kept;   /* the entry that goes on from that one stays */
    struct coding seen;  /* the last coding of columns, or else of contents */
    pps_entry entry;
};

/* What a block needs. */
struct block_needs {
    bool keeps, loses, gains; /* contents */
    bool refers;              /* an entry that stays has an original */
    struct coding_tally tally;
};

static pps_status out_of_memory(const struct copy *copy)
{
    return fail_plainly(copy->output->failure, PPS_ERROR_MEMORY);
}

static const struct block_info *info_of(const struct copy *copy)
{
    return pps_block_info(copy->source->table, copy->block.number);
}

static const struct location *location_of(const struct copy *copy, const pps_entry *entry)
{
    return pps_catalog_location(copy->source->catalog, (uint64_t)entry->numbers[PPS_NUMBER_INDEX]);
}

static bool describe(const struct copy *copy, pps_entry *entry)
{
    return pps_catalog_describe(copy->source->catalog, location_of(copy, entry), entry);
}

/* Judging a block. */

/* A copy from its own block needs deleted bytes only where the block loses some anyway. */
static void judge_fragment(const struct copy *copy, const struct fragment *fragment, bool kept,
                           struct block_needs *needs)
{
    const uint64_t start = info_of(copy)->head.position;
    needs->keeps |= kept && fragment->size > 0;
    needs->loses |= !kept && fragment->size > 0;
    if (kept && fragment->size > 0)
        pps_transfer_tally(copy->transfer, copy->block.number, fragment->size, &needs->tally);
    for (size_t i = 0; kept && i < fragment->runs.count; i++) {
        const struct run *run = &fragment->runs.runs[i];
        if (run->kind == RUN_COPY && run->source < start)
            needs->gains |= pps_transfer_tally_lacking(
                copy->transfer,
                (struct extent){run->source, min_u64(run->size, start - run->source)},
                &needs->tally);
    }
}

static void judge_heir(const struct copy *copy, const pps_entry *entry, struct block_needs *needs)
{
    struct slice_cursor cursor = {0};
    needs->gains = true;
    for (struct slice slice;
         pps_catalog_next_slice(copy->source->catalog, location_of(copy, entry), &cursor, &slice);)
        pps_transfer_tally_lacking(copy->transfer, slice.extent, &needs->tally);
}

static pps_status judge(struct copy *copy, struct block_needs *needs)
{
    struct metadata *metadata = &copy->metadata;
    pps_entry *entry = &metadata->entry;
    *needs = (struct block_needs){.keeps = !copy->renumbers && metadata->head.size > 0,
                                  .loses = info_of(copy)->condition != CONDITION_SOUND};
    if (!copy->renumbers)
        return PPS_OK;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    judge_fragment(copy, &fragment, copy->carried_kept, needs);
    int64_t next_index = (int64_t)pps_block_sink_next(copy->output->blocks).index;
    for (uint32_t i = 0; i < metadata->head.count; i++) {
        if (pps_metadata_next(metadata, &fragment) != PPS_OK || !describe(copy, entry))
            return out_of_memory(copy);
        const bool kept = !copy->keep || copy->keep(copy->context, entry);
        const struct fate *fate =
            pps_fates_decide(&copy->fates, entry, kept ? next_index++ : PPS_UNKNOWN);
        if (!fate)
            return out_of_memory(copy);
        judge_fragment(copy, &fragment, kept, needs);
        if (fate->inherits && entry->numbers[PPS_NUMBER_SIZE] != 0)
            judge_heir(copy, entry, needs);
        needs->refers |= kept && entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
    }
    return PPS_OK;
}

/* The coding that most of the coded bytes had; `store` where none was coded. */
static struct coding main_coding(const struct coding_tally *tally)
{
    struct coding coding = {0};
    uint64_t max_bytes = 0;
    for (size_t method = METHOD_STORE + 1; method < METHOD_COUNT; method++) {
        if (tally->bytes[method] > max_bytes) {
            max_bytes = tally->bytes[method];
            coding = tally->codings[method];
        }
    }
    return coding;
}

static void choose_parameters(struct copy *copy, const struct block_needs *needs)
{
    const struct block_head *head = &info_of(copy)->head;
    const pps_options *options = copy->output->options;
    const struct coding coding = needs->gains ? main_coding(&needs->tally) : head->coding;
    if (copy->metadata.column_coding.method != METHOD_STORE)
        copy->seen = copy->metadata.column_coding;
    else if (coding.method != METHOD_STORE)
        copy->seen = coding;
    struct block_parameters parameters = copy->usual;
    if (!needs->gains || (!options->level_given && !options->methods))
        parameters.candidates = pps_candidates_like(&coding);
    parameters.column_coding = pps_transfer_column_coding(copy->transfer, &copy->seen);
    /* What a block gains, later entries may need too. A block that is split may refer to itself. */
    parameters.referable =
        head->referable || needs->refers || needs->gains || (needs->loses && is_mapped(head));
    parameters.window = copy->renumbers ? 0 : head->window;
    /* Under a limit, a block that gains needs room for decoding another beside it. */
    const size_t size = !needs->gains ? head->size : options->memory > 0 ? 0 : needs->tally.largest;
    pps_block_builder_choose(copy->builder, &parameters,
                             pps_transfer_block_size(copy->transfer, &coding, size));
}

/* Copying a block. */

static pps_status copy_run(struct copy *copy, struct run run, struct voucher *voucher)
{
    const struct extent extent = {run.source, run.size};
    if (run.kind == RUN_NEW && copy->renumbers)
        return pps_transfer_store(copy->transfer, &(struct slice){extent, copy->block.number, true},
                                  voucher);
    if (run.kind == RUN_NEW)
        return pps_block_builder_store(copy->builder, NULL, (size_t)run.size);
    if (run.kind == RUN_COPY && copy->renumbers)
        return pps_transfer_copy(copy->transfer, extent, voucher);
    run.source += copy->start.position;
    return pps_block_builder_add(copy->builder, run);
}

/* Returns `voucher`, or null where the entry has none. */
static struct voucher *find_voucher(const struct copy *copy, const pps_entry *entry,
                                    struct voucher *voucher)
{
    const struct location *location = entry ? location_of(copy, entry) : NULL;
    *voucher = (struct voucher){.crc = location ? location->crc : 0};
    return location && pps_catalog_sole_extent(copy->source->catalog, location, &voucher->extent)
               ? voucher
               : NULL;
}

/* Adds a fragment to the entry that the builder has begun. */
static pps_status copy_fragment(struct copy *copy, const struct fragment *fragment)
{
    const struct run plain = {RUN_NEW, info_of(copy)->head.position + fragment->offset,
                              fragment->size};
    const struct run_list list =
        fragment->runs.count > 0 ? fragment->runs : (struct run_list){&plain, fragment->size > 0};
    struct voucher own, *voucher = find_voucher(copy, fragment->entry, &own);
    pps_status status = PPS_OK;
    for (size_t i = 0; i < list.count && status == PPS_OK; i++)
        status = copy_run(copy, list.runs[i], voucher);
    if (status != PPS_OK || fragment->unfinished)
        return status;
    return pps_block_builder_end(copy->builder, fragment->total, fragment->crc, fragment->wrappers);
}

/* Not even the size of the contents is known, so the entry begins and never ends. */
static pps_status inherit_loss(struct copy *copy)
{
    if (!copy->is_repaired)
        return fail_plainly(copy->output->failure, PPS_ERROR_DAMAGED);
    pps_entry_clear_holes(&copy->entry);
    pps_status status = pps_block_builder_begin(copy->builder, &copy->entry, PPS_UNKNOWN);
    if (status == PPS_OK)
        status = pps_transfer_lose(copy->transfer, 1);
    return status == PPS_OK ? pps_transfer_leave_gap(copy->transfer, (struct block_start){0})
                            : status;
}

static pps_status copy_heir(struct copy *copy, const pps_entry *source)
{
    struct catalog *catalog = copy->source->catalog;
    const struct location *location = location_of(copy, source);
    const struct extent_map *map = location_map(pps_catalog_locations(catalog), location);
    if (location->state != LOCATION_WHOLE)
        return inherit_loss(copy);
    struct voucher own, *voucher = find_voucher(copy, source, &own);
    pps_status status =
        pps_block_builder_begin(copy->builder, &copy->entry, (int64_t)location->size);
    struct slice_cursor cursor = {0};
    for (struct slice slice;
         status == PPS_OK && pps_catalog_next_slice(catalog, location, &cursor, &slice);) {
        if (slice.extent.size == 0)
            status = pps_block_builder_add(copy->builder, (struct run){.kind = RUN_UNWRAP});
        else
            status = pps_transfer_copy_slice(copy->transfer, slice, voucher);
    }
    return status == PPS_OK ? pps_block_builder_end(copy->builder, (int64_t)location->size,
                                                    location->crc, map ? map->wrappers : 0)
                            : status;
}

static int64_t new_original(const struct copy *copy, const pps_entry *entry)
{
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    if (copy->renumbers)
        return pps_fates_new_original(&copy->fates, entry);
    return original == PPS_UNKNOWN ? PPS_UNKNOWN : original + (int64_t)copy->start.index;
}

static pps_status copy_entry(struct copy *copy, const struct fragment *fragment)
{
    const pps_entry *source = fragment->entry;
    const struct fate *fate = copy->renumbers ? pps_fate_of(&copy->fates, source) : NULL;
    const bool kept = !fate || fate->kept;
    copy->carried_kept = kept && fragment->unfinished;
    if (!kept)
        return pps_tombstones_bury(&copy->tombstones, source) ? PPS_OK : out_of_memory(copy);
    if (pps_tombstones_strand(&copy->tombstones, source))
        return FAIL(copy->output->failure, PPS_ERROR_USAGE,
                    "a hard link would lose its contents with its target; delete it too: %s",
                    pps_entry_text(source, PPS_TEXT_PATH));
    pps_entry *entry = &copy->entry;
    int64_t *numbers = entry->numbers;
    const bool inherits = fate && fate->inherits;
    if (!pps_entry_copy(entry, source) || (inherits && !describe(copy, entry)))
        return out_of_memory(copy);
    numbers[PPS_NUMBER_ORIGINAL] = new_original(copy, source);
    if (fate && !pps_tombstones_survive(&copy->tombstones, entry, fate->index))
        return out_of_memory(copy);
    if (inherits && numbers[PPS_NUMBER_SIZE] != 0) {
        numbers[PPS_NUMBER_TYPE] = PPS_TYPE_FILE;
        return copy_heir(copy, source);
    }
    const pps_status status = pps_block_builder_begin(copy->builder, entry, fragment->total);
    return status == PPS_OK ? copy_fragment(copy, fragment) : status;
}

static pps_status copy_fragments(struct copy *copy)
{
    struct metadata *metadata = &copy->metadata;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    pps_status status = copy->carried_kept ? copy_fragment(copy, &fragment) : PPS_OK;
    copy->carried_kept &= fragment.unfinished;
    for (uint32_t i = 0; i < metadata->head.count && status == PPS_OK; i++)
        status = pps_metadata_next(metadata, &fragment) == PPS_OK ? copy_entry(copy, &fragment)
                                                                  : out_of_memory(copy);
    return status == PPS_OK ? pps_block_builder_cut(copy->builder) : status;
}

static pps_status copy_block(struct copy *copy)
{
    struct block_needs needs;
    pps_status status = judge(copy, &needs);
    if (status != PPS_OK)
        return status;
    choose_parameters(copy, &needs);
    pps_transfer_reach(copy->transfer, copy->block.number);
    if (needs.keeps)
        status = needs.loses || needs.gains
                     ? pps_transfer_decode(copy->transfer, copy->block.number)
                     : pps_transfer_adopt(copy->transfer, copy->block.number);
    return status == PPS_OK ? copy_fragments(copy) : status;
}

/* Going through the archive. */

/* Leaves a mark where names are lost, or the rest of an entry that stays. */
static pps_status pass_loss(struct copy *copy, uint64_t lost_names, bool may_hide_more)
{
    const bool needs_mark = lost_names > 0 || may_hide_more || copy->carried_kept;
    copy->carried_kept = false;
    return needs_mark ? pps_transfer_leave_gap(copy->transfer, (struct block_start){lost_names, 0})
                      : PPS_OK;
}

/* Returns PPS_END after the last. */
static pps_status find_block(struct copy *copy)
{
    struct archive_input *source = copy->source;
    struct scanned_block *block = &copy->block;
    pps_status status = pps_archive_input_next(source, &copy->metadata, block);
    if (status == PPS_OK)
        status = pps_block_scanner_take_contents(source->scanner, block, 0);
    if (status != PPS_OK && status != PPS_END)
        return status;
    if (status == PPS_OK && block->loss.status == PPS_OK &&
        info_of(copy)->condition != CONDITION_SOUND)
        fail_plainly(&block->loss, info_of(copy)->condition == CONDITION_CUT ? PPS_ERROR_TRUNCATED
                                                                             : PPS_ERROR_DAMAGED);
    if (block->loss.status != PPS_OK && !copy->is_repaired)
        return fail_as(copy->output->failure, &block->loss);
    return status;
}

static pps_status copy_blocks(struct copy *copy)
{
    const struct block_head *head = &copy->metadata.head;
    pps_status status;
    while ((status = find_block(copy)) == PPS_OK) {
        if (!copy->block.follows)
            status =
                pass_loss(copy, head->first_index - copy->next_index, copy->block.follows_mark);
        copy->next_index = head->first_index + head->count;
        if (status == PPS_OK)
            status = copy_block(copy);
        pps_block_store_release(copy->source->store, copy->block.number, false);
        if (status == PPS_OK)
            status = pps_progress_report(copy->source->progress, copy->output->failure);
        if (status != PPS_OK)
            return status;
    }
    return status == PPS_END ? pass_loss(copy, 0, pps_archive_input_lost_tail(copy->source))
                             : status;
}

pps_status pps_copy_entries(struct archive_input *source, struct archive_output *output,
                            bool is_repaired, pps_select_fn keep, void *context)
{
    if (keep && !pps_archive_input_is_seekable(source))
        return FAIL(output->failure, PPS_ERROR_USAGE, "deleting needs a regular file");
    struct copy copy = {.source = source,
                        .output = output,
                        .transfer = pps_transfer_new(source, output, RECORD_ENTRIES, is_repaired),
                        .usual = pps_archive_output_layout(output, RECORD_ENTRIES).parameters,
                        .is_repaired = is_repaired,
                        .keep = keep,
                        .context = context,
                        .renumbers = keep || is_repaired,
                        .start = pps_block_sink_next(output->blocks),
                        .fates.catalog = source->catalog};
    if (!copy.transfer)
        return out_of_memory(&copy);
    copy.builder = pps_transfer_builder(copy.transfer);
    pps_archive_input_start_checks(source);
    const pps_status status = copy_blocks(&copy);
    pps_transfer_free(copy.transfer);
    pps_fates_free(&copy.fates);
    pps_tombstones_free(&copy.tombstones);
    pps_metadata_free(&copy.metadata);
    pps_entry_release(&copy.entry);
    return status;
}
