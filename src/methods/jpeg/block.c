/* A block of JPEG pictures. Only their scans' coded bytes are modelled here. Everything else, their
 * own tables and headers included, is the block's rest, and the decoder reads the tables from
 * there. The family's part is the plan and then one range code, which holds each picture's
 * coefficients and the choices that its writer made.
 *
 * Both directions take the same steps: the model codes the coefficients, and the scans are written
 * from them. The encoder first reads the coefficients, and compares what is written with the block,
 * so it never gives a code that would rebuild other bytes. */
#include "methods/jpeg/block.h"

#include <string.h>

#include "methods/jpeg/insertions.h"
#include "methods/jpeg/model.h"
#include "methods/jpeg/plan.h"
#include "methods/jpeg/reader.h"
#include "methods/jpeg/writer.h"
#include "methods/packed.h"

/* To a job, the block is what is left without the insertions. */
struct job {
    const uint8_t *original; /* the block in encoding, and otherwise null */
    uint8_t *output;         /* the block in decoding */
    size_t size, done;
    struct cursor source; /* where headers are read: the block in encoding, the rest in decoding */
    struct buffer *rest;  /* in encoding */
    struct watch *watch;
    bool cancelled;

    struct range_coder coder;
    struct jpeg_model *model;
    struct scan_reader *reader;
    struct scan_writer *writer;
    struct dct_block *blocks;
    uint64_t blocks_size;

    struct planned_picture plan;
    struct jpeg_headers headers;
    struct picture picture;
};

static uint64_t memory(const struct coding *coding, size_t size)
{
    return arena_room(pps_jpeg_model_memory()) + arena_room(pps_jpeg_reader_memory()) +
           arena_room(pps_jpeg_writer_memory()) + arena_room(max_picture_memory(coding, size));
}

static bool start_job(struct job *job, struct arena *arena, const struct coding *coding)
{
    if (!pps_arena_reset(arena, memory(coding, job->size)))
        return false;
    job->model = pps_arena_take(arena, pps_jpeg_model_memory());
    job->reader = pps_arena_take(arena, pps_jpeg_reader_memory());
    job->writer = pps_arena_take(arena, pps_jpeg_writer_memory());
    job->blocks_size = max_picture_memory(coding, job->size);
    job->blocks = pps_arena_take(arena, (size_t)job->blocks_size);
    pps_jpeg_reset_model(job->model, &job->coder, job->original ? ENCODE : DECODE, coding->effort);
    pps_jpeg_reset_writer(job->writer, &job->coder);
    return true;
}

/* Moves bytes that are no scan's between the block and the rest. */
static bool pass_rest(struct job *job, size_t size)
{
    const uint8_t *bytes = pps_cursor_take(&job->source, size);
    if (job->source.failed || size > job->size - job->done)
        return false;
    if (size > 0)
        memmove(job->original ? job->rest->data + job->rest->size : job->output + job->done, bytes,
                size);
    if (job->original)
        job->rest->size += size;
    job->done += size;
    return true;
}

static bool find_scan(struct jpeg_headers *headers, struct cursor *bytes,
                      const struct planned_scan *scan)
{
    return pps_cursor_take(bytes, scan->gap) && pps_jpeg_read_headers(headers, bytes);
}

static bool pass_headers(struct job *job, const struct planned_scan *scan)
{
    struct cursor ahead = job->source;
    return find_scan(&job->headers, &ahead, scan) && pass_rest(job, job->source.left - ahead.left);
}

static bool start_scan(struct job *job, const struct planned_scan *scan)
{
    const struct scan_target target = {scan->mcus, scan->size,
                                       job->original ? job->original + job->done : NULL,
                                       job->original ? NULL : job->output + job->done};
    return scan->size <= job->size - job->done &&
           pps_jpeg_start_writing(job->writer, &job->headers, &job->picture, target);
}

static bool finish_scan(struct job *job, const struct planned_scan *scan)
{
    if (job->original)
        pps_cursor_take(&job->source, scan->size);
    job->done += scan->size;
    return pps_jpeg_finish_writing(job->writer);
}

static bool model_band(struct job *job, uint32_t band)
{
    const uint64_t share = (uint64_t)planned_size(&job->plan) * band / job->picture.bands;
    job->cancelled = !watch_report(job->watch, job->done + (size_t)share);
    return !job->cancelled && pps_jpeg_code_band(job->model, band);
}

static bool code_streamed(struct job *job)
{
    const struct planned_scan *scan = &job->plan.scans[0];
    if (job->plan.scan_count > 1 || !start_scan(job, scan))
        return false;
    if (job->original)
        pps_jpeg_start_reading(job->reader, &job->headers, &job->picture, job->source);
    struct scan_order order;
    pps_jpeg_order_scan(&order, &job->picture, &job->headers.scan);
    for (uint32_t band = 0; band < job->picture.bands; band++) {
        const uint32_t end = min_u32((band + 1) * order.band_mcus, scan->mcus);
        if (job->original) {
            pps_jpeg_clear_band(&job->picture, band);
            if (!pps_jpeg_read_mcus(job->reader, end))
                return false;
        }
        if (!model_band(job, band) || !pps_jpeg_write_mcus(job->writer, end))
            return false;
    }
    return finish_scan(job, scan);
}

