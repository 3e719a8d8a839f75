#include "unwrap/search/estimator.h"

#include "util/numbers.h"

enum {
    /* zlib's memLevel sets both the tokens in a block, 2^(memLevel + 6) - 1, and the hash. */
    FEWEST_BLOCK_TOKENS = 127,
    MOST_BLOCK_TOKENS = 32767,
    GO_BLOCK_TOKENS = 16384,
    /* pigz takes its block size in KiB. */
    FLUSH_UNIT = 1024,

    /* Parameters that miss this often are not the producer's own, and their trial stops. */
    TELLING_MISSES = 24,
    /* Other producers' streams miss under any parameters, which are compared on a sample. */
    FOREIGN_SAMPLE = 1 << 14,
    FORESIGHT_TOKENS = 4096,
    TELLING_TOKENS = 64
};

/* A stored block may run on from the last segment. */
static uint32_t first_token_position(const struct deflate_model *model)
{
    return model->position + model->state.stored_left;
}

static bool is_full_block(uint64_t tokens)
{
    return tokens >= FEWEST_BLOCK_TOKENS && tokens <= MOST_BLOCK_TOKENS &&
           (tokens & (tokens + 1)) == 0;
}

/* Learns from whether a block that has got as far as `tally` ends there. */
static void observe_block(const struct block_tally *tally, bool ends, uint32_t *values)
{
    if (tally_ends_early(tally))
        values[PARAMETER_EARLY_ENDS] = ends;
    else if (ends && (is_full_block(tally->tokens) || tally->tokens == GO_BLOCK_TOKENS))
        values[PARAMETER_BLOCK_TOKENS] = (uint32_t)tally->tokens;
    else if (!ends && tally->tokens == values[PARAMETER_BLOCK_TOKENS] && tally->tokens != 0)
        values[PARAMETER_BLOCK_TOKENS] = tally->tokens < MOST_BLOCK_TOKENS ? MOST_BLOCK_TOKENS : 0;
}

/* Whether a token soon after a flush copies from a position that the chains have skipped. */
static bool uses_skipped_position(const struct deflate_model *model,
                                  const struct inflater *inflater)
{
    uint32_t position = model->position;
    for (size_t i = 0; i < at_most(inflater->token_count, FORESIGHT_TOKENS); i++) {
        const struct token token = inflater->tokens[i];
        if (is_match(token) && position - token.distance < model->position &&
            chains_skipped(&model->predictor.chains, position - token.distance))
            return true;
        position += inflated_size(token);
    }
    return false;
}

/* `offset` is that of a block's end, or 0 for none. */
static void observe_flush(const struct deflate_model *model, uint64_t offset, uint32_t text_end,
                          uint32_t *values)
{
    const uint32_t interval = values[PARAMETER_FLUSH_INTERVAL];
    if (interval == 0 && offset >= SHORTEST_FLUSH_INTERVAL && offset <= UINT32_MAX) {
        values[PARAMETER_FLUSH_INTERVAL] = (uint32_t)offset;
        values[PARAMETER_REFILL] = offset % SEGMENT_SIZE != 0;
    } else if (interval != 0 && offset == 0 &&
               plain_offset(model, text_end - 1) / interval >
                   plain_offset(model, first_token_position(model)) / interval) {
        values[PARAMETER_FLUSH_INTERVAL] = values[PARAMETER_REFILL] = 0;
    }
}

void pps_estimate_blocks(const struct deflate_model *model, const struct inflater *inflater,
                         struct parameters *parameters)
{
    struct block_tally tally = {0};
    if (model->state.phase == IN_HUFFMAN_BLOCK)
        tally = model->state.tally;
    uint32_t position = first_token_position(model);
    uint64_t flush = 0;
    for (size_t i = 0; i < inflater->token_count; i++) {
        const struct token token = inflater->tokens[i];
        const bool is_boundary = ends_block(token) || token.length == STORED_BLOCK_TOKEN;
        if (position < inflater->text_end)
            observe_block(&tally, is_boundary, parameters->values);
        if (is_boundary)
            tally = (struct block_tally){0};
        else
            tally_token(&tally, token);
        position += inflated_size(token);
        if (is_boundary && flush < SHORTEST_FLUSH_INTERVAL && position < inflater->text_end &&
            plain_offset(model, position) % FLUSH_UNIT == 0)
            flush = plain_offset(model, position);
    }
    observe_flush(model, flush, inflater->text_end, parameters->values);

    const uint32_t interval = parameters->values[PARAMETER_FLUSH_INTERVAL];
    const uint64_t offset = plain_offset(model, model->position);
    if (interval != 0 && offset != 0 && offset % interval == 0 &&
        !pps_level_is_lazy(parameters->values[PARAMETER_LEVEL]) &&
        uses_skipped_position(model, inflater))
        parameters->values[PARAMETER_REFILL] = 1;
}

