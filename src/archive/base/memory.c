#include "archive/base/memory.h"

#include "util/numbers.h"

#include <inttypes.h>

enum {
    MEBIBYTE = 1 << 20,
    MAX_CACHE_MEMORY = 8 * MEBIBYTE,
    CACHE_SHARE = 8
};

uint64_t pps_memory_for_model(const struct coding *coding, size_t size)
{
    return coding->method == METHOD_STORE ? 0 : pps_codec_memory(coding, size);
}

uint64_t pps_memory_for_cache(struct memory_budget *budget)
{
    const uint64_t share = budget->limit > 0 ? budget->limit / CACHE_SHARE : UINT64_MAX;
    return budget->set_aside = min_u64(share, MAX_CACHE_MEMORY);
}

pps_status pps_memory_hold(struct memory_budget *budget, uint64_t held, struct failure *failure)
{
    budget->held = held;
    if (budget->limit > 0 && held > budget->limit)
        return FAIL(failure, PPS_ERROR_LIMIT,
                    "the archive has more entries than the memory limit allows");
    return PPS_OK;
}

pps_status pps_memory_count_threads(const struct memory_budget *budget, uint64_t need,
                                    uint64_t *threads, struct failure *failure)
{
    const uint64_t limit = budget->limit;
    *threads = UINT64_MAX;
    if (limit == 0 || need == 0)
        return PPS_OK;
    if (need > limit)
        return FAIL(failure, PPS_ERROR_LIMIT,
                    "a block needs %" PRIu64 " MiB, more than the memory limit of %" PRIu64 " %s",
                    divide_up(need, MEBIBYTE), limit < MEBIBYTE ? limit : limit / MEBIBYTE,
                    limit == 1         ? "byte"
                    : limit < MEBIBYTE ? "bytes"
                                       : "MiB");
    const uint64_t taken = budget->set_aside + budget->held + budget->idle_buffers;
    *threads = (limit - min_u64(taken, limit - need)) / need;
    return PPS_OK;
}
