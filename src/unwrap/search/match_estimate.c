#include "unwrap/search/match_estimate.h"

#include "unwrap/search/block_estimate.h"
#include "util/numbers.h"

enum {
    /* Parameters that miss this often cannot be the producer's own, so their trial stops. The
     * figure grows with the segment, so that trials stay a small part of the work. */
    FEWEST_TELLING_MISSES = 4,
    BYTES_PER_TELLING_MISS = 4096,
    /* Other producers' streams miss under any parameters, which are compared on this part of a
     * segment, at its end, where the chains are longest. */
    FOREIGN_SAMPLE_DIVISOR = 6,
    /* A flush cuts the last matches before it short. */
    TOKENS_BEFORE_FLUSH = 3,
    /* A match that its chain lacks needs its distance spelled out. */
    UNLISTED_MATCH_WEIGHT = 5,
    /* Z_FILTERED takes no shorter match. */
    SHORTEST_FILTERED_MATCH = 6
};

struct trials {
    struct deflate_model *model;
    const struct inflater *inflater;
    uint32_t floor;
    uint32_t start, stop; /* the positions between which misses count */
    uint32_t max_misses;  /* a trial also ends at this many */
    struct parameters best;
    /* Lower is better: the misses, and then the bytes that a trial did not reach. */
    uint32_t best_misses, best_shortfall;
};

static bool nears_block_end(const struct inflater *inflater, size_t index)
{
    for (size_t i = index; i < at_most(inflater->token_count, index + TOKENS_BEFORE_FLUSH + 1);
         i++) {
        if (ends_block(inflater->tokens[i]))
            return true;
    }
    return false;
}

/* Returns how many misses the token counts as. */
static uint32_t follow_token(const struct trials *trials, size_t index, uint32_t position)
{
    struct predictor *predictor = &trials->model->predictor;
    const struct inflater *inflater = trials->inflater;
    const struct deflate_token token = inflater->tokens[index];
    if (token.length == STORED_BLOCK_TOKEN) {
        if (token.distance == 0 && pps_estimate_forgetting(inflater, inflater->tokens + index + 1,
                                                           trials->model->state.blocks.last_forgot))
            pps_predictor_forget(predictor, position);
        predictor->deferred = (struct deflate_token){0, 0};
    }
    if (ends_block(token) || token.length == STORED_BLOCK_TOKEN)
        return 0;
    const struct prediction prediction =
        position < trials->start
            ? (struct prediction){.token = token}
            : pps_predictor_predict(predictor, position, predictor->chains.size);
    pps_predictor_accept(predictor, position, &prediction, token);
    if (tokens_equal(token, prediction.token) || nears_block_end(inflater, index))
        return 0;
    const bool is_unlisted = is_match(token) && token.length == SHORTEST_MATCH &&
                             predictor->chains.hash_bits == FOUR_BYTE_HASH;
    return is_unlisted ? UNLISTED_MATCH_WEIGHT : 1;
}

static void rewind_predictor(const struct trials *trials, const struct parameters *parameters)
{
    struct predictor *predictor = &trials->model->predictor;
    predictor->chains.floor = trials->floor;
    pps_predictor_configure(predictor, parameters, trials->model->position, true);
}

static void try_parameters(struct trials *trials, struct parameters parameters)
{
    const struct inflater *inflater = trials->inflater;
    const uint32_t max_misses = min_u32(trials->max_misses, trials->best_misses);
    uint32_t position = first_token_position(trials->model), misses = 0;
    rewind_predictor(trials, &parameters);
    for (size_t i = 0; i < inflater->token_count && position < trials->stop && misses < max_misses;
         i++) {
        misses += follow_token(trials, i, position);
        position += inflated_size(inflater->tokens[i]);
    }
    misses = min_u32(misses, max_misses);
    const uint32_t shortfall = trials->stop - min_u32(position, trials->stop);
    if (misses < trials->best_misses ||
        (misses == trials->best_misses && shortfall < trials->best_shortfall)) {
        trials->best = parameters;
        trials->best_misses = misses;
        trials->best_shortfall = shortfall;
    }
}

static void try_value(struct trials *trials, enum parameter which, uint32_t value)
{
    struct parameters parameters = trials->best;
    if (trials->best_misses == 0 || parameters.values[which] == value)
        return;
    parameters.values[which] = value;
    try_parameters(trials, parameters);
}

static void begin_trials(struct trials *trials, struct parameters first, uint32_t start,
                         uint32_t max_misses)
{
    trials->start = start;
    trials->max_misses = max_misses;
    trials->best_misses = trials->best_shortfall = UINT32_MAX;
    try_parameters(trials, first);
}

struct match_bounds {
    uint32_t shortest, furthest;
};

