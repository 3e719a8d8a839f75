/* pps_writer_copy: passes blocks from one archive to another. Metadata is always written anew.
 * Contents are recoded only in a block that loses some, or that gains an heir: the first surviving
 * duplicate of a deleted file, which must now hold the contents itself. */
#include "archive/ghosts.h"
#include "archive/reader.h"
#include "archive/writer.h"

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
    struct ghosts ghosts;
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
    if (!pps_catalog_describe(&copy->reader->feed.catalog, entry))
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
    uint64_t next_index = copy->writer->packer.next_index;
    for (uint32_t i = 0; copy->keep && i < metadata->head.count; i++) {
        struct piece piece;
        if (pps_metadata_next(metadata, &piece) != PPS_OK ||
            !decide(copy, &metadata->entry, &next_index))
            return out_of_memory(copy);
        const struct fate *fate = fate_at(copy, metadata->entry.numbers[PPS_NUMBER_INDEX]);
        verdict->keeps |= fate->kept && piece.size > 0;
        verdict->loses |= !fate->kept && piece.size > 0;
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
static pps_status copy_piece(struct copy *copy, const struct piece *piece, const uint8_t *bytes)
{
    struct packer *packer = &copy->writer->packer;
    pps_status status = PPS_OK;
    /* Only heirs can overfill a block. */
    if (bytes && (pps_packer_contents(packer)->size > CODEC_MAX_BLOCK_SIZE - piece->size ||
                  pps_packer_is_full(packer)))
        status = pps_packer_flush(packer);
    if (bytes && status == PPS_OK && piece->size > 0)
        status = pps_packer_append(packer, bytes + piece->offset, piece->size);
    return status == PPS_OK ? pps_packer_describe(packer, piece) : status;
}

static pps_status copy_heir(struct copy *copy, const pps_entry *source)
{
    struct contents *contents = &copy->reader->contents;
    pps_contents_open(contents, source);
    pps_status status = pps_writer_begin_entry(copy->writer, &copy->entry, PPS_UNKNOWN);
    for (size_t size = 1; status == PPS_OK && size > 0;) {
        status = from_reader(copy, pps_contents_read(contents, copy->chunk, CHUNK_SIZE, &size));
        if (status == PPS_OK)
            status = pps_writer_write(copy->writer, copy->chunk, size);
    }
    return status == PPS_OK ? pps_writer_ready(copy->writer) : status;
}

static pps_status copy_entry(struct copy *copy, struct piece *piece, const uint8_t *bytes)
{
    const pps_entry *source = piece->entry;
    const struct fate *fate = copy->keep ? fate_at(copy, source->numbers[PPS_NUMBER_INDEX]) : NULL;
    if (fate && !fate->kept)
        return pps_ghosts_bury(&copy->ghosts, source) ? PPS_OK : out_of_memory(copy);
    if (pps_ghosts_strand(&copy->ghosts, source))
        return FAIL(&copy->writer->failure, PPS_ERROR_USAGE,
                    "a hard link would lose its contents with its target; delete it too: %s",
                    pps_entry_text(source, PPS_TEXT_PATH));
    pps_entry *entry = &copy->entry;
    int64_t *numbers = entry->numbers;
    const bool inherits = fate && fate->inherits;
    if (!pps_entry_copy(entry, source) ||
        (inherits && !pps_catalog_describe(&copy->reader->feed.catalog, entry)))
        return out_of_memory(copy);
    numbers[PPS_NUMBER_ORIGINAL] = new_original(copy, fate, numbers[PPS_NUMBER_ORIGINAL]);
    if (fate && !pps_ghosts_survive(&copy->ghosts, entry, fate->index))
        return out_of_memory(copy);
    if (inherits && numbers[PPS_NUMBER_SIZE] != 0) {
        numbers[PPS_NUMBER_TYPE] = PPS_TYPE_FILE;
        return copy_heir(copy, source);
    }
    piece->entry = entry;
    return copy_piece(copy, piece, bytes);
}

static pps_status copy_pieces(struct copy *copy, struct metadata *metadata, bool carried_kept,
                              const uint8_t *bytes)
{
    const struct block_head *head = &metadata->head;
    struct piece piece = {
        .size = head->carried, .crc = head->carried_crc, .unfinished = !carried_ends(head)};
    pps_status status = carried_kept ? copy_piece(copy, &piece, bytes) : PPS_OK;
    for (uint32_t i = 0; i < head->count && status == PPS_OK; i++)
        status = pps_metadata_next(metadata, &piece) == PPS_OK ? copy_entry(copy, &piece, bytes)
                                                               : out_of_memory(copy);
    return status == PPS_OK ? pps_packer_flush(&copy->writer->packer) : status;
}

static pps_status copy_block(struct copy *copy, struct block *block)
{
    struct packer *packer = &copy->writer->packer;
    const struct row *row = catalog_row(&copy->reader->feed.catalog, block->number);
    const struct block_head *head = &row->head;
    if (row->condition != CONDITION_SOUND)
        return fail_plainly(&copy->writer->failure, row->condition == CONDITION_CUT
                                                        ? PPS_ERROR_TRUNCATED
                                                        : PPS_ERROR_DAMAGED);
    struct verdict verdict;
    pps_status status = judge(copy, &block->metadata, &verdict);
    if (status != PPS_OK)
        return status;
    const uint8_t *bytes = verdict.gains ? copy->chunk : NULL; /* unread where nothing is kept */
    if (verdict.keeps && (verdict.loses || verdict.gains))
        status = from_reader(
            copy, pps_unpack_get(&block->unpack, &copy->reader->crew, row, head->size, &bytes));
    else if (verdict.keeps && head->size > 0)
        status = pps_packer_adopt(packer, &head->coding, &block->unpack.packed);
    /* An heir may have duplicates of its own, and a block that is split may refer to itself. */
    packer->referable = head->referable || verdict.refers;
    if (!verdict.gains)
        packer->candidates =
            (struct candidates){head->coding.method != METHOD_STORE, {head->coding}};
    return status == PPS_OK ? copy_pieces(copy, &block->metadata, verdict.carried_kept, bytes)
                            : status;
}

static pps_status copy_blocks(struct copy *copy)
{
    struct feed *feed = &copy->reader->feed;
    struct packer *packer = &copy->writer->packer;
    const struct candidates candidates = packer->candidates;
    pps_status status = pps_packer_flush(packer);
    while (status == PPS_OK) {
        status = pps_feed_advance(feed);
        if (feed->loss.status != PPS_OK) {
            copy->writer->failure = feed->loss;
            return feed->loss.status;
        }
        if (status != PPS_OK)
            return status == PPS_END ? PPS_OK : from_reader(copy, status);
        if (copy->keep && !feed->port.seekable)
            return FAIL(&copy->writer->failure, PPS_ERROR_USAGE, "deleting needs a regular file");
        status = copy_block(copy, feed->current);
        packer->candidates = candidates;
        packer->referable = copy->writer->options.duplicates;
    }
    return status;
}

static bool tell_writer(void *context, uint64_t contents, uint64_t packed)
{
    (void)contents, (void)packed;
    return pps_crew_report(context) == PPS_OK;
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
    pps_options_set_progress(&options, tell_writer, &writer->crew);
    struct copy *copy = calloc(1, sizeof *copy);
    pps_reader *reader = pps_reader_new(source, &options);
    if (copy && reader) {
        reader->feed.port.salvages = false;
        copy->writer = writer;
        copy->reader = reader;
        copy->keep = keep;
        copy->context = context;
        copy->first_index = writer->packer.next_index;
        copy->carried_kept = true;
        status = copy_blocks(copy);
        /* The output's first write settles whether it can be protected, so that must not come
         * before or after the inheritance as the threads have it. */
        if (status == PPS_OK)
            status = pps_packer_drain(&writer->packer);
        pps_writer_inherit(writer, reader->feed.walk.recovery);
        writer->since_copy = 0;
        pps_buffer_free(&copy->fates);
        pps_ghosts_free(&copy->ghosts);
        pps_entry_release(&copy->entry);
    } else {
        status = fail_plainly(&writer->failure, PPS_ERROR_MEMORY);
    }
    pps_reader_free(reader);
    free(copy);
    return pps_writer_settle(writer, status);
}
