/* Finds repeats in data whose bytes look like noise: recurring ids, digests, keys and headers.
 * Noise is to pass at the speed of a copy, so a quick test comes before the real search. */
#ifndef PPS_CODEC_PLAN_NOISE_REPEATS_H
#define PPS_CODEC_PLAN_NOISE_REPEATS_H

#include "codec/plan/noise.h"
#include "codec/plan/repeats.h"

/* Enough for either the test or the search. */
uint64_t pps_noise_repeats_memory(size_t size);

/* Estimates from a sample how many of the data's bytes recur within its noise. The result is 0
 * where they are too few to be worth a search, and otherwise errs high. A null `tiles` takes all
 * the data for noise. */
size_t pps_estimate_noise_repeats(const uint8_t *data, size_t size, const enum tile_kind *tiles,
                                  struct arena scratch);

/* A greedy LZ77 match finder. It knows only the bytes that it was asked to search. */
struct noise_matcher {
    const uint8_t *data;
    uint32_t *table;
    uint32_t slots;
    unsigned check_bits;
    uint32_t skip_mask; /* keys with any of these bits in their hash are passed over */
};

enum noise_search {
    SEARCH_THOROUGH,
    SEARCH_QUICK /* several times as fast, but misses many repeats below some 40 bytes */
};

struct noise_matcher pps_noise_matcher(const uint8_t *data, size_t size, enum noise_search search,
                                       struct arena *arena);

/* The first repeat of at least `shortest` bytes from `start` on, or else an empty one at `end`.
 * Each call must start after the last one's result. */
struct repeat pps_noise_matcher_next(const struct noise_matcher *matcher, uint32_t start,
                                     uint32_t end, uint32_t shortest);

#endif
