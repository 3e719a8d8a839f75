/* pps_writer_copy: passes blocks from one archive to another. Metadata is always written anew.
 * Contents are recoded only in a block that loses some, or that gains an heir: the first surviving
 * duplicate of a deleted file, which must now hold the contents itself. */
#include "archive/edit/tombstones.h"
#include "archive/read/reader.h"
#include "archive/write/writer.h"

#include <stdlib.h>

enum {
    CHUNK_SIZE = 1 << 16
};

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
    uint64_t first_index; /* the new index of the first entry kept */
    struct buffer fates;  /* only with `keep` */
    struct tombstones tombstones;
    bool carried_kept;
    pps_entry entry;
    uint8_t chunk[CHUNK_SIZE];
};

/* What a block needs. */
struct verdict {
    bool keeps, loses, gains; /* contents */
    bool refers;              /* an entry that stays has an original */
    bool carried_kept;
};

static pps_status out_of_memory(struct copy *copy)
{
    return fail_plainly(&copy->writer->failure, PPS_ERROR_MEMORY);
}

static pps_status from_reader(struct copy *copy, pps_status status)
{
    if (status == PPS_OK)
        return status;
    return FAIL(&copy->writer->failure, status, "%s", copy->reader->failure.message);
}

static struct fate *fate_at(const struct copy *copy, int64_t index)
{
    return (struct fate *)copy->fates.data + index;
}

