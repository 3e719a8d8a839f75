/* pps_writer_copy: passes blocks from one archive to another. Metadata is always written anew.
 * Contents are recoded only in a block that loses some, or that gains some: deleted bytes that
 * a copy needs, or an heir, the first surviving duplicate of a deleted file. */
#include "archive/edit/mover.h"
#include "archive/edit/tombstones.h"
#include "archive/snapshot/prune.h"
#include "util/numbers.h"

#include <stdlib.h>

/* What becomes of an entry of the source. */
struct fate {
    uint64_t root; /* the entry that holds its contents in the source */
    int64_t index; /* its new one; for a deleted root, its heir's or PPS_UNKNOWN */
    /* Files with the same contents share a root, but only the names of one file share this. */
    uint64_t file;      /* the entry with its first name */
    int64_t first_kept; /* in that entry: the new index of the first name kept, or PPS_UNKNOWN */
    bool kept, inherits;
};

struct copy {
    pps_writer *writer;
    pps_reader *reader;
    pps_select_fn keep;
    void *context;
    uint64_t first_index;    /* the new index of the first entry kept */
    uint64_t first_position; /* the new position of the first byte */
    struct buffer fates;     /* only with `keep` */
    struct tombstones tombstones;
    bool carried_kept;
    pps_entry entry;
    struct mover mover;
};

/* What a block needs. */
struct block_needs {
    bool keeps, loses, gains; /* contents */
    bool refers;              /* an entry that stays has an original */
};

static pps_status out_of_memory(struct copy *copy)
{
    return fail_plainly(&copy->writer->failure, PPS_ERROR_MEMORY);
}

static struct fate *fate_at(const struct copy *copy, int64_t index)
{
    return (struct fate *)copy->fates.data + index;
}

static const struct location *location_of(const struct copy *copy, const pps_entry *entry)
{
    return pps_catalog_location(&copy->reader->readahead.catalog,
                                (uint64_t)entry->numbers[PPS_NUMBER_INDEX]);
}

static bool describe(const struct copy *copy, pps_entry *entry)
{
    return pps_catalog_describe(&copy->reader->readahead.catalog, location_of(copy, entry), entry);
}

static bool decide(struct copy *copy, pps_entry *entry, uint64_t *next_index)
{
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    const uint64_t own = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    struct fate fate = {.root = own, .index = PPS_UNKNOWN, .file = own};
    if (!describe(copy, entry))
        return false;
    fate.kept = copy->keep(copy->context, entry);
    if (fate.kept)
        fate.index = (int64_t)(*next_index)++;
    fate.first_kept = fate.index;
    if (original != PPS_UNKNOWN && entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_HARDLINK) {
        fate.file = fate_at(copy, original)->file;
        struct fate *file = fate_at(copy, (int64_t)fate.file);
        if (file->first_kept == PPS_UNKNOWN)
            file->first_kept = fate.index;
    }
    if (original != PPS_UNKNOWN) {
        fate.root = fate_at(copy, original)->root;
        struct fate *root = fate_at(copy, (int64_t)fate.root);
        fate.inherits = fate.kept && root->index == PPS_UNKNOWN;
        if (fate.inherits)
            root->index = fate.index;
    }
    pps_buffer_append(&copy->fates, &fate, sizeof fate);
    return !copy->fates.failed;
}

/* A copy from its own block needs deleted bytes only where the block loses some anyway. */
static void judge_fragment(const struct copy *copy, const struct block_head *head,
                           const struct fragment *fragment, bool kept, struct block_needs *needs)
{
    needs->keeps |= kept && fragment->size > 0;
    needs->loses |= !kept && fragment->size > 0;
    for (size_t i = 0; kept && copy->keep && !needs->gains && i < fragment->runs.count; i++) {
        const struct run *run = &fragment->runs.runs[i];
        if (run->kind == RUN_COPY && run->source < head->position)
            needs->gains = pps_mover_lacks(
                &copy->mover,
                (struct extent){run->source, min_u64(run->size, head->position - run->source)});
    }
}

