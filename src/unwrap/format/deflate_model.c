#include "unwrap/format/deflate_model.h"

#include <string.h>

#include "util/numbers.h"

enum {
    STORED_SIZE_BITS = 16
};

/* What lasts for one segment. */
struct segment_walk {
    struct deflate_model *model;
    struct walk_state *state;
    struct corrections *corrections;
    struct original *original;
    enum segment_kind kind;
    uint32_t text_end;
    uint32_t flush; /* the first flush that is not before the position, or UINT32_MAX */
};

void pps_deflate_model_start(struct deflate_model *model)
{
    memset(&model->state, 0, sizeof model->state);
    model->position = SEGMENT_START;
    pps_predictor_configure(&model->predictor, &initial_parameters, SEGMENT_START, true);
    /* zlib uses position 0 to mean "none", so it never matches a stream's first byte. */
    pps_predictor_forget(&model->predictor, SEGMENT_START);
}

void pps_deflate_model_slide(struct deflate_model *model, uint32_t text_end)
{
    pps_chains_slide(&model->predictor.chains, text_end);
    model->position -= SEGMENT_SIZE;
    model->state.segment_number++;
}

static uint32_t parameter(const struct segment_walk *walk, enum parameter which)
{
    return walk->model->predictor.parameters.values[which];
}

static uint32_t first_flush_from(const struct segment_walk *walk, uint32_t position)
{
    const uint32_t interval = parameter(walk, PARAMETER_FLUSH_INTERVAL);
    if (interval == 0)
        return UINT32_MAX;
    const uint64_t offset = plain_offset(walk->model, position);
    const uint64_t flush = max_u64(divide_up(offset, interval), 1) * interval;
    return (uint32_t)min_u64(flush - offset + position, UINT32_MAX);
}

static void advance(struct segment_walk *walk, uint32_t size)
{
    walk->model->position += size;
    walk->state->after_empty_stored = false;
    if (walk->model->position > walk->flush)
        walk->flush = first_flush_from(walk, walk->model->position);
}

static bool at_flush(const struct segment_walk *walk)
{
    return walk->model->position == walk->flush;
}

static bool is_stream_end(const struct segment_walk *walk, uint32_t position)
{
    return walk->kind == SEGMENT_LAST && position == walk->text_end;
}

/* pigz adds empty blocks at a flush until a byte is full: a stored one after an odd number of bits,
 * and otherwise fixed ones. */
static bool must_fill_byte(const struct segment_walk *walk)
{
    return at_flush(walk) && walk->state->writer.bit_count != 0;
}

static void code_final(struct segment_walk *walk, uint32_t block_end)
{
    struct walk_state *state = walk->state;
    state->header.final = code_flag(walk->corrections, state->blocks.final,
                                    is_stream_end(walk, block_end), state->header.final);
}

static uint8_t code_padding(struct segment_walk *walk, unsigned bits, uint8_t padding)
{
    return (uint8_t)pps_code_field(walk->corrections, &walk->state->blocks.padding, bits, 0,
                                   padding);
}

static uint16_t code_stored_size(struct segment_walk *walk, uint16_t size)
{
    struct block_model *blocks = &walk->state->blocks;
    uint32_t predicted = must_fill_byte(walk) ? 0U : blocks->last_stored_size;
    if (walk->kind == SEGMENT_LAST)
        predicted = min_u32(predicted, walk->text_end - walk->model->position);
    if (code_bit(walk->corrections, &blocks->stored_size[predicted == 0], size == predicted))
        return (uint16_t)predicted;
    return (uint16_t)pps_code_field(walk->corrections, &blocks->empty, STORED_SIZE_BITS, 0, size);
}

static void begin_stored_block(struct segment_walk *walk)
{
    struct walk_state *state = walk->state;
    struct block_header *header = &state->header;
    header->type = BLOCK_STORED;
    header->stored_size = code_stored_size(walk, header->stored_size);
    code_final(walk, walk->model->position + header->stored_size);
    header->padding =
        code_padding(walk, padding_bits(&state->writer, BLOCK_TYPE_BITS), header->padding);
    pps_write_block_header(&state->writer, header);
    state->stored_left = state->blocks.last_stored_size = header->stored_size;
    state->after_empty_stored |= header->stored_size == 0;
    state->phase = IN_STORED_BLOCK;
}

static void begin_block(struct segment_walk *walk)
{
    struct walk_state *state = walk->state;
    if (walk->original)
        walk->original->read_header(walk->original, &state->header);
    const bool predicted = must_fill_byte(walk) ? state->writer.bit_count % 2 != 0
                                                : state->blocks.last_stored_size > 0;
    const bool is_fresh =
        state->after_empty_stored || plain_offset(walk->model, walk->model->position) == 0;
    if (code_flag(walk->corrections, state->blocks.stored[is_fresh], predicted,
                  state->header.type == BLOCK_STORED)) {
        begin_stored_block(walk);
    } else {
        state->tally = (struct block_tally){0};
        state->blocks.last_stored_size = 0;
        state->phase = IN_HUFFMAN_BLOCK;
    }
}

static void end_block(struct segment_walk *walk)
{
    struct walk_state *state = walk->state;
    state->phase = state->header.final ? AFTER_FINAL_BLOCK : BETWEEN_BLOCKS;
    if (!state->header.final)
        return;
    const unsigned bits = padding_bits(&state->writer, 0);
    const uint8_t padding = walk->original ? walk->original->final_padding : 0;
    pps_write_bits(&state->writer, code_padding(walk, bits, padding), bits);
    walk->corrections->failed |= !is_stream_end(walk, walk->model->position);
}

