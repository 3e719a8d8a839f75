/* The choice of the fast levels, between `bounded` and block sorting. Unlike a trial's, it weighs
 * time as well as size, and never leaves both methods to code the block. */
#ifndef PPS_CODEC_SELECT_SORTING_H
#define PPS_CODEC_SELECT_SORTING_H

#include "codec/plan/plan.h"
#include "codec/select/levels.h"
#include "codec/select/redundancy.h"

enum {
    /* Block sorting gains more from a block's size than `bounded` does, and loses below this. */
    SMALLEST_SORTED_BLOCK = 2 << 20
};

/* Whether the candidates are those of a fast level: `bounded`, and then `bw-cm`. */
bool pps_is_sorting_choice(const struct candidates *candidates);

/* Whether the block is of a kind on which block sorting may win. */
bool pps_sorting_may_suit(const struct plan_totals *totals, size_t size);

struct sample_sizes {
    size_t plain, bounded, sorted;
};

/* Whether block sorting should code a block that pps_sorting_may_suit has passed. */
bool pps_sorting_wins(const struct plan_totals *totals, struct sample_sizes sample);

/* Whether block sorting comes within about 5% of the default model, as it does on prose. */
bool pps_sorting_nears_default(const struct plan_totals *totals, size_t size,
                               const struct redundancy *redundancy);

#endif
