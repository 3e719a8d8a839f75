#include "archive/entries/contents_writer.h"

#include "archive/blocks/budget.h"
#include "codec/plan/classify.h"
#include "dedup/anchors.h"
#include "unwrap/unwrapper.h"
#include "util/checksum.h"
#include "util/numbers.h"

struct contents_writer {
    struct archive_output *output;
    struct block_builder *builder;
    struct deduplicator deduplicator;
    struct unwrapper *unwrapper; /* null where nothing is unwrapped */
    size_t sample_size;
    bool collects_runs;
    /* The entry being written. */
    struct written_contents result;
    struct buffer sample; /* its first bytes, which wait here until they can be classified */
    bool sampled, placed;
    uint64_t received, laid; /* bytes into and out of the deduplicator */
    uint64_t unwraps_at;     /* among those, or UINT64_MAX */
};

static pps_status add_run(struct contents_writer *writer, struct run run)
{
    if (!writer->collects_runs)
        return pps_block_builder_add(writer->builder, run);
    return pps_runs_add(&writer->result.runs, run) ? PPS_OK : PPS_ERROR_MEMORY;
}

/* An entry that is all copies has no say in where blocks end. */
static pps_status lay_new(struct contents_writer *writer, const uint8_t *data, size_t size)
{
    pps_status status = writer->placed ? PPS_OK
                                       : pps_block_builder_place(writer->builder, &writer->sample,
                                                                 writer->result.total);
    writer->placed = true;
    const uint64_t position = pps_block_sink_next(writer->output->blocks).position;
    if (status == PPS_OK && writer->collects_runs)
        status = add_run(writer, (struct run){RUN_COPY, position, size});
    return status == PPS_OK ? pps_block_builder_store(writer->builder, data, size) : status;
}

/* Lays new bytes, or for null a copy, and marks among them where the unwrapped form starts. */
static pps_status lay(struct contents_writer *writer, const uint8_t *data, struct extent extent)
{
    pps_status status = PPS_OK;
    for (uint64_t done = 0, step; done < extent.size && status == PPS_OK; done += step) {
        if (writer->laid == writer->unwraps_at) {
            writer->unwraps_at = UINT64_MAX;
            status = add_run(writer, (struct run){.kind = RUN_UNWRAP});
        }
        step = min_u64(extent.size - done, writer->unwraps_at - writer->laid);
        writer->laid += step;
        if (status == PPS_OK)
            status = data ? lay_new(writer, data + done, (size_t)step)
                          : add_run(writer, (struct run){RUN_COPY, extent.position + done, step});
    }
    return status;
}

pps_status pps_contents_writer_store(void *context, const uint8_t *data, size_t size)
{
    return lay(context, data, (struct extent){0, size});
}

pps_status pps_contents_writer_count_done(struct contents_writer *writer, uint64_t size)
{
    struct progress *progress = writer->output->progress;
    progress->contents += size;
    return is_report_due(progress->contents, size)
               ? pps_progress_report(progress, writer->output->failure)
               : PPS_OK;
}

pps_status pps_contents_writer_copy(void *context, uint64_t source, uint64_t size)
{
    struct contents_writer *writer = context;
    const pps_status status = lay(writer, NULL, (struct extent){source, size});
    if (status != PPS_OK)
        return status;
    /* An unwrapped byte stands for less than a byte of input. */
    const uint64_t expansion =
        max_u64(divide_up(writer->received, max_u64(writer->result.size, 1)), 1);
    return pps_contents_writer_count_done(
        writer, pps_block_builder_withdraw_credit(writer->builder, size / expansion));
}

static pps_status deduplicate(struct contents_writer *writer, const uint8_t *data, size_t size)
{
    return writer->deduplicator.write(writer->deduplicator.context, data, size);
}

static pps_status release_sample(struct contents_writer *writer)
{
    const bool was_released = writer->sampled;
    writer->sampled = true;
    return was_released ? PPS_OK : deduplicate(writer, writer->sample.data, writer->sample.size);
}