static bool decide(struct copy *copy, pps_entry *entry, uint64_t *next_index)
{
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    const uint64_t own = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    struct fate fate = {.root = own, .index = PPS_UNKNOWN, .file = own};
    if (!pps_catalog_describe(&copy->reader->readahead.catalog, entry))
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

static pps_status judge(struct copy *copy, struct metadata *metadata, struct verdict *verdict)
{
    const bool carries = metadata->head.carried > 0;
    *verdict = (struct verdict){.keeps = !copy->keep || (carries && copy->carried_kept),
                                .loses = carries && !copy->carried_kept,
                                .carried_kept = carries && copy->carried_kept};
    uint64_t next_index = copy->writer->encoder.next_index;
    for (uint32_t i = 0; copy->keep && i < metadata->head.count; i++) {
        struct fragment fragment;
        if (pps_metadata_next(metadata, &fragment) != PPS_OK ||
            !decide(copy, &metadata->entry, &next_index))
            return out_of_memory(copy);
        const struct fate *fate = fate_at(copy, metadata->entry.numbers[PPS_NUMBER_INDEX]);
        verdict->keeps |= fate->kept && fragment.size > 0;
        verdict->loses |= !fate->kept && fragment.size > 0;
        verdict->gains |= fate->inherits && metadata->entry.numbers[PPS_NUMBER_SIZE] != 0;
        verdict->refers |=
            fate->kept && metadata->entry.numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
        copy->carried_kept = fate->kept;
    }
    pps_metadata_rewind(metadata);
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

/* `bytes` is the decoded block, or null where its stored form is taken over. */
static pps_status copy_fragment(struct copy *copy, const struct fragment *fragment,
                                const uint8_t *bytes)
{
    struct block_encoder *encoder = &copy->writer->encoder;
    pps_status status = PPS_OK;
    /* Only heirs can overfill a block. */
    if (bytes &&
        (pps_block_encoder_contents(encoder)->size > CODEC_MAX_BLOCK_SIZE - fragment->size ||
         pps_block_encoder_is_full(encoder)))
        status = pps_block_encoder_flush(encoder);
    if (bytes && status == PPS_OK && fragment->size > 0)
        status = pps_block_encoder_append(encoder, bytes + fragment->offset, fragment->size);
    return status == PPS_OK ? pps_block_encoder_describe(encoder, fragment) : status;
}

static pps_status copy_heir(struct copy *copy, const pps_entry *source)
{
    struct contents_reader *contents = &copy->reader->contents;
    pps_contents_reader_open(contents, source);
    pps_status status = pps_writer_begin_entry(copy->writer, &copy->entry, PPS_UNKNOWN);
    for (size_t size = 1; status == PPS_OK && size > 0;) {
        status =
            from_reader(copy, pps_contents_reader_read(contents, copy->chunk, CHUNK_SIZE, &size));
        if (status == PPS_OK)
            status = pps_writer_write(copy->writer, copy->chunk, size);
    }
    return status == PPS_OK ? pps_writer_ready(copy->writer) : status;
}

static pps_status copy_entry(struct copy *copy, struct fragment *fragment, const uint8_t *bytes)
{
    const pps_entry *source = fragment->entry;
    const struct fate *fate = copy->keep ? fate_at(copy, source->numbers[PPS_NUMBER_INDEX]) : NULL;
    if (fate && !fate->kept)
        return pps_tombstones_bury(&copy->tombstones, source) ? PPS_OK : out_of_memory(copy);
    if (pps_tombstones_strand(&copy->tombstones, source))
        return FAIL(&copy->writer->failure, PPS_ERROR_USAGE,
                    "a hard link would lose its contents with its target; delete it too: %s",
                    pps_entry_text(source, PPS_TEXT_PATH));
    pps_entry *entry = &copy->entry;
    int64_t *numbers = entry->numbers;
    const bool inherits = fate && fate->inherits;
    if (!pps_entry_copy(entry, source) ||
        (inherits && !pps_catalog_describe(&copy->reader->readahead.catalog, entry)))
        return out_of_memory(copy);
    numbers[PPS_NUMBER_ORIGINAL] = new_original(copy, fate, numbers[PPS_NUMBER_ORIGINAL]);
    if (fate && !pps_tombstones_survive(&copy->tombstones, entry, fate->index))
        return out_of_memory(copy);
    if (inherits && numbers[PPS_NUMBER_SIZE] != 0) {
        numbers[PPS_NUMBER_TYPE] = PPS_TYPE_FILE;
        return copy_heir(copy, source);
    }
    fragment->entry = entry;
    return copy_fragment(copy, fragment, bytes);
}

static pps_status copy_fragments(struct copy *copy, struct metadata *metadata, bool carried_kept,
                                 const uint8_t *bytes)
{
    const struct block_head *head = &metadata->head;
    struct fragment fragment = {
        .size = head->carried, .crc = head->carried_crc, .unfinished = !carried_ends(head)};
    pps_status status = carried_kept ? copy_fragment(copy, &fragment, bytes) : PPS_OK;
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++)
        status = pps_metadata_next(metadata, &fragment) == PPS_OK
                     ? copy_entry(copy, &fragment, bytes)
                     : out_of_memory(copy);
    return status == PPS_OK ? pps_block_encoder_flush(&copy->writer->encoder) : status;
}

static pps_status copy_block(struct copy *copy, struct block *block)
{
    struct block_encoder *encoder = &copy->writer->encoder;
    const struct block_info *info = catalog_block(&copy->reader->readahead.catalog, block->number);
    const struct block_head *head = &info->head;
    if (info->condition != CONDITION_SOUND)
        return fail_plainly(&copy->writer->failure, info->condition == CONDITION_CUT
                                                        ? PPS_ERROR_TRUNCATED
                                                        : PPS_ERROR_DAMAGED);
    struct verdict verdict;
    pps_status status = judge(copy, &block->metadata, &verdict);
    if (status != PPS_OK)
        return status;
    const uint8_t *bytes = verdict.gains ? copy->chunk : NULL; /* unread where nothing is kept */
    if (verdict.keeps && (verdict.loses || verdict.gains))
        status = from_reader(copy, pps_block_decoder_get(&block->decoder, &copy->reader->scheduler,
                                                         info, head->size, &bytes));
    else if (verdict.keeps && head->size > 0)
        status = pps_block_encoder_adopt(encoder, &head->coding, &block->decoder.packed);
    /* An heir may have duplicates of its own, and a block that is split may refer to itself. */
    encoder->referable = head->referable || verdict.refers;
    if (!verdict.gains)
        encoder->candidates =
            (struct candidates){head->coding.method != METHOD_STORE, {head->coding}};
    return status == PPS_OK ? copy_fragments(copy, &block->metadata, verdict.carried_kept, bytes)
                            : status;
}

static pps_status copy_blocks(struct copy *copy)
{
    struct readahead *readahead = &copy->reader->readahead;
    struct block_encoder *encoder = &copy->writer->encoder;
    const struct candidates candidates = encoder->candidates;
    pps_status status = pps_block_encoder_flush(encoder);
    while (status == PPS_OK) {
        status = pps_readahead_advance(readahead);
        if (readahead->loss.status != PPS_OK) {
            copy->writer->failure = readahead->loss;
            return readahead->loss.status;
        }
        if (status != PPS_OK)
            return status == PPS_END ? PPS_OK : from_reader(copy, status);
        if (copy->keep && !readahead->io.seekable)
            return FAIL(&copy->writer->failure, PPS_ERROR_USAGE, "deleting needs a regular file");
        status = copy_block(copy, readahead->current);
        encoder->candidates = candidates;
        encoder->referable = copy->writer->options.duplicates;
    }
    return status;
}

static bool tell_writer(void *context, uint64_t contents, uint64_t packed)
{
    (void)contents, (void)packed;
    return pps_scheduler_report(context) == PPS_OK;
}

pps_status pps_writer_copy(pps_writer *writer, pps_stream *source, pps_select_fn keep,
                           void *context)
{
    pps_status status = pps_writer_ready(writer);
    if (status != PPS_OK)
        return status;
    pps_options options = pps_options_or_defaults(NULL);
    options.check = true;
    options.memory = writer->options.memory;
    pps_options_set_progress(&options, tell_writer, &writer->scheduler);
    struct copy *copy = calloc(1, sizeof *copy);
    pps_reader *reader = pps_reader_new(source, &options);
    if (copy && reader) {
        reader->readahead.io.salvages = false;
        copy->writer = writer;
        copy->reader = reader;
        copy->keep = keep;
        copy->context = context;
        copy->first_index = writer->encoder.next_index;
        copy->carried_kept = true;
        status = copy_blocks(copy);
        /* The output's first write settles whether it can be protected, so that must not come
         * before or after the inheritance as the threads have it. */
        if (status == PPS_OK)
            status = pps_block_encoder_drain(&writer->encoder);
        pps_writer_inherit(writer, reader->readahead.parser.recovery);
        writer->since_copy = 0;
        pps_buffer_free(&copy->fates);
        pps_tombstones_free(&copy->tombstones);
        pps_entry_release(&copy->entry);
    } else {
        status = fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    }
    pps_reader_free(reader);
    free(copy);
    return pps_writer_settle(writer, status);
}
