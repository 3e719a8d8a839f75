#include "unwrap/format/header_model.h"

#include <string.h>

#include "unwrap/format/huffman.h"
#include "util/numbers.h"

enum {
    COUNT_BITS = 5,
    PRECODE_COUNT_BITS = 4,
    PRECODE_LENGTH_BITS = 3
};

static void count_symbols(const struct deflate_token *tokens, size_t token_count, uint32_t *counts)
{
    memset(counts, 0, BLOCK_SYMBOLS * sizeof *counts);
    counts[END_OF_BLOCK] = 1;
    for (const struct deflate_token *token = tokens; token < tokens + token_count; token++) {
        if (token->distance == 0) {
            counts[token->length]++;
        } else {
            counts[length_symbol(token->length)]++;
            counts[LITLEN_SYMBOLS + distance_symbol(token->distance)]++;
        }
    }
}

/* How many lengths a header must list to include the last that is not 0. */
static uint16_t listed_count(const uint8_t *lengths, uint16_t count, uint16_t fewest)
{
    while (count > fewest && lengths[count - 1] == 0)
        count--;
    return count;
}

static uint16_t predict_litlen_count(const struct block_header *header)
{
    return listed_count(header->lengths, LITLEN_SYMBOLS, FIRST_LENGTH_SYMBOL);
}

static uint16_t predict_distance_count(const struct block_header *header)
{
    return listed_count(header->lengths + LITLEN_SYMBOLS, DISTANCE_SYMBOLS, 1);
}

static uint16_t predict_precode_count(const struct block_header *header)
{
    uint8_t listed[PRECODE_SYMBOLS];
    for (unsigned i = 0; i < PRECODE_SYMBOLS; i++)
        listed[i] = header->precode_lengths[precode_order[i]];
    return listed_count(listed, PRECODE_SYMBOLS, FEWEST_PRECODE_LENGTHS);
}

/* The longest run at the `index`th listed length. zlib's runs stay within one alphabet. */
static struct length_run predict_run(const struct block_header *header, unsigned index)
{
    const bool is_distance = index >= header->litlen_count;
    const unsigned first = is_distance ? header->litlen_count : 0;
    const unsigned end = header->litlen_count + (is_distance ? header->distance_count : 0U);
    const uint8_t *lengths = header->lengths + listed_symbol(header, index);
    const unsigned most = min_u32(end - index, lengths[0] == 0 ? 138 : 6);
    unsigned size = 1;
    while (size < most && lengths[size] == lengths[0])
        size++;
    if (size >= 11)
        return (struct length_run){REPEAT_MANY_ZEROS, (uint8_t)(size - 11)};
    if (size >= 3 && lengths[0] == 0)
        return (struct length_run){REPEAT_FEW_ZEROS, (uint8_t)(size - 3)};
    if (size >= 3 && index > first && lengths[-1] == lengths[0])
        return (struct length_run){REPEAT_PREVIOUS, (uint8_t)(size - 3)};
    return (struct length_run){lengths[0], 0};
}

static void predict_runs(struct block_header *header)
{
    header->run_count = 0;
    for (unsigned index = 0; index < header->litlen_count + header->distance_count;) {
        header->runs[header->run_count] = predict_run(header, index);
        index += run_size(header->runs[header->run_count++]);
    }
}

static void predict_precode(const struct block_header *header, uint8_t *lengths)
{
    uint32_t counts[PRECODE_SYMBOLS] = {0};
    for (unsigned i = 0; i < header->run_count; i++)
        counts[header->runs[i].symbol]++;
    pps_huffman_lengths(counts, PRECODE_SYMBOLS, LONGEST_PRECODE, lengths);
}

/* zlib compares the two sizes in whole bytes, so the extra bits that both have count too. */
static bool fixed_is_no_larger(const struct block_header *dynamic, const uint32_t *counts)
{
    uint32_t shared_bits = BLOCK_TYPE_BITS + 7, fixed_bits = 0;
    uint32_t dynamic_bits = 2 * COUNT_BITS + PRECODE_COUNT_BITS +
                            PRECODE_LENGTH_BITS * (uint32_t)dynamic->precode_count;
    for (unsigned i = 0; i < dynamic->run_count; i++) {
        const unsigned symbol = dynamic->runs[i].symbol;
        dynamic_bits += dynamic->precode_lengths[symbol] + run_extra_bits(symbol);
    }
    for (unsigned symbol = 0; symbol < BLOCK_SYMBOLS; symbol++) {
        dynamic_bits += counts[symbol] * dynamic->lengths[symbol];
        fixed_bits += counts[symbol] * fixed_code_length(symbol);
        if (symbol >= LITLEN_SYMBOLS)
            shared_bits += counts[symbol] * distance_extra_bits(symbol - LITLEN_SYMBOLS);
        else if (symbol >= FIRST_LENGTH_SYMBOL)
            shared_bits += counts[symbol] * length_extra_bits(symbol);
    }
    return (shared_bits + fixed_bits) / 8 <= (shared_bits + dynamic_bits) / 8;
}

