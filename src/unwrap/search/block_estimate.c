#include "unwrap/search/block_estimate.h"

#include "util/numbers.h"

enum {
    GO_BLOCK_TOKENS = 16384,
    /* pigz takes its block size in KiB. */
    FLUSH_UNIT = 1024,

    FORESIGHT_TOKENS = 4096,
    TELLING_MATCHES = 32,
    /* zlib inserts the last two positions before any flush. */
    TELLING_USES = 4
};

/* Learns from whether a block that has got as far as `tally` ends there. */
static void observe_block(const struct block_tally *tally, bool ends, uint32_t *values)
{
    if (tally_ends_early(tally))
        values[PARAMETER_EARLY_ENDS] = ends;
    else if (ends && (is_full_block(tally->tokens) || tally->tokens == GO_BLOCK_TOKENS))
        values[PARAMETER_BLOCK_TOKENS] = (uint32_t)tally->tokens;
    else if (!ends && tally->tokens == values[PARAMETER_BLOCK_TOKENS] && tally->tokens != 0)
        values[PARAMETER_BLOCK_TOKENS] = tally->tokens < MAX_BLOCK_TOKENS ? MAX_BLOCK_TOKENS : 0;
}

/* Whether the tokens soon after a flush copy from positions that the chains have skipped. */
static bool uses_skipped_positions(const struct deflate_model *model,
                                   const struct inflater *inflater)
{
    uint32_t position = model->position, uses = 0;
    for (size_t i = 0; i < at_most(inflater->token_count, FORESIGHT_TOKENS); i++) {
        const struct deflate_token token = inflater->tokens[i];
        uses += is_match(token) && position - token.distance < model->position &&
                chains_skipped(&model->predictor.chains, position - token.distance);
        position += inflated_size(token);
    }
    return uses >= TELLING_USES;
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
        const struct deflate_token token = inflater->tokens[i];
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
        pps_level_skips(parameters->values[PARAMETER_LEVEL]) &&
        uses_skipped_positions(model, inflater))
        parameters->values[PARAMETER_REFILL] = 1;
}

bool pps_estimate_forgetting(const struct inflater *inflater, const struct deflate_token *tokens,
                             bool predicted)
{
    const size_t count =
        at_most((size_t)(inflater->tokens + inflater->token_count - tokens), FORESIGHT_TOKENS);
    uint32_t size = 0, matches = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_match(tokens[i]) && tokens[i].distance > size)
            return false;
        if (tokens[i].length == STORED_BLOCK_TOKEN && tokens[i].distance == 0)
            break;
        matches += is_match(tokens[i]);
        size += inflated_size(tokens[i]);
    }
    return matches >= TELLING_MATCHES || predicted;
}
