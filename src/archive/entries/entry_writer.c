#include "archive/entries/entry_writer.h"

#include "archive/blocks/budget.h"
#include "dedup/anchors.h"
#include "dedup/finder.h"
#include "util/numbers.h"

enum {
    /* Enough that a few small blocks need no temporary file. The anchors get the rest. */
    WRITTEN_BLOCKS_SHARE = 5,
    /* The quicker the method, the more each anchor's cache miss shows. */
    ANCHOR_GAP_BITS = 6,
    FAST_ANCHOR_GAP_BITS = 7,
    UNMODELLED_ANCHOR_GAP_BITS = 9
};

struct entry_writer {
    struct archive_output *output;
    struct block_parameters parameters;
    struct block_builder *builder;
    struct contents_writer *contents;
    /* These are null where no copies are sought. */
    struct finder *finder;
    struct written_blocks *written;
    struct stored_bytes stored;
    bool is_flushed; /* so copies start from what is stored after now */
};

static uint64_t next_position(const struct entry_writer *writer)
{
    return pps_block_sink_next(writer->output->blocks).position;
}

/* A span's copies may land in a block that starts up to a span later than it was searched. */
static void update_reach(struct entry_writer *writer)
{
    const struct block_draft *draft = pps_block_sink_draft(writer->output->blocks);
    const uint64_t position = next_position(writer), reach = position + SPAN_SIZE;
    writer->stored.start = max_u64(writer->stored.start, reach - min_u64(reach, COPY_WINDOW));
    writer->stored.end = draft ? draft->metadata.head.position : position;
    pps_written_blocks_forget(writer->written, writer->stored.start);
}

static pps_status store(void *context, const uint8_t *data, size_t size)
{
    struct entry_writer *writer = context;
    const pps_status status = pps_contents_writer_store(writer->contents, data, size);
    update_reach(writer);
    return status;
}

static pps_status copy(void *context, uint64_t source, uint64_t size)
{
    struct entry_writer *writer = context;
    const pps_status status = pps_contents_writer_copy(writer->contents, source, size);
    update_reach(writer);
    return status;
}

static size_t read_stored(void *context, uint64_t position, uint8_t *data, size_t size)
{
    struct entry_writer *writer = context;
    size_t done = 0;
    for (size_t step = 1; done < size && step > 0; done += step) {
        step = pps_written_blocks_read(writer->written, position + done, data + done, size - done);
        if (step == 0)
            step = pps_block_sink_read(writer->output->blocks, position + done, data + done,
                                       size - done);
    }
    return done;
}

static pps_status find_copies(void *context, const uint8_t *data, size_t size)
{
    return pps_finder_write(((struct entry_writer *)context)->finder, data, size);
}

static pps_status find_picture(void *context, const struct picture_bytes *picture)
{
    return pps_finder_write_picture(((struct entry_writer *)context)->finder, picture);
}

static pps_status flush_finder(void *context)
{
    return pps_finder_flush(((struct entry_writer *)context)->finder);
}

static unsigned anchor_gap_bits(unsigned level)
{
    if (level == LEVEL_MIN)
        return UNMODELLED_ANCHOR_GAP_BITS;
    return level < LEVEL_FIRST_STANDARD ? FAST_ANCHOR_GAP_BITS : ANCHOR_GAP_BITS;
}

/* False when out of memory. */
static bool prepare_copies(struct entry_writer *writer, bool appends)
{
    const pps_options *options = writer->output->options;
    const uint64_t memory = pps_budget_copies(options), kept = memory / WRITTEN_BLOCKS_SHARE;
    /* Only the archive can tell whether an append is encrypted. */
    const bool is_plain =
        !pps_record_sink_encrypts(writer->output->sealing) && !(appends && options->keyring);
    writer->stored = (struct stored_bytes){.read = read_stored, .context = writer};
    writer->written = writer->parameters.written =
        pps_written_blocks_new(kept, options->memory, is_plain);
    writer->finder = pps_finder_new(&(struct finder_options){{store, copy, writer},
                                                             &writer->stored,
                                                             (size_t)(memory - kept),
                                                             anchor_gap_bits(options->level)});
    writer->parameters.referable = true;
    /* A duplicate may refer to any entry, and a window would make an old archive unreadable to pps
     * 1.0.0. */
    writer->parameters.window = options->duplicates || appends ? 0 : COPY_WINDOW;
    return writer->written && writer->finder;
}

