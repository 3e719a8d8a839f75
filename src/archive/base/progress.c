#include "archive/base/progress.h"

#include "util/numbers.h"

static uint64_t less(uint64_t count, uint64_t outstanding)
{
    return count - min_u64(outstanding, count);
}

bool pps_progress_tell(struct progress *progress)
{
    if (!progress->function || progress->cancelled)
        return !progress->cancelled;
    uint64_t size = 0, share = 0;
    if (progress->pool)
        pps_pool_outstanding(progress->pool, &size, &share);
    const bool encodes = progress->kind == PROGRESS_ENCODING;
    const uint64_t contents = progress->tells_delivered
                                  ? progress->delivered
                                  : less(progress->contents, encodes ? share : size);
    uint64_t packed = less(progress->packed, encodes ? 0 : share);
    if (progress->kind == PROGRESS_RECODING)
        packed = (packed + progress->packed_read) / 2;
    progress->told_contents = max_u64(progress->told_contents, contents);
    progress->told_packed = max_u64(progress->told_packed, packed);
    progress->cancelled =
        !progress->function(progress->context, progress->told_contents, progress->told_packed);
    return !progress->cancelled;
}

pps_status pps_progress_report(struct progress *progress, struct failure *failure)
{
    return pps_progress_tell(progress) ? PPS_OK : fail_plainly(failure, PPS_ERROR_CANCELLED);
}
