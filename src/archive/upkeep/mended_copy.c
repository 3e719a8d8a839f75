#include "archive/upkeep/mended_copy.h"

#include "util/numbers.h"

pps_status pps_mended_pour(struct mended_copy *mended, struct storage *from, uint64_t at,
                           struct storage *to, uint64_t *offset, uint64_t limit)
{
    pps_status status = PPS_OK;
    for (size_t size = 1; status == PPS_OK && size > 0 && limit > 0; limit -= size) {
        status = pps_storage_read(from, at, mended->step, at_most(POUR_STEP, limit), &size,
                                  mended->failure);
        if (status == PPS_OK)
            status = pps_storage_write(to, *offset, mended->step, size, mended->failure);
        at += size;
        *offset += size;
        if (from == mended->source)
            mended->progress->packed_read += size;
        if (status == PPS_OK)
            status = pps_progress_report(mended->progress, mended->failure);
    }
    return status;
}

pps_status pps_mended_pad(struct mended_copy *mended, uint64_t size)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && mended->size < size) {
        const size_t step = at_most(POUR_STEP, size - mended->size);
        status = pps_storage_write(mended->copy, mended->size, memset(mended->step, 0, step), step,
                                   mended->failure);
        mended->size += step;
    }
    return status;
}

pps_status pps_mended_patch(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct mended_copy *mended = context;
    const uint64_t before = mended->mended;
    for (size_t done = 0; done < size;) {
        const size_t step = at_most(size - done, POUR_STEP);
        size_t present;
        const pps_status status = pps_storage_read(mended->copy, offset + done, mended->step, step,
                                                   &present, mended->failure);
        if (status != PPS_OK)
            return status;
        for (size_t i = 0; i < present; i++)
            mended->mended += mended->step[i] != data[done + i];
        mended->mended += step - present;
        done += step;
    }
    mended->size = max_u64(mended->size, offset + size);
    return mended->mended > before
               ? pps_storage_write(mended->copy, offset, data, size, mended->failure)
               : PPS_OK;
}

pps_status pps_mended_patch_header(struct mended_copy *mended, const struct record *record)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store_header(header, record);
    return pps_mended_patch(mended, record->found_at, header, sizeof header);
}
