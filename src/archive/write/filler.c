/* A block is cut only when a further run arrives, so no entry ends in an empty fragment. */
#include "archive/write/filler.h"

#include "util/numbers.h"

void pps_filler_free(struct filler *filler)
{
    pps_buffer_free(&filler->runs);
}

static pps_status describe(struct filler *filler)
{
    if (filler->runs.failed)
        return fail_plainly(filler->encoder->scheduler->failure, PPS_ERROR_MEMORY);
    filler->fragment.runs = filler->mapped ? run_list_of(&filler->runs) : (struct run_list){0};
    const pps_status status = pps_block_encoder_describe(filler->encoder, &filler->fragment);
    filler->fragment = (struct fragment){.total = filler->fragment.total};
    buffer_clear(&filler->runs);
    return status;
}

pps_status pps_filler_cut(struct filler *filler)
{
    filler->fragment.unfinished = filler->runs.size > 0 || filler->runs.failed;
    const pps_status status = filler->fragment.unfinished ? describe(filler) : PPS_OK;
    return status == PPS_OK ? pps_block_encoder_flush(filler->encoder) : status;
}

static pps_status cut_if_full(struct filler *filler)
{
    const size_t runs = run_list_of(&filler->runs).count;
    return !filler->adopting && pps_block_encoder_is_full(filler->encoder, runs)
               ? pps_filler_cut(filler)
               : PPS_OK;
}

pps_status pps_filler_begin(struct filler *filler, const pps_entry *entry, int64_t total)
{
    filler->fragment = (struct fragment){.entry = entry, .total = total};
    filler->mapped = false;
    filler->size = 0;
    return cut_if_full(filler);
}

static size_t room(const struct filler *filler)
{
    const struct buffer *block = pps_block_encoder_contents(filler->encoder);
    return filler->block_size > 0 ? filler->block_size - at_most(block->size, filler->block_size)
                                  : pps_splitter_room(&filler->splitter, block);
}

static size_t largest_block(const struct filler *filler)
{
    return filler->block_size > 0 ? filler->block_size : filler->splitter.ceiling;
}

static void note_new(struct filler *filler, size_t size)
{
    if (filler->encoder->type != RECORD_DATA)
        pps_runs_add(&filler->runs, (struct run){RUN_NEW, 0, size});
    filler->fragment.size += (uint32_t)size;
    filler->size += size;
}

pps_status pps_filler_store(struct filler *filler, const uint8_t *data, size_t size)
{
    if (filler->adopting) {
        note_new(filler, size);
        return PPS_OK;
    }
    pps_status status = PPS_OK;
    while (size > 0 && status == PPS_OK) {
        const size_t step = at_most(size, room(filler));
        if (step == 0) {
            status = pps_filler_cut(filler);
            continue;
        }
        pps_splitter_count(&filler->splitter, pps_block_encoder_contents(filler->encoder), step);
        status = pps_block_encoder_append(filler->encoder, data, step, largest_block(filler));
        note_new(filler, step);
        data += step;
        size -= step;
    }
    return status;
}

pps_status pps_filler_add(struct filler *filler, struct run run)
{
    const pps_status status = cut_if_full(filler);
    pps_runs_add(&filler->runs, run);
    filler->mapped = true;
    filler->size += run.size;
    return status;
}

pps_status pps_filler_end(struct filler *filler, int64_t total, uint32_t crc, unsigned wrappers)
{
    filler->fragment.total = total == PPS_UNKNOWN ? (int64_t)filler->size : total;
    filler->fragment.crc = crc;
    filler->fragment.wrappers = wrappers;
    return describe(filler);
}
