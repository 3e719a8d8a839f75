#include "archive/entries/contents_writer.h"

#include "archive/blocks/budget.h"
#include "archive/entries/picture_gatherer.h"
#include "codec/plan/classify.h"
#include "dedup/anchors.h"
#include "unwrap/unwrapper.h"
#include "util/checksum.h"
#include "util/numbers.h"

struct contents_writer {
    struct archive_output *output;
    struct block_builder *builder;
    struct deduplicator deduplicator;
    struct unwrapper *unwrapper;       /* null where nothing is unwrapped */
    struct picture_gatherer *gatherer; /* null where pictures are like other data */
    size_t sample_size;
    bool collects_runs;
    /* The entry being written. */
    struct written_contents result;
    struct buffer sample; /* its first bytes, which wait here until they can be classified */
    bool sampled, placed;
    uint64_t received, laid; /* bytes into and out of the deduplicator */
    uint64_t unwraps_at;     /* among those, or UINT64_MAX */
    /* The picture that the deduplicator is handing back, and where it starts among those. */
    const struct picture_bytes *picture;
    uint64_t picture_start;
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
    const struct picture_bytes *picture = writer->picture;
    if (status == PPS_OK && picture && writer->laid > writer->picture_start) {
        const size_t left = (size_t)(writer->picture_start + picture->size - writer->laid) + size;
        status = pps_block_builder_expect_picture(writer->builder, picture->kind, left,
                                                  picture->continues || left < picture->size);
    }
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

static pps_status take_bytes(void *context, const uint8_t *data, size_t size)
{
    struct contents_writer *writer = context;
    const size_t step =
        writer->sampled ? 0 : at_most(size, writer->sample_size - writer->sample.size);
    writer->picture_start += size;
    pps_buffer_append(&writer->sample, data, step);
    if (writer->sample.failed)
        return PPS_ERROR_MEMORY;
    if (step == size)
        return PPS_OK;
    const pps_status status = release_sample(writer);
    return status == PPS_OK ? deduplicate(writer, data + step, size - step) : status;
}

static pps_status take_picture(void *context, const struct picture_bytes *picture)
{
    struct contents_writer *writer = context;
    const struct deduplicator *deduplicator = &writer->deduplicator;
    pps_status status = release_sample(writer);
    writer->picture = picture;
    if (status == PPS_OK)
        status = deduplicator->write_picture
                     ? deduplicator->write_picture(deduplicator->context, picture)
                     : deduplicate(writer, picture->data, picture->size);
    writer->picture = NULL;
    writer->picture_start += picture->size;
    return status;
}

static pps_status receive(void *context, const uint8_t *data, size_t size)
{
    struct contents_writer *writer = context;
    writer->received += size;
    return writer->gatherer ? pps_gatherer_write(writer->gatherer, data, size)
                            : take_bytes(writer, data, size);
}

static pps_status receive_command(void *context, const uint8_t *data, size_t size)
{
    struct contents_writer *writer = context;
    writer->received += size;
    return writer->gatherer ? pps_gatherer_insert(writer->gatherer, data, size)
                            : take_bytes(writer, data, size);
}

static pps_status mark_boundary(void *context, bool pixels_follow)
{
    struct contents_writer *writer = context;
    return writer->gatherer ? pps_gatherer_flush(writer->gatherer, pixels_follow) : PPS_OK;
}

static pps_status begin_unwrapped(void *context)
{
    struct contents_writer *writer = context;
    writer->unwraps_at = writer->received;
    return PPS_OK;
}

/* These two return false when out of memory. */

static bool add_gatherer(struct contents_writer *writer)
{
    const size_t capacity = pps_budget_gathering(writer->output->options);
    if (capacity > 0)
        writer->gatherer =
            pps_gatherer_new(capacity, (struct gatherer_sink){take_bytes, take_picture, writer});
    return capacity == 0 || writer->gatherer;
}

static bool add_unwrapper(struct contents_writer *writer, size_t block_size)
{
    const pps_options *options = writer->output->options;
    const uint64_t memory = pps_budget_unwrapping(options);
    if (memory == 0)
        return true;
    writer->unwrapper =
        pps_unwrapper_new(memory, (struct unwrap_sink){receive, begin_unwrapped, writer,
                                                       receive_command, mark_boundary});
    if (!writer->unwrapper)
        return false;
    pps_unwrapper_aim(writer->unwrapper, options->level, block_size);
    pps_unwrapper_restrict(writer->unwrapper, pps_budget_repertoire(options));
    return true;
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
    if (add_gatherer(writer) && add_unwrapper(writer, layout->splitter.ceiling))
        return writer;
    pps_contents_writer_free(writer);
    return NULL;
}

void pps_contents_writer_free(struct contents_writer *writer)
{
    if (!writer)
        return;
    pps_unwrapper_free(writer->unwrapper);
    pps_gatherer_free(writer->gatherer);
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
    writer->received = writer->laid = writer->picture_start = 0;
    writer->sampled = writer->placed = false;
    writer->unwraps_at = UINT64_MAX;
    buffer_clear(&writer->sample);
    if (writer->unwrapper)
        pps_unwrapper_reset(writer->unwrapper);
    if (writer->gatherer)
        pps_gatherer_begin(writer->gatherer);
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
    if (status == PPS_OK && writer->gatherer)
        status = pps_gatherer_flush(writer->gatherer, false);
    if (status == PPS_OK)
        status = release_sample(writer);
    if (status == PPS_OK && deduplicator->flush)
        status = deduplicator->flush(deduplicator->context);
    return complete_failure(writer, status);
}
