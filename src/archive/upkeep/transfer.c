#include "archive/upkeep/transfer.h"

#include "util/numbers.h"

enum {
    STEP = 64 << 10
};

struct transfer {
    struct archive_input *source;
    struct archive_output *output;
    struct block_builder *builder;
    size_t ceiling; /* on the size of the blocks that the options ask for */
    bool bears_losses;
    struct relocation relocation;
    uint64_t credited; /* bytes of the source */
    size_t decoded;    /* 0, or one more than the block that was last read */
    struct extent gap; /* the last one left in the output's positions */
    struct buffer packed;
    uint8_t step[STEP];
};

struct transfer *pps_transfer_new(struct archive_input *source, struct archive_output *output,
                                  enum record_type type, bool bears_losses)
{
    struct transfer *transfer = calloc(1, sizeof *transfer);
    if (!transfer)
        return NULL;
    const struct block_layout layout = pps_archive_output_layout(output, type);
    transfer->source = source;
    transfer->output = output;
    transfer->builder = pps_archive_output_builder(output, &layout);
    transfer->ceiling = layout.splitter.ceiling;
    transfer->bears_losses = bears_losses;
    if (transfer->builder)
        return transfer;
    free(transfer);
    return NULL;
}

void pps_transfer_free(struct transfer *transfer)
{
    if (!transfer)
        return;
    pps_block_builder_free(transfer->builder);
    pps_relocation_free(&transfer->relocation);
    pps_buffer_free(&transfer->packed);
    free(transfer);
}

struct block_builder *pps_transfer_builder(struct transfer *transfer)
{
    return transfer->builder;
}

const struct relocation *pps_transfer_relocation(const struct transfer *transfer)
{
    return &transfer->relocation;
}

static const struct block_info *info_of(const struct transfer *transfer, size_t block)
{
    return pps_block_info(transfer->source->table, block);
}

void pps_transfer_reach(struct transfer *transfer, size_t block)
{
    const struct block_info *info = info_of(transfer, block);
    const uint64_t end = max_u64(info->found_at + info->packed.size, transfer->credited);
    pps_block_builder_credit(transfer->builder, end - transfer->credited);
    transfer->source->progress->packed = transfer->credited = end;
}

/* Levels. */

/* The level that the options give, or else the kind of level that a coding shows. */
static unsigned level_for(const struct transfer *transfer, const struct coding *coding)
{
    const pps_options *options = transfer->output->options;
    return options->level_given ? options->level : pps_level_of(coding, options->level);
}

size_t pps_transfer_block_size(const struct transfer *transfer, const struct coding *coding,
                               size_t size)
{
    if (coding->method == METHOD_JPEG)
        return (size_t)max_u64(min_u64(transfer->ceiling, PICTURE_BLOCK_SIZE), size);
    const uint64_t usual = transfer->output->options->block_size > 0
                               ? UINT64_MAX
                               : pps_level_block_size(level_for(transfer, coding));
    return (size_t)max_u64(min_u64(transfer->ceiling, usual), size);
}

struct coding pps_transfer_column_coding(const struct transfer *transfer, const struct coding *seen)
{
    const bool must_be_old = options_serve_1_0(transfer->output->options);
    return pps_coding_for_metadata(must_be_old ? LEVEL_DEFAULT : level_for(transfer, seen));
}

void pps_transfer_tally(const struct transfer *transfer, size_t block, uint64_t bytes,
                        struct coding_tally *tally)
{
    const struct block_head *head = &info_of(transfer, block)->head;
    tally->bytes[head->coding.method] += bytes;
    tally->codings[head->coding.method] = head->coding;
    tally->largest = (size_t)max_u64(tally->largest, head->size);
}