static bool read_all_scans(struct job *job)
{
    struct jpeg_headers headers = job->headers;
    struct cursor bytes = job->source;
    for (uint32_t band = 0; band < job->picture.bands; band++)
        pps_jpeg_clear_band(&job->picture, band);
    for (unsigned i = 0; i < job->plan.scan_count; i++) {
        const struct planned_scan *scan = &job->plan.scans[i];
        if (i > 0 && !find_scan(&headers, &bytes, scan))
            return false;
        pps_jpeg_start_reading(job->reader, &headers, &job->picture, bytes);
        if (!pps_jpeg_read_mcus(job->reader, scan->mcus) || !pps_cursor_take(&bytes, scan->size))
            return false;
    }
    return true;
}

static bool code_whole(struct job *job)
{
    if (job->original && !read_all_scans(job))
        return false;
    for (uint32_t band = 0; band < job->picture.bands; band++) {
        if (!model_band(job, band))
            return false;
    }
    for (unsigned i = 0; i < job->plan.scan_count; i++) {
        const struct planned_scan *scan = &job->plan.scans[i];
        if ((i > 0 && !pass_headers(job, scan)) || !start_scan(job, scan) ||
            !pps_jpeg_write_mcus(job->writer, scan->mcus) || !finish_scan(job, scan))
            return false;
    }
    return true;
}

static bool code_picture(struct job *job)
{
    const struct frame *frame = &job->headers.frame;
    const uint32_t bands = job->plan.bands;
    const size_t scan_bytes = planned_size(&job->plan);
    memset(&job->headers, 0, sizeof job->headers);
    if (!pass_headers(job, &job->plan.scans[0]) || bands == 0 ||
        bands > pps_jpeg_frame_bands(frame) || !is_in_proportion(&job->plan, frame))
        return false;
    job->picture = pps_jpeg_picture(&job->headers, bands);
    if (pps_jpeg_picture_memory(&job->picture) > job->blocks_size)
        return false;
    pps_jpeg_place_picture(&job->picture, job->blocks);
    pps_jpeg_start_picture(job->model, &job->picture, &job->headers, scan_bytes);
    return job->picture.streams ? code_streamed(job) : code_whole(job);
}

/* Stops after the picture in which `wanted` bytes are done. */
static bool code_block(struct job *job, struct cursor plan, size_t wanted)
{
    while (job->done < wanted || wanted == job->size) {
        if (!pps_jpeg_take_plan(&plan, &job->plan, job->size - job->done))
            return false;
        if (job->plan.scan_count == 0)
            return pass_rest(job, job->source.left) && job->done == job->size;
        if (!code_picture(job))
            return false;
    }
    return true;
}

static pps_status split(struct arena *arena, const struct coding *coding, const uint8_t *data,
                        size_t size, struct buffer *packed, struct buffer *rest,
                        struct watch *watch)
{
    struct cursor plan = {.next = packed->data, .left = packed->size};
    struct insertions insertions;
    if (packed->size >= size || !pps_jpeg_take_insertions(&plan, size, &insertions))
        return PPS_ERROR_LIMIT;
    if (insertions.size > 0) {
        /* The copy lies in the rest, which grows only over what has been read. */
        pps_jpeg_part_insertions(&insertions, data, size, rest->data);
        rest->size = insertions.size;
        data = rest->data + rest->size;
    }
    struct job job = {.original = data,
                      .size = size - insertions.size,
                      .source = {data, .left = size - insertions.size},
                      .rest = rest,
                      .watch = watch};
    if (!start_job(&job, arena, coding))
        return PPS_ERROR_MEMORY;
    pps_range_start_encoding(&job.coder, packed->data + packed->size, size - packed->size);
    if (!code_block(&job, plan, job.size))
        return job.cancelled ? PPS_ERROR_CANCELLED : PPS_ERROR_LIMIT;
    return finish_packed(&job.coder, packed);
}

static pps_status join(struct arena *arena, const struct coding *coding, struct cursor packed,
                       struct cursor rest, uint8_t *data, size_t size, size_t wanted,
                       struct watch *watch)
{
    struct insertions insertions;
    if (!pps_jpeg_take_insertions(&packed, size, &insertions) || insertions.size > rest.left)
        return PPS_ERROR_DAMAGED;
    const uint8_t *inserted = pps_cursor_take(&rest, insertions.size);
    struct job job = {.output = data + insertions.size,
                      .size = size - insertions.size,
                      .source = rest,
                      .watch = watch};
    struct cursor code = packed;
    do {
        if (!pps_jpeg_take_plan(&code, &job.plan, job.size))
            return PPS_ERROR_DAMAGED;
    } while (job.plan.scan_count > 0);
    if (!start_job(&job, arena, coding))
        return PPS_ERROR_MEMORY;
    pps_range_start_decoding(&job.coder, code.next, code.left);
    if (!code_block(&job, packed, at_most(wanted, job.size)))
        return job.cancelled ? PPS_ERROR_CANCELLED : PPS_ERROR_DAMAGED;
    pps_jpeg_restore_insertions(&insertions, inserted, data);
    return watch_report(watch, wanted) ? PPS_OK : PPS_ERROR_CANCELLED;
}

const struct family pps_jpeg_family = {.memory = memory, .split = split, .join = join};
