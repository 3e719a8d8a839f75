#include "codec/select/sorting.h"

#include "methods/cm1/effort.h"
#include "util/numbers.h"

enum {
    /* Sorting has no pieces, so it gains nothing from noise, filters and layouts. */
    BYTES_PER_SPECIAL_BYTE = 10,
    /* Data that shrinks more than this slows the sort, and speeds `bounded` up. */
    MAX_SHRINKAGE = 6,
    /* A sample underrates block sorting by about so many parts per 1,000, and by more for each
     * short repeat in 1,000 bytes, since it hides the distant ones. */
    LEAST_HANDICAP = 70,
    HANDICAP_PER_REPEAT = 12,
    MAX_HANDICAP = 150,
    /* In prose, so many of 1,000 bytes repeat, and nearly all from far back. */
    FEWEST_PHRASES = 30,
    MAX_REPEATED = 550,
    FAR_PERCENT = 72
};

bool pps_is_sorting_choice(const struct candidates *candidates)
{
    const struct coding *codings = candidates->codings;
    return candidates->count == 2 && codings[0].method == METHOD_BOUNDED &&
           codings[0].effort == EFFORT_FAST && codings[1].method == METHOD_BW_CM;
}

bool pps_sorting_may_suit(const struct plan_totals *totals, size_t size)
{
    const size_t special = totals->stored + totals->machine_code + totals->numeric;
    return special <= size / BYTES_PER_SPECIAL_BYTE && totals->modelled >= size / 2;
}

bool pps_sorting_wins(const struct plan_totals *totals, struct sample_sizes sample)
{
    const uint64_t for_repeats =
        (uint64_t)totals->short_repeats * 1000 * HANDICAP_PER_REPEAT / totals->modelled;
    const uint64_t handicap = min_u64(LEAST_HANDICAP + for_repeats, MAX_HANDICAP);
    return sample.bounded >= sample.plain / MAX_SHRINKAGE &&
           (uint64_t)sample.sorted * 1000 <= sample.bounded * (1000 + handicap);
}

/* Sorting forgets how near a context's earlier occurrences were. That costs little where repeats
 * have their sources anywhere, and much where they cluster, as in source code and tables. */
bool pps_sorting_nears_default(const struct plan_totals *totals, size_t size,
                               const struct redundancy *redundancy)
{
    return size >= SMALLEST_SORTED_BLOCK && pps_sorting_may_suit(totals, size) &&
           redundancy->far_phrases >= FEWEST_PHRASES && redundancy->repeated <= MAX_REPEATED &&
           redundancy->far_phrases * 100 >= redundancy->repeated * FAR_PERCENT;
}