static pps_status receive(void *context, const uint8_t *data, size_t size)
{
    struct contents_writer *writer = context;
    const size_t step = at_most(size, writer->sample_size - writer->sample.size);
    writer->received += size;
    pps_buffer_append(&writer->sample, data, step);
    if (writer->sample.failed)
        return PPS_ERROR_MEMORY;
    if (step == size)
        return PPS_OK;
    const pps_status status = release_sample(writer);
    return status == PPS_OK ? deduplicate(writer, data + step, size - step) : status;
}

static pps_status begin_unwrapped(void *context)
{
    struct contents_writer *writer = context;
    writer->unwraps_at = writer->received;
    return PPS_OK;
}

struct contents_writer *pps_contents_writer_new(struct archive_output *output,
                                                struct block_builder *builder,
                                                const struct block_layout *layout,
                                                const struct deduplicator *deduplicator)
{
    struct contents_writer *writer = malloc(sizeof *writer);
    if (!writer)
        return NULL;
    const struct deduplicator none = {pps_contents_writer_store, .context = writer};
    *writer =
        (struct contents_writer){output, builder, deduplicator ? *deduplicator : none,
                                 .sample_size = layout->splitter.by_kind ? CLASSIFY_SAMPLE_SIZE : 0,
                                 .collects_runs = layout->type == RECORD_DATA};
    const uint64_t memory = pps_budget_unwrapping(output->options);
    if (memory > 0)
        writer->unwrapper =
            pps_unwrapper_new(memory, (struct unwrap_sink){receive, begin_unwrapped, writer});
    if (writer->unwrapper)
        pps_unwrapper_aim(writer->unwrapper, output->options->level, layout->splitter.ceiling);
    if (memory == 0 || writer->unwrapper)
        return writer;
    free(writer);
    return NULL;
}

void pps_contents_writer_free(struct contents_writer *writer)
{
    if (!writer)
        return;
    pps_unwrapper_free(writer->unwrapper);
    pps_buffer_free(&writer->sample);
    ARRAY_FREE(&writer->result.runs);
    free(writer);
}

const struct written_contents *pps_contents_writer_result(const struct contents_writer *writer)
{
    return &writer->result;
}

void pps_contents_writer_begin(struct contents_writer *writer, int64_t total)
{
    writer->result = (struct written_contents){total, .runs = writer->result.runs};
    writer->result.runs.count = 0;
    writer->received = writer->laid = 0;
    writer->sampled = writer->placed = false;
    writer->unwraps_at = UINT64_MAX;
    buffer_clear(&writer->sample);
    if (writer->unwrapper)
        pps_unwrapper_reset(writer->unwrapper);
}

/* The stages that know nothing of the archive set no message for their one failure. */
static pps_status complete_failure(const struct contents_writer *writer, pps_status status)
{
    return status == PPS_ERROR_MEMORY ? fail_plainly(writer->output->failure, status) : status;
}

pps_status pps_contents_writer_write(struct contents_writer *writer, const uint8_t *data,
                                     size_t size)
{
    writer->result.size += size;
    writer->result.crc = pps_crc32(writer->result.crc, data, size);
    pps_status status = PPS_OK;
    /* In steps, so that each block is credited with about the input that it holds. */
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        step = at_most(size - done, SPAN_SIZE);
        pps_block_builder_credit(writer->builder, step);
        status = writer->unwrapper ? pps_unwrapper_write(writer->unwrapper, data + done, step)
                                   : receive(writer, data + done, step);
    }
    return complete_failure(writer, status);
}

pps_status pps_contents_writer_end(struct contents_writer *writer)
{
    const struct deduplicator *deduplicator = &writer->deduplicator;
    pps_status status = writer->unwrapper
                            ? pps_unwrapper_finish(writer->unwrapper, &writer->result.wrappers)
                            : PPS_OK;
    if (status == PPS_OK)
        status = release_sample(writer);
    if (status == PPS_OK && deduplicator->flush)
        status = deduplicator->flush(deduplicator->context);
    return complete_failure(writer, status);
}
