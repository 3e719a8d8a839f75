#include "archive/write/contents_writer.h"

#include "archive/snapshot/chunk_writer.h"
#include "archive/write/budget.h"
#include "dedup/anchors.h"
#include "util/checksum.h"
#include "util/numbers.h"

enum {
    /* Enough that a few small blocks need no temporary file. The anchors get the rest. */
    HISTORY_SHARE = 5,
    /* The quicker the method, the more each anchor's cache miss shows. */
    ANCHOR_GAP_BITS = 6,
    FAST_ANCHOR_GAP_BITS = 7,
    UNMODELLED_ANCHOR_GAP_BITS = 9
};

static struct block_encoder *encoder_of(const struct contents_writer *writer)
{
    return writer->filler->encoder;
}

/* A span's copies may land in a block that starts up to a span later than it was searched. */
static void update_reach(struct contents_writer *writer)
{
    const struct block_encoder *encoder = encoder_of(writer);
    const uint64_t reach = pps_block_encoder_position(encoder) + SPAN_SIZE;
    writer->stored.start = max_u64(writer->stored.start, reach - min_u64(reach, COPY_WINDOW));
    writer->stored.end = encoder->position;
    pps_history_forget(&writer->history, writer->stored.start);
}

void pps_contents_writer_restart(struct contents_writer *writer)
{
    writer->stored.start = writer->stored.end = pps_block_encoder_position(encoder_of(writer));
}

/* An entry that is all copies has no say in where blocks end. */
static pps_status place(struct contents_writer *writer)
{
    struct filler *filler = writer->filler;
    writer->placed = true;
    return pps_splitter_before(&filler->splitter, pps_block_encoder_contents(filler->encoder),
                               &writer->sample, writer->total)
               ? pps_filler_cut(filler)
               : PPS_OK;
}

static pps_status add_run(struct contents_writer *writer, struct run run)
{
    if (!writer->chunks)
        return pps_filler_add(writer->filler, run);
    pps_runs_add(&writer->runs, run);
    return writer->runs.failed ? PPS_ERROR_MEMORY : PPS_OK;
}

static pps_status lay_new(struct contents_writer *writer, const uint8_t *data, size_t size)
{
    pps_status status = writer->placed ? PPS_OK : place(writer);
    const struct run run = {RUN_COPY, pps_block_encoder_position(encoder_of(writer)), size};
    if (status == PPS_OK && writer->chunks)
        status = add_run(writer, run);
    return status == PPS_OK ? pps_filler_store(writer->filler, data, size) : status;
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
    update_reach(writer);
    return status;
}

static pps_status store(void *context, const uint8_t *data, size_t size)
{
    return lay(context, data, (struct extent){0, size});
}

static pps_status copy(void *context, uint64_t source, uint64_t size)
{
    struct contents_writer *writer = context;
    const pps_status status = lay(writer, NULL, (struct extent){source, size});
    if (status != PPS_OK)
        return status;
    /* An unwrapped byte stands for less than a byte of input. */
    const uint64_t expansion = max_u64(divide_up(writer->received, max_u64(writer->given, 1)), 1);
    return pps_block_encoder_count_done(encoder_of(writer), size / expansion);
}

struct dedup_sink pps_contents_writer_sink(struct contents_writer *writer)
{
    return (struct dedup_sink){store, copy, writer};
}

static size_t read_stored(void *context, uint64_t position, uint8_t *data, size_t size)
{
    struct contents_writer *writer = context;
    size_t done = 0;
    for (size_t step = 1; done < size && step > 0; done += step) {
        step = pps_history_read(&writer->history, position + done, data + done, size - done);
        if (step == 0)
            step = pps_block_encoder_read(encoder_of(writer), position + done, data + done,
                                          size - done);
    }
    return done;
}

void pps_contents_writer_free(struct contents_writer *writer)
{
    pps_unwrapper_free(writer->unwrapper);
    pps_finder_free(writer->finder);
    pps_history_free(&writer->history);
    pps_buffer_free(&writer->sample);
    pps_buffer_free(&writer->runs);
}