bool pps_transfer_tally_lacking(const struct transfer *transfer, struct extent extent,
                                struct coding_tally *tally)
{
    bool lacks = false;
    for (struct slice slice;
         pps_block_table_cut_slice(transfer->source->table, &extent, true, &slice);) {
        while (slice.extent.size > 0) {
            const struct moved moved = pps_relocation_find(&transfer->relocation, &slice);
            lacks |= !moved.found;
            if (!moved.found && slice.found)
                pps_transfer_tally(transfer, slice.block, moved.size, tally);
            slice.extent = extent_after(slice.extent, moved.size);
        }
    }
    return lacks;
}

/* Losses. */

pps_status pps_transfer_leave_gap(struct transfer *transfer, struct block_start skipped)
{
    struct archive_output *output = transfer->output;
    pps_status status = pps_block_builder_cut(transfer->builder);
    const struct block_start start = pps_block_sink_next(output->blocks);
    if (status == PPS_OK && (skipped.index > MAX_COUNT - min_u64(start.index, MAX_COUNT) ||
                             skipped.position > MAX_COUNT - min_u64(start.position, MAX_COUNT)))
        return FAIL(output->failure, PPS_ERROR_LIMIT,
                    "what is lost is past the limit of 2^62 entries or stored bytes");
    if (status == PPS_OK)
        status = pps_block_sink_mark_loss(output->blocks);
    if (status != PPS_OK)
        return status;
    pps_block_sink_skip_to(output->blocks, (struct block_start){start.index + skipped.index,
                                                                start.position + skipped.position});
    pps_record_writer_note_losses(output->records);
    if (skipped.position > 0)
        transfer->gap = (struct extent){start.position, skipped.position};
    return PPS_OK;
}

pps_status pps_transfer_lose(struct transfer *transfer, uint64_t size)
{
    const struct block_start skipped = {.position = max_u64(size, MAX_BLOCK_SIZE)};
    const pps_status status =
        size > transfer->gap.size ? pps_transfer_leave_gap(transfer, skipped) : PPS_OK;
    return status == PPS_OK
               ? pps_block_builder_add(transfer->builder,
                                       (struct run){RUN_COPY, transfer->gap.position, size})
               : status;
}

/* Bytes. */

/* Comes before a block is decoded, since a memory limit has room for one side's model only. */
static void make_room(struct transfer *transfer, size_t block)
{
    struct memory_budget *budget = transfer->output->budget;
    if (budget->limit == 0 || transfer->decoded == block + 1)
        return;
    transfer->decoded = block + 1;
    budget->idle_buffers =
        max_u64(budget->idle_buffers, pps_block_store_usage(transfer->source->store).block_memory);
    pps_workers_free_model(transfer->output->workers);
}

pps_status pps_transfer_adopt(struct transfer *transfer, size_t block)
{
    const struct block_head *head = &info_of(transfer, block)->head;
    const pps_status status = pps_block_store_take_packed(
        transfer->source->store, block, &transfer->packed, transfer->output->failure);
    return status == PPS_OK ? pps_block_builder_adopt(transfer->builder, &head->coding, head->size,
                                                      &transfer->packed)
                            : status;
}

pps_status pps_transfer_decode(struct transfer *transfer, size_t block)
{
    make_room(transfer, block);
    return pps_block_store_want_all(transfer->source->store, block, transfer->output->failure);
}

/* A block may start in the middle of an array. Damage is left for the reading to find, and a pipe,
 * which cannot give the coded bytes twice, does without. */
static pps_status resume_array(struct transfer *transfer, const struct slice *slice)
{
    const struct block_info *info = info_of(transfer, slice->block);
    struct block_sink *sink = transfer->output->blocks;
    const struct block_draft *draft = pps_block_sink_draft(sink);
    if (info->head.coding.method != METHOD_SAMPLES || (draft && draft->data.size > 0) ||
        info->condition != CONDITION_SOUND || info->packed.at == 0)
        return PPS_OK;
    struct buffer packed = {0};
    struct failure ignored = {0};
    pps_status status = PPS_OK;
    if (pps_block_store_load_record(transfer->source->store, info->packed, &packed, &ignored) ==
        PPS_OK)
        status = pps_block_sink_resume_array(
            sink, &info->head, &packed, (size_t)(slice->extent.position - info->head.position));
    pps_buffer_free(&packed);
    return status;
}