static pps_status judge(struct copy *copy, struct metadata *metadata, struct block_needs *needs)
{
    const struct block_head *head = &metadata->head;
    struct fragment fragment;
    *needs = (struct block_needs){.keeps = !copy->keep && head->size > 0};
    pps_metadata_rewind(metadata, &fragment);
    judge_fragment(copy, head, &fragment, copy->carried_kept, needs);
    uint64_t next_index = copy->writer->encoder.next_index;
    for (uint32_t i = 0; copy->keep && i < head->count; i++) {
        if (pps_metadata_next(metadata, &fragment) != PPS_OK ||
            !decide(copy, &metadata->entry, &next_index))
            return out_of_memory(copy);
        const int64_t *numbers = metadata->entry.numbers;
        const struct fate *fate = fate_at(copy, numbers[PPS_NUMBER_INDEX]);
        judge_fragment(copy, head, &fragment, fate->kept, needs);
        needs->gains |= fate->inherits && numbers[PPS_NUMBER_SIZE] != 0;
        needs->refers |= fate->kept && numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
    }
    return PPS_OK;
}

/* A link refers to a name of its own file if it can, since readers join it to its original. */
static int64_t new_original(const struct copy *copy, const struct fate *own, int64_t original)
{
    if (original == PPS_UNKNOWN || (own && own->inherits))
        return PPS_UNKNOWN;
    if (!own)
        return original + (int64_t)copy->first_index;
    const struct fate *fate = fate_at(copy, original);
    if (fate->kept)
        return fate->index;
    const int64_t namesake = fate_at(copy, (int64_t)own->file)->first_kept;
    return namesake != own->index ? namesake : fate_at(copy, (int64_t)fate->root)->index;
}

static pps_status copy_run(struct copy *copy, struct run run)
{
    const struct extent extent = {run.source, run.size};
    struct filler *filler = &copy->writer->filler;
    if (run.kind == RUN_NEW && copy->keep)
        return pps_mover_store(
            &copy->mover, &(struct slice){extent, copy->reader->readahead.current->number, true});
    if (run.kind == RUN_NEW)
        return pps_filler_store(filler, NULL, (size_t)run.size);
    if (run.kind == RUN_COPY && copy->keep)
        return pps_mover_copy(&copy->mover, extent);
    run.source += copy->first_position;
    return pps_filler_add(filler, run);
}

/* Adds a fragment to the entry that the filler has begun. */
static pps_status copy_fragment(struct copy *copy, const struct fragment *fragment)
{
    const struct readahead *readahead = &copy->reader->readahead;
    const uint64_t start =
        catalog_block(&readahead->catalog, readahead->current->number)->head.position;
    const struct run plain = {RUN_NEW, start + fragment->offset, fragment->size};
    const struct run_list list =
        fragment->runs.count > 0 ? fragment->runs : (struct run_list){&plain, fragment->size > 0};
    pps_status status = PPS_OK;
    for (size_t i = 0; i < list.count && status == PPS_OK; i++)
        status = copy_run(copy, list.runs[i]);
    if (status != PPS_OK || fragment->unfinished)
        return status;
    return pps_filler_end(&copy->writer->filler, fragment->total, fragment->crc,
                          fragment->wrappers);
}

static pps_status copy_heir(struct copy *copy, const struct location *location)
{
    const struct catalog *catalog = &copy->reader->readahead.catalog;
    const struct extent_map *map = location_map(&catalog->store, location);
    struct filler *filler = &copy->writer->filler;
    if (location->state != LOCATION_WHOLE)
        return fail_plainly(&copy->writer->failure, PPS_ERROR_DAMAGED);
    pps_status status = pps_filler_begin(filler, &copy->entry, (int64_t)location->size);
    struct slice_cursor cursor = {0};
    for (struct slice slice;
         status == PPS_OK && pps_catalog_next_slice(catalog, location, &cursor, &slice);)
        status = slice.extent.size == 0 ? pps_filler_add(filler, (struct run){.kind = RUN_UNWRAP})
                                        : pps_mover_copy(&copy->mover, slice.extent);
    return status == PPS_OK ? pps_filler_end(filler, (int64_t)location->size, location->crc,
                                             map ? map->wrappers : 0)
                            : status;
}