static struct match_bounds measure_matches(const struct inflater *inflater)
{
    struct match_bounds bounds = {MOST_SHORTEST_MATCH, 0};
    for (size_t i = 0; i < inflater->token_count; i++) {
        const struct deflate_token token = inflater->tokens[i];
        if (is_match(token)) {
            bounds.shortest = min_u32(bounds.shortest, token.length);
            bounds.furthest = (uint32_t)max_u64(bounds.furthest, token.distance);
        }
    }
    return bounds;
}

static uint32_t window_bits_for(uint32_t distance)
{
    return (uint32_t)max_u64(floor_log2(distance + WINDOW_RESERVE - 1) + 1, FEWEST_WINDOW_BITS);
}

static void try_zlib_settings(struct trials *trials, struct match_bounds bounds)
{
    static const uint8_t likeliest_first[] = {6, 9, 1, 5, 4, 7, 8, 2, 3};
    if (bounds.furthest <= 1)
        try_value(trials, PARAMETER_LEVEL, bounds.furthest == 0 ? LEVEL_LITERALS : LEVEL_RUNS);
    if (bounds.shortest >= SHORTEST_FILTERED_MATCH)
        try_value(trials, PARAMETER_SHORTEST_MATCH, SHORTEST_FILTERED_MATCH);
    try_value(trials, PARAMETER_WINDOW_BITS, window_bits_for(bounds.furthest));
    const uint32_t tried = trials->best.values[PARAMETER_LEVEL];
    for (size_t i = 0; i < COUNT_OF(likeliest_first); i++) {
        if (likeliest_first[i] != tried)
            try_value(trials, PARAMETER_LEVEL, likeliest_first[i]);
    }
    try_value(trials, PARAMETER_WINDOW_BITS, window_bits_for(bounds.furthest));
    /* A first segment may not hold a whole block of these three memLevels. */
    for (uint32_t bits = MOST_HASH_BITS; bits > MOST_HASH_BITS - 3; bits--)
        try_value(trials, PARAMETER_HASH_BITS, bits);
}

static void try_foreign_settings(struct trials *trials, struct parameters parameters,
                                 struct match_bounds bounds)
{
    static const uint8_t levels[] = {LEVEL_GO, LEVEL_NEAR_DEEP, 9, LEVEL_QUICK, 2};
    parameters.values[PARAMETER_LEVEL] = LEVEL_NEAR;
    parameters.values[PARAMETER_WINDOW_BITS] = WHOLE_WINDOW_BITS;
    parameters.values[PARAMETER_HASH_BITS] =
        bounds.shortest > SHORTEST_MATCH ? FOUR_BYTE_HASH : MOST_HASH_BITS;
    parameters.values[PARAMETER_SHORTEST_MATCH] = bounds.shortest;
    begin_trials(trials, parameters,
                 trials->stop - (trials->stop - SEGMENT_START) / FOREIGN_SAMPLE_DIVISOR,
                 UINT32_MAX);
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        try_value(trials, PARAMETER_LEVEL, levels[i]);
}

bool pps_estimate_matching(struct deflate_model *model, const struct inflater *inflater,
                           struct parameters *parameters)
{
    struct predictor *predictor = &model->predictor;
    const struct parameters before = predictor->parameters;
    const struct deflate_token deferred = predictor->deferred;
    const struct match_bounds bounds = measure_matches(inflater);
    struct trials trials = {
        .model = model,
        .inflater = inflater,
        .floor = predictor->chains.floor,
        .stop = min_u32(inflater->text_end, SEGMENT_END),
    };
    predictor->chains.size = min_u32(inflater->text_end, LOOKAHEAD_END);

    const uint32_t block_tokens = parameters->values[PARAMETER_BLOCK_TOKENS];
    if (model->state.segment_number == 0 && is_full_block(block_tokens) &&
        block_tokens < MAX_BLOCK_TOKENS)
        parameters->values[PARAMETER_HASH_BITS] = floor_log2(block_tokens) + 2;
    const uint32_t telling_misses =
        FEWEST_TELLING_MISSES + (inflater->text_end - SEGMENT_START) / BYTES_PER_TELLING_MISS;
    begin_trials(&trials, *parameters, SEGMENT_START, telling_misses);
    try_zlib_settings(&trials, bounds);
    const bool fits_zlib = trials.best_misses < telling_misses;
    if (!fits_zlib) {
        /* zlib's settings may still be the nearest, so they are tried on the same terms. */
        const struct parameters nearest = trials.best;
        try_foreign_settings(&trials, *parameters, bounds);
        try_parameters(&trials, nearest);
    }
    *parameters = trials.best;

    rewind_predictor(&trials, &before);
    predictor->deferred = deferred;
    return fits_zlib;
}