/* Leaves in `*rest` what it has not stored. */
static pps_status recode(struct transfer *transfer, struct extent *rest, struct voucher *voucher)
{
    struct archive_input *source = transfer->source;
    while (rest->size > 0) {
        size_t size = sizeof transfer->step;
        pps_status status = pps_block_store_read(source->store, *rest, voucher, transfer->step,
                                                 &size, transfer->output->failure);
        pps_workers_free_model(source->workers);
        if (status == PPS_OK)
            status = pps_block_builder_store(transfer->builder, transfer->step, size);
        if (status != PPS_OK)
            return status;
        *rest = extent_after(*rest, size);
    }
    return PPS_OK;
}

/* The pictures in a slice are whole, so they stay so if the slice does. */
static pps_status keep_pictures_whole(struct transfer *transfer, const struct slice *slice)
{
    const unsigned method = info_of(transfer, slice->block)->head.coding.method;
    if (method != METHOD_JPEG && method != METHOD_SAMPLES)
        return PPS_OK;
    return pps_block_builder_expect_picture(transfer->builder,
                                            method == METHOD_JPEG ? PICTURE_JPEG : PICTURE_PIXELS,
                                            (size_t)slice->extent.size, false);
}

pps_status pps_transfer_store(struct transfer *transfer, const struct slice *slice,
                              struct voucher *voucher)
{
    struct archive_output *output = transfer->output;
    const struct block_draft *draft = pps_block_sink_draft(output->blocks);
    uint64_t position = pps_block_sink_next(output->blocks).position;
    struct extent rest = slice->extent;
    pps_status status;
    if (draft && draft->is_packed) {
        position += slice->extent.position - info_of(transfer, slice->block)->head.position;
        status = pps_block_builder_store(transfer->builder, NULL, (size_t)slice->extent.size);
    } else if (slice->found) {
        status = keep_pictures_whole(transfer, slice);
        make_room(transfer, slice->block);
        if (status == PPS_OK)
            status = resume_array(transfer, slice);
        if (status == PPS_OK)
            status = recode(transfer, &rest, voucher);
    } else {
        status = pps_condition_fail(CONDITION_MISSING, output->failure);
    }
    if (is_loss(status) && transfer->bears_losses)
        return pps_transfer_lose(transfer, rest.size);
    if (status == PPS_OK && !pps_relocation_add(&transfer->relocation, slice, position))
        return fail_plainly(output->failure, PPS_ERROR_MEMORY);
    return status;
}

pps_status pps_transfer_copy_slice(struct transfer *transfer, struct slice slice,
                                   struct voucher *voucher)
{
    pps_status status = PPS_OK;
    while (slice.extent.size > 0 && status == PPS_OK) {
        const struct moved moved = pps_relocation_find(&transfer->relocation, &slice);
        struct slice part = slice;
        part.extent.size = moved.size;
        if (moved.found) {
            status = pps_block_builder_add(transfer->builder,
                                           (struct run){RUN_COPY, moved.position, moved.size});
        } else {
            /* Where some deleted bytes are needed, others of their block will be. */
            pps_block_store_keep_all(transfer->source->store);
            status = pps_transfer_store(transfer, &part, voucher);
        }
        slice.extent = extent_after(slice.extent, moved.size);
    }
    return status;
}

pps_status pps_transfer_copy(struct transfer *transfer, struct extent extent,
                             struct voucher *voucher)
{
    pps_status status = PPS_OK;
    for (struct slice slice; status == PPS_OK && pps_block_table_cut_slice(transfer->source->table,
                                                                           &extent, true, &slice);)
        status = pps_transfer_copy_slice(transfer, slice, voucher);
    return status;
}