bool pps_estimate_forgetting(const struct inflater *inflater, const struct token *tokens,
                             bool predicted)
{
    const size_t count =
        at_most((size_t)(inflater->tokens + inflater->token_count - tokens), FORESIGHT_TOKENS);
    uint32_t size = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_match(tokens[i]) && tokens[i].distance > size)
            return false;
        if (tokens[i].length == STORED_BLOCK_TOKEN && tokens[i].distance == 0)
            return i >= TELLING_TOKENS || predicted;
        size += inflated_size(tokens[i]);
    }
    return count == FORESIGHT_TOKENS || predicted;
}

struct trials {
    struct deflate_model *model;
    const struct inflater *inflater;
    uint32_t stop;        /* the position at which a trial ends */
    uint32_t most_misses; /* a trial also ends at this many */
    struct parameters best;
    /* Lower is better: the misses, and then the bytes that a trial did not reach. */
    uint32_t best_misses, best_shortfall;
};

static void try_parameters(struct trials *trials, struct parameters parameters)
{
    struct predictor *predictor = &trials->model->predictor;
    const struct inflater *inflater = trials->inflater;
    const uint32_t most_misses = min_u32(trials->most_misses, trials->best_misses);
    uint32_t position = first_token_position(trials->model), misses = 0;
    pps_predictor_configure(predictor, &parameters, trials->model->position, true);
    for (size_t i = 0; i < inflater->token_count && position < trials->stop && misses < most_misses;
         i++) {
        const struct token token = inflater->tokens[i];
        if (!ends_block(token) && token.length != STORED_BLOCK_TOKEN) {
            const struct prediction prediction =
                pps_predictor_predict(predictor, position, predictor->chains.size);
            pps_predictor_accept(predictor, position, &prediction, token);
            misses += !tokens_equal(token, prediction.token);
        }
        position += inflated_size(token);
    }
    const uint32_t shortfall = trials->stop - min_u32(position, trials->stop);
    if (misses < trials->best_misses || shortfall < trials->best_shortfall) {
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

static void begin_trials(struct trials *trials, struct parameters first, uint32_t size,
                         uint32_t most_misses)
{
    trials->stop = min_u32(trials->inflater->text_end, min_u32(SEGMENT_START + size, SEGMENT_END));
    trials->most_misses = most_misses;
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
        const struct token token = inflater->tokens[i];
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
    const uint32_t block_tokens = trials->best.values[PARAMETER_BLOCK_TOKENS];
    if (is_full_block(block_tokens) && block_tokens < MOST_BLOCK_TOKENS)
        try_value(trials, PARAMETER_HASH_BITS, floor_log2(block_tokens) + 2);
    if (bounds.furthest <= 1)
        try_value(trials, PARAMETER_LEVEL, bounds.furthest == 0 ? LEVEL_LITERALS : LEVEL_RUNS);
    /* Z_FILTERED takes no match below 6 bytes. */
    try_value(trials, PARAMETER_SHORTEST_MATCH, bounds.shortest >= 6 ? 6 : SHORTEST_MATCH);
    try_value(trials, PARAMETER_WINDOW_BITS, window_bits_for(bounds.furthest));
    const uint32_t tried = trials->best.values[PARAMETER_LEVEL];
    for (size_t i = 0; i < COUNT_OF(likeliest_first); i++) {
        if (likeliest_first[i] != tried)
            try_value(trials, PARAMETER_LEVEL, likeliest_first[i]);
    }
    try_value(trials, PARAMETER_HASH_BITS, MOST_HASH_BITS);
}

static void try_foreign_settings(struct trials *trials, struct parameters parameters,
                                 struct match_bounds bounds)
{
    static const uint8_t levels[] = {9, 6, LEVEL_GREEDY};
    parameters.values[PARAMETER_LEVEL] = LEVEL_NEAR;
    parameters.values[PARAMETER_WINDOW_BITS] = WHOLE_WINDOW_BITS;
    parameters.values[PARAMETER_HASH_BITS] = MOST_HASH_BITS;
    parameters.values[PARAMETER_SHORTEST_MATCH] = bounds.shortest;
    begin_trials(trials, parameters, FOREIGN_SAMPLE, UINT32_MAX);
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        try_value(trials, PARAMETER_LEVEL, levels[i]);
}

void pps_estimate_matching(struct deflate_model *model, const struct inflater *inflater,
                           struct parameters *parameters)
{
    struct predictor *predictor = &model->predictor;
    const struct parameters before = predictor->parameters;
    const struct token deferred = predictor->deferred;
    const struct match_bounds bounds = measure_matches(inflater);
    struct trials trials = {.model = model, .inflater = inflater};
    predictor->chains.size = min_u32(inflater->text_end, LOOKAHEAD_END);

    begin_trials(&trials, *parameters, SEGMENT_SIZE, TELLING_MISSES);
    try_zlib_settings(&trials, bounds);
    if (trials.best_misses == TELLING_MISSES && trials.best_shortfall > 0) {
        /* zlib's settings may still be the nearest, so they are tried on the same terms. */
        const struct parameters nearest = trials.best;
        try_foreign_settings(&trials, *parameters, bounds);
        try_parameters(&trials, nearest);
    }
    *parameters = trials.best;

    pps_predictor_configure(predictor, &before, model->position, true);
    predictor->deferred = deferred;
}
