#include "archive/spill.h"

#include "crypto/scratch.h"
#include "util/numbers.h"

struct free_range {
    uint64_t offset, size;
};

void pps_spill_free(struct spill *spill)
{
    pps_io_close(&spill->file);
    pps_buffer_free(&spill->gaps);
}

static uint64_t allocate(struct spill *spill, size_t size)
{
    struct free_range *gaps = (struct free_range *)spill->gaps.data;
    for (size_t i = 0; i < spill->gaps.size / sizeof *gaps; i++) {
        if (gaps[i].size < size)
            continue;
        const uint64_t offset = gaps[i].offset;
        gaps[i] = (struct free_range){offset + size, gaps[i].size - size};
        if (gaps[i].size == 0)
            pps_buffer_remove(&spill->gaps, i * sizeof *gaps, sizeof *gaps);
        return offset;
    }
    spill->size = max_u64(spill->size, 1) + size;
    return spill->size - size;
}

static bool open_file(struct spill *spill)
{
    if (pps_io_open_temporary(&spill->file, &spill->failure) != PPS_OK)
        return false;
    if (spill->is_plain)
        pps_scratch_leave_plain(spill->file.stream.context);
    return true;
}

uint64_t pps_spill_put(struct spill *spill, const uint8_t *data, size_t size)
{
    if (spill->failure.status != PPS_OK || (!spill->file.temporary && !open_file(spill)))
        return 0;
    const uint64_t offset = allocate(spill, size);
    return pps_io_write(&spill->file, offset, data, size) == PPS_OK ? offset : 0;
}

/* Without memory to note the gap, its space merely stays taken. */
void pps_spill_release(struct spill *spill, uint64_t offset, size_t size)
{
    struct free_range *gaps = (struct free_range *)spill->gaps.data, gap = {offset, size};
    const size_t count = spill->gaps.size / sizeof gap;
    size_t next = 0;
    while (next < count && gaps[next].offset < offset)
        next++;
    if (next < count && gaps[next].offset == offset + size) {
        gap.size += gaps[next].size;
        pps_buffer_remove(&spill->gaps, next * sizeof gap, sizeof gap);
    }
    if (next > 0 && gaps[next - 1].offset + gaps[next - 1].size == offset)
        gaps[next - 1].size += gap.size;
    else
        pps_buffer_insert(&spill->gaps, next * sizeof gap, &gap, sizeof gap);
}