/* Brings the chains to where a flush leaves them, before the first byte after it. */
static void follow_flush(struct segment_walk *walk)
{
    struct predictor *predictor = &walk->model->predictor;
    struct block_model *blocks = &walk->state->blocks;
    const uint32_t position = walk->model->position;
    if (at_flush(walk) && parameter(walk, PARAMETER_REFILL))
        pps_predictor_configure(predictor, &predictor->parameters, position, true);
    if (!walk->state->after_empty_stored)
        return;
    const bool forgets =
        walk->original && walk->original->forgets(walk->original, blocks->last_forgot);
    blocks->last_forgot =
        code_flag(walk->corrections, blocks->forgets, blocks->last_forgot, forgets);
    if (blocks->last_forgot)
        pps_predictor_forget(predictor, position);
}

static void step_in_stored_block(struct segment_walk *walk)
{
    struct deflate_model *model = walk->model;
    struct walk_state *state = walk->state;
    if (state->stored_left == 0) {
        end_block(walk);
        return;
    }
    const uint32_t end = walk->kind == SEGMENT_INNER ? SEGMENT_END : walk->text_end;
    const uint32_t size = min_u32(state->stored_left, end - model->position);
    if (size == 0) {
        walk->corrections->failed = true;
        return;
    }
    if (state->stored_left == state->header.stored_size)
        follow_flush(walk);
    pps_write_stored_bytes(&state->writer, model->predictor.chains.text + model->position, size);
    model->predictor.deferred = (struct deflate_token){0, 0};
    state->stored_left -= size;
    advance(walk, size);
}

/* Codes the header, which the tokens so far predict, and writes it and them. */
static void release_tokens(struct segment_walk *walk)
{
    struct walk_state *state = walk->state;
    const size_t count = (size_t)state->tally.tokens;
    code_final(walk, walk->model->position);
    pps_code_header(walk->corrections, &state->headers, walk->model->held, count, &state->header);
    if (walk->corrections->failed)
        return;
    pps_write_block_header(&state->writer, &state->header);
    pps_write_tokens(&state->writer, walk->model->held, count);
}

static bool predicts_block_end(const struct segment_walk *walk)
{
    const struct block_tally *tally = &walk->state->tally;
    if (is_stream_end(walk, walk->model->position))
        return true;
    if (tally->tokens == 0)
        return must_fill_byte(walk);
    return at_flush(walk) || tally->tokens == parameter(walk, PARAMETER_BLOCK_TOKENS) ||
           (parameter(walk, PARAMETER_EARLY_ENDS) && tally_ends_early(tally));
}

static void code_token(struct segment_walk *walk, struct deflate_token token)
{
    struct deflate_model *model = walk->model;
    struct walk_state *state = walk->state;
    const uint32_t position = model->position;
    uint32_t flush = walk->flush;
    if (UNLIKELY(at_flush(walk) || state->after_empty_stored)) {
        follow_flush(walk);
        flush = first_flush_from(walk, position + 1);
    }
    const struct prediction prediction =
        pps_predictor_predict(&model->predictor, position, min_u32(walk->text_end, flush));
    token = pps_code_token(walk->corrections, &state->tokens, &model->predictor.chains, position,
                           &prediction, token);
    pps_predictor_accept(&model->predictor, position, &prediction, token);
    state->misses += !tokens_equal(token, prediction.token);
    advance(walk, token_size(token));

    if (state->tally.tokens < MOST_HELD_TOKENS)
        model->held[state->tally.tokens] = token;
    else
        pps_write_tokens(&state->writer, &token, 1);
    tally_token(&state->tally, token);
    if (state->tally.tokens == MOST_HELD_TOKENS)
        release_tokens(walk);
}

static void step_in_huffman_block(struct segment_walk *walk)
{
    struct walk_state *state = walk->state;
    const struct deflate_token token =
        walk->original ? *walk->original->tokens++ : (struct deflate_token){0, 0};
    if (!code_flag(walk->corrections, state->blocks.ends[state->tally.tokens == 0],
                   predicts_block_end(walk), ends_block(token))) {
        if (walk->model->position < walk->text_end)
            code_token(walk, token);
        else
            walk->corrections->failed = true;
        return;
    }
    if (state->tally.tokens < MOST_HELD_TOKENS)
        release_tokens(walk);
    pps_write_tokens(&state->writer, &(struct deflate_token){END_OF_BLOCK, 0}, 1);
    end_block(walk);
}

static bool has_failed(const struct segment_walk *walk)
{
    return walk->corrections->failed || walk->state->writer.failed;
}

bool pps_deflate_model_walk(struct deflate_model *model, enum segment_kind kind, uint32_t text_end,
                            struct corrections *corrections, struct original *original,
                            struct segment_output *output)
{
    struct walk_state *state = &model->state;
    struct segment_walk walk = {model, state, corrections, original, kind, text_end, 0};
    walk.flush = first_flush_from(&walk, model->position);
    model->predictor.chains.size = text_end;
    state->writer.output = output;
    state->misses = 0;
    output->size = 0;

    const uint32_t stop = kind == SEGMENT_INNER ? SEGMENT_END : text_end + (kind == SEGMENT_LAST);
    while (model->position < stop && state->phase != AFTER_FINAL_BLOCK && !has_failed(&walk)) {
        if (state->phase == IN_HUFFMAN_BLOCK)
            step_in_huffman_block(&walk);
        else if (state->phase == IN_STORED_BLOCK)
            step_in_stored_block(&walk);
        else
            begin_block(&walk);
    }
    if (kind == SEGMENT_CUT && state->phase == IN_HUFFMAN_BLOCK &&
        state->tally.tokens < MOST_HELD_TOKENS && !has_failed(&walk))
        release_tokens(&walk);
    return !has_failed(&walk);
}