void pps_contents_writer_begin(struct contents_writer *writer, int64_t total)
{
    writer->total = total;
    writer->given = writer->received = writer->laid = 0;
    writer->crc = writer->wrappers = 0;
    writer->sampled = writer->placed = false;
    writer->unwraps_at = UINT64_MAX;
    buffer_clear(&writer->sample);
    buffer_clear(&writer->runs);
    update_reach(writer);
    if (writer->unwrapper)
        pps_unwrapper_reset(writer->unwrapper);
    if (writer->finder)
        pps_finder_begin(writer->finder, pps_block_encoder_position(encoder_of(writer)));
}

static pps_status deduplicate(struct contents_writer *writer, const uint8_t *data, size_t size)
{
    if (writer->chunks)
        return pps_chunk_writer_write(writer->chunks, data, size);
    return writer->finder ? pps_finder_write(writer->finder, data, size)
                          : store(writer, data, size);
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
    const size_t wanted = writer->filler->splitter.by_kind ? CLASSIFY_SAMPLE_SIZE : 0;
    const size_t step = at_most(size, wanted - writer->sample.size);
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

static unsigned anchor_gap_bits(unsigned level)
{
    if (level == LEVEL_MIN)
        return UNMODELLED_ANCHOR_GAP_BITS;
    return level < LEVEL_FIRST_STANDARD ? FAST_ANCHOR_GAP_BITS : ANCHOR_GAP_BITS;
}

bool pps_contents_writer_init(struct contents_writer *writer, struct filler *filler,
                              bool finds_copies)
{
    const pps_options *given = filler->encoder->scheduler->options;
    const uint64_t unwrapping = pps_budget_unwrapping(given), memory = pps_budget_copies(given);
    writer->filler = filler;
    if (unwrapping > 0)
        writer->unwrapper =
            pps_unwrapper_new(unwrapping, (struct unwrap_sink){receive, begin_unwrapped, writer});
    if (unwrapping > 0 && !writer->unwrapper)
        return false;
    if (writer->unwrapper)
        pps_unwrapper_aim(writer->unwrapper, given->level, filler->splitter.ceiling);
    if (!finds_copies)
        return true;
    const struct finder_options options = {pps_contents_writer_sink(writer), &writer->stored,
                                           (size_t)(memory - memory / HISTORY_SHARE),
                                           anchor_gap_bits(given->level)};
    writer->stored = (struct stored_bytes){.read = read_stored, .context = writer};
    writer->history.spare_memory = memory / HISTORY_SHARE;
    filler->encoder->history = &writer->history;
    writer->finder = pps_finder_new(&options);
    return writer->finder != NULL;
}

/* The stages that know nothing of the archive have no words for their one failure. */
static pps_status word_failure(const struct contents_writer *writer, pps_status status)
{
    return status == PPS_ERROR_MEMORY ? fail_plainly(encoder_of(writer)->scheduler->failure, status)
                                      : status;
}

pps_status pps_contents_writer_write(struct contents_writer *writer, const uint8_t *data,
                                     size_t size)
{
    writer->given += size;
    writer->crc = pps_crc32(writer->crc, data, size);
    pps_status status = PPS_OK;
    /* In steps, so that each block is credited with about the input that it holds. */
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        step = at_most(size - done, SPAN_SIZE);
        encoder_of(writer)->input += step;
        status = writer->unwrapper ? pps_unwrapper_write(writer->unwrapper, data + done, step)
                                   : receive(writer, data + done, step);
    }
    return word_failure(writer, status);
}

pps_status pps_contents_writer_end(struct contents_writer *writer)
{
    pps_status status =
        writer->unwrapper ? pps_unwrapper_finish(writer->unwrapper, &writer->wrappers) : PPS_OK;
    if (status == PPS_OK)
        status = release_sample(writer);
    if (status == PPS_OK && writer->chunks)
        status = pps_chunk_writer_flush(writer->chunks);
    if (status == PPS_OK && writer->finder)
        status = pps_finder_flush(writer->finder);
    return word_failure(writer, status);
}
