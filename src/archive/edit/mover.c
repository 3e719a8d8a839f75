#include "archive/edit/mover.h"

#include "util/numbers.h"

pps_status pps_mover_from_reader(struct mover *mover, pps_status status)
{
    return status == PPS_OK
               ? status
               : FAIL(&mover->writer->failure, status, "%s", mover->reader->failure.message);
}

void pps_mover_make_room(struct mover *mover, size_t block)
{
    struct scheduler *scheduler = &mover->writer->scheduler;
    if (scheduler->options->memory == 0 || mover->decoded == block + 1)
        return;
    mover->decoded = block + 1;
    scheduler->idle_buffers = max_u64(scheduler->idle_buffers, mover->reader->readahead.memory);
    pps_scheduler_rest(scheduler);
}

static void shorten(struct slice *slice, uint64_t size)
{
    slice->extent = (struct extent){slice->extent.position + size, slice->extent.size - size};
}

pps_status pps_mover_store(struct mover *mover, const struct slice *slice)
{
    struct filler *filler = &mover->writer->filler;
    const struct block_encoder *encoder = filler->encoder;
    uint64_t position = pps_block_encoder_position(encoder);
    if (filler->adopting)
        position += slice->extent.position -
                    catalog_block(&mover->reader->readahead.catalog, slice->block)->head.position;
    if (slice->found && !pps_relocation_add(&mover->relocation, slice, position))
        return fail_plainly(&mover->writer->failure, PPS_ERROR_MEMORY);
    if (filler->adopting)
        return pps_filler_store(filler, NULL, (size_t)slice->extent.size);
    pps_mover_make_room(mover, slice->block);
    pps_status status = PPS_OK;
    for (struct slice rest = *slice; rest.extent.size > 0 && status == PPS_OK;) {
        size_t size = sizeof mover->step;
        status =
            pps_mover_from_reader(mover, pps_stored_reader_read_slice(&mover->reader->readahead,
                                                                      &rest, mover->step, &size));
        pps_scheduler_rest(&mover->reader->scheduler);
        filler->encoder->input += size;
        if (status == PPS_OK)
            status = pps_filler_store(filler, mover->step, size);
        shorten(&rest, size);
    }
    return status;
}

static pps_status copy_slice(struct mover *mover, struct slice slice)
{
    pps_status status = PPS_OK;
    while (slice.extent.size > 0 && status == PPS_OK) {
        const struct moved moved = pps_relocation_find(&mover->relocation, &slice);
        struct slice part = slice;
        part.extent.size = moved.size;
        /* Where some deleted bytes are needed, others of their block will be. */
        mover->reader->readahead.cache.keeps_all |= !moved.found;
        status = moved.found ? pps_filler_add(&mover->writer->filler,
                                              (struct run){RUN_COPY, moved.position, moved.size})
                             : pps_mover_store(mover, &part);
        shorten(&slice, moved.size);
    }
    return status;
}

pps_status pps_mover_copy(struct mover *mover, struct extent extent)
{
    struct slice_cursor cursor = {.rest = extent};
    pps_status status = PPS_OK;
    for (struct slice slice;
         status == PPS_OK &&
         pps_catalog_next_slice(&mover->reader->readahead.catalog, NULL, &cursor, &slice);)
        status = copy_slice(mover, slice);
    return status;
}

bool pps_mover_lacks(const struct mover *mover, struct extent extent)
{
    struct slice_cursor cursor = {.rest = extent};
    for (struct slice slice;
         pps_catalog_next_slice(&mover->reader->readahead.catalog, NULL, &cursor, &slice);) {
        while (slice.extent.size > 0) {
            const struct moved moved = pps_relocation_find(&mover->relocation, &slice);
            if (!moved.found)
                return true;
            shorten(&slice, moved.size);
        }
    }
    return false;
}
