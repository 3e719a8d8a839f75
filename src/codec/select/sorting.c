#include "codec/select/sorting.h"

#include "methods/cm1/effort.h"

enum {
    /* Sorting has no pieces, so it gains nothing from repeats, noise, filters and layouts. */
    BYTES_PER_SPECIAL_BYTE = 10,
    /* Where short repeats come closer than this, they slow the sort and speed `bounded` up. */
    BYTES_PER_SHORT_REPEAT = 300,
    /* A sample underrates block sorting by up to about this many parts per 1,000. */
    SAMPLE_HANDICAP = 95
};

bool pps_is_sorting_choice(const struct candidates *candidates)
{
    const struct coding *codings = candidates->codings;
    return candidates->count == 2 && codings[0].method == METHOD_BOUNDED &&
           codings[0].effort == EFFORT_FAST && codings[1].method == METHOD_BW_CM;
}

bool pps_sorting_may_suit(const struct plan_totals *totals, size_t size)
{
    const size_t special = size - totals->modelled + totals->machine_code + totals->numeric;
    return special <= size / BYTES_PER_SPECIAL_BYTE &&
           totals->short_repeats <= size / BYTES_PER_SHORT_REPEAT;
}

bool pps_sorting_wins(size_t sorted_size, size_t bounded_size)
{
    return (uint64_t)sorted_size * 1000 <= (uint64_t)bounded_size * (1000 + SAMPLE_HANDICAP);
}