struct entry_writer *pps_entry_writer_new(struct archive_output *output, bool appends)
{
    struct entry_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    struct block_layout layout = pps_archive_output_layout(output, RECORD_ENTRIES);
    const bool finds_copies = options_share_bytes(output->options);
    writer->output = output;
    writer->parameters = layout.parameters;
    writer->parameters.referable = output->options->duplicates;
    writer->is_flushed = true;
    const bool is_prepared = !finds_copies || prepare_copies(writer, appends);
    layout.parameters = writer->parameters;
    const struct deduplicator finder = {find_copies, find_picture, flush_finder, writer};
    writer->builder = pps_archive_output_builder(output, &layout);
    writer->contents =
        pps_contents_writer_new(output, writer->builder, &layout, finds_copies ? &finder : NULL);
    if (is_prepared && writer->builder && writer->contents)
        return writer;
    pps_entry_writer_free(writer);
    return NULL;
}

void pps_entry_writer_free(struct entry_writer *writer)
{
    if (!writer)
        return;
    pps_contents_writer_free(writer->contents);
    pps_block_builder_free(writer->builder);
    pps_finder_free(writer->finder);
    pps_written_blocks_free(writer->written);
    free(writer);
}

struct contents_writer *pps_entry_writer_contents(struct entry_writer *writer)
{
    return writer->contents;
}

/* Reads the blocks' heads, and no more. */
static pps_status scan_heads(struct archive_input *own, struct failure *loss)
{
    struct scanned_block block;
    pps_status status;
    do {
        status = pps_archive_input_next(own, NULL, &block);
        if (status == PPS_OK) {
            status = pps_block_scanner_take_contents(own->scanner, &block, 0);
            pps_block_store_release(own->store, block.number, false);
        }
        if (loss->status == PPS_OK)
            *loss = block.loss;
    } while (status == PPS_OK);
    return status == PPS_END ? PPS_OK : status;
}

static pps_status follow(struct entry_writer *writer, struct archive_input *own)
{
    struct failure loss = {0};
    const pps_status status = scan_heads(own, &loss);
    if (status != PPS_OK)
        return status;
    struct append_point point = {.start.position = pps_block_table_end(own->table),
                                 .loss = &loss,
                                 .needs_repair = loss.status != PPS_OK,
                                 .follows_loss = pps_archive_input_lost_tail(own)};
    const size_t blocks = pps_block_count(own->table);
    if (blocks > 0) {
        const struct block_head *last = &pps_block_info(own->table, blocks - 1)->head;
        point.start.index = last->first_index + last->count;
    }
    return pps_archive_output_append(writer->output, own, &point);
}

pps_status pps_entry_writer_find_end(struct entry_writer *writer)
{
    struct archive_output *output = writer->output;
    struct archive_input *own = NULL;
    enum archive_kind kind = ARCHIVE_UNDECIDED;
    pps_status status = pps_storage_measure(output->storage, output->failure);
    if (status == PPS_OK)
        status = pps_archive_output_open_own(output, false, &own, &kind);
    if (status == PPS_OK && kind == ARCHIVE_OF_SNAPSHOTS)
        status = FAIL(output->failure, PPS_ERROR_USAGE,
                      "the archive holds snapshots, so only a snapshot can be added to it");
    if (status == PPS_OK)
        status = follow(writer, own);
    pps_archive_input_free(own);
    return status;
}

pps_status pps_entry_writer_begin(struct entry_writer *writer, const pps_entry *entry,
                                  int64_t total)
{
    if (writer->is_flushed) {
        pps_block_builder_choose(writer->builder, &writer->parameters, 0);
        writer->stored.start = next_position(writer);
        writer->is_flushed = false;
    }
    const pps_status status = pps_block_builder_begin(writer->builder, entry, total);
    pps_contents_writer_begin(writer->contents, total);
    if (writer->finder) {
        update_reach(writer);
        pps_finder_begin(writer->finder, next_position(writer));
    }
    return status;
}

pps_status pps_entry_writer_end(struct entry_writer *writer)
{
    const pps_status status = pps_contents_writer_end(writer->contents);
    const struct written_contents *contents = pps_contents_writer_result(writer->contents);
    return status == PPS_OK ? pps_block_builder_end(writer->builder, (int64_t)contents->size,
                                                    contents->crc, contents->wrappers)
                            : status;
}

pps_status pps_entry_writer_flush(struct entry_writer *writer)
{
    struct block_parameters last = writer->parameters;
    last.referable = writer->output->options->duplicates;
    last.written = NULL;
    writer->is_flushed = true;
    pps_block_sink_end_copies(writer->output->blocks);
    pps_block_builder_choose(writer->builder, &last, 0);
    return pps_block_builder_cut(writer->builder);
}