static pps_status copy_entry(struct copy *copy, const struct fragment *fragment)
{
    const pps_entry *source = fragment->entry;
    const struct fate *fate = copy->keep ? fate_at(copy, source->numbers[PPS_NUMBER_INDEX]) : NULL;
    copy->carried_kept = !fate || fate->kept;
    if (!copy->carried_kept)
        return pps_tombstones_bury(&copy->tombstones, source) ? PPS_OK : out_of_memory(copy);
    if (pps_tombstones_strand(&copy->tombstones, source))
        return FAIL(&copy->writer->failure, PPS_ERROR_USAGE,
                    "a hard link would lose its contents with its target; delete it too: %s",
                    pps_entry_text(source, PPS_TEXT_PATH));
    pps_entry *entry = &copy->entry;
    int64_t *numbers = entry->numbers;
    const bool inherits = fate && fate->inherits;
    if (!pps_entry_copy(entry, source) || (inherits && !describe(copy, entry)))
        return out_of_memory(copy);
    numbers[PPS_NUMBER_ORIGINAL] = new_original(copy, fate, numbers[PPS_NUMBER_ORIGINAL]);
    if (fate && !pps_tombstones_survive(&copy->tombstones, entry, fate->index))
        return out_of_memory(copy);
    if (inherits && numbers[PPS_NUMBER_SIZE] != 0) {
        numbers[PPS_NUMBER_TYPE] = PPS_TYPE_FILE;
        return copy_heir(copy, location_of(copy, source));
    }
    const pps_status status = pps_filler_begin(&copy->writer->filler, entry, fragment->total);
    return status == PPS_OK ? copy_fragment(copy, fragment) : status;
}

static pps_status copy_fragments(struct copy *copy, struct metadata *metadata)
{
    const struct block_head *head = &metadata->head;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    pps_status status =
        head->carries && copy->carried_kept ? copy_fragment(copy, &fragment) : PPS_OK;
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++)
        status = pps_metadata_next(metadata, &fragment) == PPS_OK ? copy_entry(copy, &fragment)
                                                                  : out_of_memory(copy);
    return status == PPS_OK ? pps_filler_cut(&copy->writer->filler) : status;
}

static pps_status copy_block(struct copy *copy, struct block *block)
{
    struct block_encoder *encoder = &copy->writer->encoder;
    struct filler *filler = &copy->writer->filler;
    const struct block_info *info = catalog_block(&copy->reader->readahead.catalog, block->number);
    const struct block_head *head = &info->head;
    if (info->condition != CONDITION_SOUND)
        return fail_plainly(&copy->writer->failure, info->condition == CONDITION_CUT
                                                        ? PPS_ERROR_TRUNCATED
                                                        : PPS_ERROR_DAMAGED);
    struct block_needs needs;
    pps_status status = judge(copy, &block->metadata, &needs);
    if (status != PPS_OK)
        return status;
    const uint8_t *bytes;
    filler->adopting = !needs.loses && !needs.gains;
    /* A block that gains is coded with the writer's methods, to which a limit has fitted the size.
     */
    const bool is_refitted = needs.gains && copy->writer->options.memory > 0;
    filler->block_size = (size_t)max_u64(filler->splitter.ceiling, is_refitted ? 0 : head->size);
    if (!filler->adopting)
        pps_mover_make_room(&copy->mover, block->number);
    if (needs.keeps && filler->adopting)
        status =
            pps_block_encoder_adopt(encoder, &head->coding, head->size, &block->decoder.packed);
    else if (needs.keeps) /* at once, rather than a part first */
        status = pps_mover_from_reader(
            &copy->mover, pps_block_decoder_get(&block->decoder, &copy->reader->scheduler, info,
                                                head->size, &bytes));
    /* What a block gains, later entries may need too. A block that is split may refer to itself. */
    encoder->referable =
        head->referable || needs.refers || needs.gains || (needs.loses && is_mapped(head));
    encoder->window = copy->keep ? 0 : head->window;
    if (!needs.gains)
        encoder->candidates =
            (struct candidates){head->coding.method != METHOD_STORE, .codings = {head->coding}};
    return status == PPS_OK ? copy_fragments(copy, &block->metadata) : status;
}

