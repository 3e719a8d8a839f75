#include "unwrap/format/predictor.h"

#include "util/numbers.h"

enum {
    /* Further back, a short match costs more than its literals. */
    FURTHEST_SHORT_MATCH = 4096
};

struct level {
    bool lazy;
    uint16_t good_length; /* after a match this long, the second search is a quarter as deep */
    /* Lazy: a match this long is taken at once. Greedy: a longer one's inside is not inserted. */
    uint16_t long_length;
    uint16_t nice_length;
    uint16_t depth;
    uint16_t short_length; /* a match no longer than this must be near */
};

static const struct level levels[LEVEL_COUNT] = {
    [LEVEL_LITERALS] = {false, 0, 258, 0, 0, 0},
    [1] = {false, 0, 4, 8, 4, 0},
    [2] = {false, 0, 5, 16, 8, 0},
    [3] = {false, 0, 6, 32, 32, 0},
    [4] = {true, 4, 4, 16, 16, 3},
    [5] = {true, 8, 16, 32, 32, 3},
    [6] = {true, 8, 16, 128, 128, 3},
    [7] = {true, 8, 32, 128, 256, 3},
    [8] = {true, 32, 128, 258, 1024, 3},
    [9] = {true, 32, 258, 258, DEEPEST_SEARCH, 3},
    [LEVEL_RUNS] = {false, 0, 258, 258, 1, 0},
    [LEVEL_QUICK] = {false, 0, 258, 32, 2, 0},
    [LEVEL_NEAR] = {true, 0, 65, 65, 35, 3},
    [LEVEL_NEAR_DEEP] = {true, 0, 258, 258, 600, 3},
    [LEVEL_GO] = {true, 258, 16, 128, 128, 4},
};

bool pps_level_skips(uint32_t level)
{
    return !levels[level].lazy && levels[level].long_length < LONGEST_MATCH;
}

static uint32_t reach_of(const struct parameters *parameters)
{
    const uint32_t bits = parameters->values[PARAMETER_WINDOW_BITS];
    if (parameters->values[PARAMETER_LEVEL] == LEVEL_RUNS)
        return 1;
    return bits == WHOLE_WINDOW_BITS ? WINDOW_SIZE : (1U << bits) - WINDOW_RESERVE;
}

void pps_predictor_configure(struct predictor *predictor, const struct parameters *parameters,
                             uint32_t position, bool refill)
{
    struct chains *chains = &predictor->chains;
    const uint32_t level = parameters->values[PARAMETER_LEVEL];
    if (refill || level != predictor->parameters.values[PARAMETER_LEVEL] ||
        parameters->values[PARAMETER_HASH_BITS] != chains->hash_bits) {
        chains->hash_bits = parameters->values[PARAMETER_HASH_BITS];
        chains->has_long_chains = levels[level].lazy;
        pps_chains_restart(chains, chains->floor, position);
        predictor->deferred = (struct deflate_token){0, 0};
    }
    predictor->parameters = *parameters;
    predictor->reach = reach_of(parameters);
}

void pps_predictor_forget(struct predictor *predictor, uint32_t position)
{
    pps_chains_restart(&predictor->chains, position + 1, position);
    predictor->deferred = (struct deflate_token){0, 0};
}

static struct deflate_token search_at(struct predictor *predictor, uint32_t position, uint32_t end,
                                      uint32_t longer_than, uint32_t depth)
{
    const struct level *level = &levels[predictor->parameters.values[PARAMETER_LEVEL]];
    const struct match_search search = {
        .position = position,
        .longer_than = longer_than,
        .longest = min_u32(end - position, LONGEST_MATCH),
        .nice_length = level->nice_length,
        .depth = depth,
        .reach = predictor->reach,
    };
    return search.depth ? pps_chains_search(&predictor->chains, &search)
                        : (struct deflate_token){0, 0};
}

/* Weighs a byte of length as four doublings of distance. */
static bool outweighs(struct deflate_token next, struct deflate_token found)
{
    return 4U * next.length + floor_log2(found.distance) >
           4U * found.length + floor_log2(next.distance) + 2;
}

static struct deflate_token better_match_after(struct predictor *predictor, uint32_t position,
                                               uint32_t end, struct deflate_token found)
{
    const uint32_t number = predictor->parameters.values[PARAMETER_LEVEL];
    const uint32_t depth = levels[number].depth;
    if (number != LEVEL_NEAR && number != LEVEL_NEAR_DEEP)
        return search_at(predictor, position + 1, end, found.length,
                         found.length >= levels[number].good_length ? depth / 4 : depth);
    const struct deflate_token next =
        search_at(predictor, position + 1, end, found.length - 1U, depth / 2);
    return next.length != 0 && outweighs(next, found) ? next : (struct deflate_token){0, 0};
}

struct prediction pps_predictor_predict(struct predictor *predictor, uint32_t position,
                                        uint32_t end)
{
    const struct level *level = &levels[predictor->parameters.values[PARAMETER_LEVEL]];
    const struct deflate_token found =
        predictor->deferred.length != 0
            ? predictor->deferred
            : search_at(predictor, position, end, SHORTEST_MATCH - 1, level->depth);
    struct prediction prediction = {.token = {predictor->chains.text[position], 0}, .found = found};
    if (found.length < predictor->parameters.values[PARAMETER_SHORTEST_MATCH])
        return prediction;
    if (found.length <= level->short_length && found.distance > FURTHEST_SHORT_MATCH)
        return prediction;
    if (level->lazy && found.length < level->long_length)
        prediction.next = better_match_after(predictor, position, end, found);
    if (prediction.next.length == 0)
        prediction.token = found;
    return prediction;
}

void pps_predictor_accept(struct predictor *predictor, uint32_t position,
                          const struct prediction *prediction, struct deflate_token token)
{
    const struct level *level = &levels[predictor->parameters.values[PARAMETER_LEVEL]];
    predictor->deferred = token.distance == 0 ? prediction->next : (struct deflate_token){0, 0};
    if (!level->lazy && token_size(token) > level->long_length) {
        pps_chains_insert(&predictor->chains, position + 1);
        pps_chains_skip(&predictor->chains, position + token_size(token));
    }
}