/* Gives the dynamic header's lengths, whichever type is predicted. */
static void predict_header(const struct deflate_token *tokens, size_t token_count,
                           struct block_header *header)
{
    uint32_t counts[BLOCK_SYMBOLS];
    count_symbols(tokens, token_count, counts);
    pps_huffman_lengths(counts, LITLEN_SYMBOLS, LONGEST_CODE, header->lengths);
    pps_huffman_lengths(counts + LITLEN_SYMBOLS, DISTANCE_SYMBOLS, LONGEST_CODE,
                        header->lengths + LITLEN_SYMBOLS);
    header->litlen_count = predict_litlen_count(header);
    header->distance_count = predict_distance_count(header);
    predict_runs(header);
    predict_precode(header, header->precode_lengths);
    header->precode_count = predict_precode_count(header);
    header->type = fixed_is_no_larger(header, counts) ? BLOCK_FIXED : BLOCK_DYNAMIC;
}

/* The result may be out of range. */
static uint32_t code_other_length(struct corrections *corrections, struct lengths_model *model,
                                  uint32_t predicted, uint32_t length)
{
    if (predicted == 0)
        return 1 + pps_code_number(corrections, &model->unexpected, length - 1);
    if (code_bit(corrections, &model->longer, length > predicted))
        return predicted + 1 +
               pps_code_number(corrections, &model->difference, length - predicted - 1);
    return predicted - 1 - pps_code_number(corrections, &model->difference, predicted - 1 - length);
}

static void code_lengths(struct corrections *corrections, struct lengths_model *model,
                         unsigned count, unsigned longest, const uint8_t *predicted,
                         uint8_t *lengths)
{
    if (code_bit(corrections, &model->all_same, memcmp(lengths, predicted, count) == 0)) {
        memcpy(lengths, predicted, count);
        return;
    }
    bool same = true;
    for (unsigned i = 0; i < count; i++) {
        same = code_bit(corrections, &model->same[predicted[i] == 0][same],
                        lengths[i] == predicted[i]);
        const uint32_t length =
            same ? predicted[i] : code_other_length(corrections, model, predicted[i], lengths[i]);
        corrections->failed |= length > longest;
        lengths[i] = (uint8_t)min_u32(length, longest);
    }
}

static uint16_t code_count(struct corrections *corrections, struct bit_model *model, unsigned bits,
                           uint32_t fewest, uint32_t predicted, uint32_t count)
{
    const uint32_t field =
        pps_code_field(corrections, model, bits, predicted - fewest, count - fewest);
    corrections->failed |= fewest + field < predicted; /* it would leave out a length */
    return (uint16_t)(fewest + field);
}

static struct length_run code_run(struct corrections *corrections, struct header_model *model,
                                  const struct block_header *header, unsigned index,
                                  struct length_run run)
{
    const struct length_run predicted = predict_run(header, index);
    if (code_bit(corrections, &model->same_run[predicted.symbol >= REPEAT_PREVIOUS],
                 run.symbol == predicted.symbol && run.extra == predicted.extra))
        return predicted;
    const uint32_t kind = pps_code_bits(
        corrections, 2, run.symbol < REPEAT_PREVIOUS ? 0 : run.symbol - (REPEAT_PREVIOUS - 1U));
    if (kind == 0)
        return (struct length_run){header->lengths[listed_symbol(header, index)], 0};
    run.symbol = (uint8_t)(kind + REPEAT_PREVIOUS - 1);
    run.extra = (uint8_t)pps_code_bits(corrections, run_extra_bits(run.symbol), run.extra);
    return run;
}

static void code_runs(struct corrections *corrections, struct header_model *model,
                      struct block_header *header)
{
    struct block_header usual = *header;
    predict_runs(&usual);
    const bool same = usual.run_count == header->run_count &&
                      memcmp(usual.runs, header->runs, usual.run_count * sizeof *usual.runs) == 0;
    if (code_bit(corrections, &model->all_runs_same, same)) {
        *header = usual;
        return;
    }
    const unsigned end = header->litlen_count + header->distance_count;
    unsigned index = 0;
    for (header->run_count = 0; index < end; header->run_count++) {
        struct length_run *run = &header->runs[header->run_count];
        *run = code_run(corrections, model, header, index, *run);
        index += run_size(*run);
    }
    corrections->failed |= index > end;
}

void pps_code_header(struct corrections *corrections, struct header_model *model,
                     const struct deflate_token *tokens, size_t token_count,
                     struct block_header *header)
{
    struct block_header predicted;
    predict_header(tokens, token_count, &predicted);
    if (code_flag(corrections, model->fixed, predicted.type == BLOCK_FIXED,
                  header->type == BLOCK_FIXED)) {
        header->type = BLOCK_FIXED;
        for (unsigned symbol = 0; symbol < BLOCK_SYMBOLS; symbol++)
            header->lengths[symbol] = fixed_code_length(symbol);
        return;
    }
    header->type = BLOCK_DYNAMIC;
    code_lengths(corrections, &model->lengths, BLOCK_SYMBOLS, LONGEST_CODE, predicted.lengths,
                 header->lengths);
    header->litlen_count =
        code_count(corrections, &model->litlen_count, COUNT_BITS, FIRST_LENGTH_SYMBOL,
                   predict_litlen_count(header), header->litlen_count);
    header->distance_count = code_count(corrections, &model->distance_count, COUNT_BITS, 1,
                                        predict_distance_count(header), header->distance_count);
    code_runs(corrections, model, header);
    predict_precode(header, predicted.precode_lengths);
    code_lengths(corrections, &model->precode_lengths, PRECODE_SYMBOLS, LONGEST_PRECODE,
                 predicted.precode_lengths, header->precode_lengths);
    header->precode_count =
        code_count(corrections, &model->precode_count, PRECODE_COUNT_BITS, FEWEST_PRECODE_LENGTHS,
                   predict_precode_count(header), header->precode_count);
}