static pps_status copy_blocks(struct copy *copy)
{
    struct readahead *readahead = &copy->reader->readahead;
    struct block_encoder *encoder = &copy->writer->encoder;
    const struct candidates candidates = encoder->candidates;
    for (pps_status status = PPS_OK;;) {
        if (status != PPS_OK)
            return status;
        status = pps_readahead_advance(readahead);
        if (readahead->loss.status != PPS_OK) {
            copy->writer->failure = readahead->loss;
            return readahead->loss.status;
        }
        if (status != PPS_OK)
            return status == PPS_END ? PPS_OK : pps_mover_from_reader(&copy->mover, status);
        if (copy->keep && !readahead->io.seekable)
            return FAIL(&copy->writer->failure, PPS_ERROR_USAGE, "deleting needs a regular file");
        status = copy_block(copy, readahead->current);
        encoder->candidates = candidates;
    }
}

/* Blocks that are copied go by their own rules, and the writer's hold again afterwards. */
static pps_status copy_entries(struct copy *copy)
{
    pps_writer *writer = copy->writer;
    struct block_encoder *encoder = &writer->encoder;
    struct history *history = encoder->history;
    const uint64_t window = encoder->window;
    encoder->history = NULL;
    pps_status status = pps_block_encoder_flush(encoder);
    copy->first_index = encoder->next_index;
    copy->first_position = encoder->position;
    copy->reader->options.check = true;
    if (status == PPS_OK)
        status = copy_blocks(copy);
    /* The output's first write settles whether it can be protected, so that must not come before
     * or after the inheritance as the threads have it. */
    if (status == PPS_OK)
        status = pps_block_encoder_drain(encoder);
    pps_writer_inherit(writer, copy->reader->readahead.parser.recovery);
    encoder->history = history;
    encoder->window = window;
    encoder->referable = writer->options.duplicates;
    writer->filler.adopting = false;
    writer->filler.block_size = 0;
    writer->since_copy = 0;
    pps_contents_writer_restart(&writer->contents);
    return status;
}

static pps_status copy_archive(struct copy *copy)
{
    pps_writer *writer = copy->writer;
    if (writer->snapshot || writer->holds_snapshots)
        return pps_writer_refuse_joining(writer);
    const pps_status status = pps_mover_from_reader(&copy->mover, pps_reader_probe(copy->reader));
    if (status != PPS_OK)
        return status;
    return copy->reader->snapshots
               ? pps_prune(writer, copy->reader,
                           &(struct prune_choice){NULL, copy->keep, copy->context})
               : copy_entries(copy);
}

pps_status pps_writer_copy(pps_writer *writer, pps_stream *source, pps_select_fn keep,
                           void *context)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    struct copy *copy = calloc(1, sizeof *copy);
    pps_reader *reader = pps_writer_open_source(writer, source);
    if (copy && reader) {
        copy->writer = copy->mover.writer = writer;
        copy->reader = copy->mover.reader = reader;
        copy->keep = keep;
        copy->context = context;
        status = copy_archive(copy);
        pps_buffer_free(&copy->fates);
        pps_tombstones_free(&copy->tombstones);
        pps_entry_release(&copy->entry);
        pps_relocation_free(&copy->mover.relocation);
    } else {
        status = fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    }
    pps_reader_free(reader);
    free(copy);
    return pps_writer_settle(writer, status);
}
