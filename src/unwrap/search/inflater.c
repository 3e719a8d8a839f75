#include "unwrap/search/inflater.h"

#include <string.h>

#include "unwrap/format/huffman.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    NO_SYMBOL = LITLEN_SYMBOLS,
    /* The plausibility test reads at most this many tokens, and so bytes. */
    PLAUSIBLE_TOKENS = 24,
    PLAUSIBLE_BYTES = 4 * PLAUSIBLE_TOKENS + 8,
    FEWEST_PAYING_TOKENS = 12
};

/* Past the input's end it reads zeros. */
struct bit_reader {
    const uint8_t *bytes;
    size_t size;
    uint64_t position;
};

static struct bit_reader reader_at(const struct stream_input *stream, uint64_t bit_position)
{
    return (struct bit_reader){stream->input.bytes, stream->input.size,
                               bit_position - 8 * stream->offset};
}

/* Gives at least 57 bits. */
ALWAYS_INLINE uint64_t peek_bits(const struct bit_reader *reader)
{
    const size_t at = (size_t)(reader->position / 8);
    if (LIKELY(at + 8 <= reader->size))
        return load_le64(reader->bytes + at) >> reader->position % 8;
    uint64_t word = 0;
    for (size_t i = at; i < reader->size; i++)
        word |= (uint64_t)reader->bytes[i] << 8 * (i - at);
    return word >> reader->position % 8;
}

ALWAYS_INLINE uint32_t read_bits(struct bit_reader *reader, unsigned count)
{
    const uint32_t bits = (uint32_t)peek_bits(reader) & ((1U << count) - 1);
    reader->position += count;
    return bits;
}

static bool overran(const struct bit_reader *reader)
{
    return reader->position > 8 * (uint64_t)reader->size;
}

/* An incomplete code is allowed: only its missing codes break the stream. */
static bool build_table(struct decoding_table *table, const uint8_t *lengths, unsigned symbols)
{
    uint16_t codes[LITLEN_SYMBOLS], next[LONGEST_CODE + 1] = {0};
    if (!pps_huffman_codes(lengths, symbols, codes))
        return false;
    memset(table->lookup, 0, sizeof table->lookup);
    memset(table->length_counts, 0, sizeof table->length_counts);
    for (unsigned symbol = 0; symbol < symbols; symbol++)
        table->length_counts[lengths[symbol]]++;
    for (unsigned length = 1; length < LONGEST_CODE; length++)
        next[length + 1] = (uint16_t)(next[length] + table->length_counts[length]);
    for (unsigned symbol = 0; symbol < symbols; symbol++) {
        const unsigned length = lengths[symbol];
        if (length == 0)
            continue;
        table->sorted[next[length]++] = (uint16_t)symbol;
        if (length > LOOKUP_BITS)
            continue;
        for (unsigned bits = codes[symbol]; bits < 1 << LOOKUP_BITS; bits += 1U << length)
            table->lookup[bits] = (uint16_t)(16 * symbol + length);
    }
    return true;
}

/* Returns what `lookup` would hold if it were large enough. */
static unsigned find_long_code(const struct decoding_table *table, uint64_t bits)
{
    unsigned rank = 0, shorter = 0;
    for (unsigned length = 1; length <= LONGEST_CODE; length++, bits >>= 1) {
        rank = 2 * rank + (unsigned)(bits & 1);
        if (rank < table->length_counts[length])
            return 16U * table->sorted[shorter + rank] + length;
        rank -= table->length_counts[length];
        shorter += table->length_counts[length];
    }
    return 16 * NO_SYMBOL + LONGEST_CODE;
}

ALWAYS_INLINE unsigned read_symbol(struct bit_reader *reader, const struct decoding_table *table)
{
    const uint64_t bits = peek_bits(reader);
    unsigned entry = table->lookup[bits % (1 << LOOKUP_BITS)];
    if (UNLIKELY(entry == 0))
        entry = find_long_code(table, bits);
    reader->position += entry % 16;
    return entry / 16;
}

ALWAYS_INLINE uint16_t read_length(struct bit_reader *reader, unsigned symbol)
{
    if (symbol == LAST_LENGTH_SYMBOL)
        return LONGEST_MATCH;
    const unsigned bits = length_extra_bits(symbol);
    const unsigned length = SHORTEST_MATCH + ((symbol - FIRST_LENGTH_SYMBOL - 4 * bits) << bits) +
                            read_bits(reader, bits);
    return (uint16_t)(length == LONGEST_MATCH ? ODD_LONGEST_MATCH : length);
}

ALWAYS_INLINE uint16_t read_distance(struct bit_reader *reader, unsigned symbol)
{
    const unsigned bits = distance_extra_bits(symbol);
    return (uint16_t)(1 + ((symbol - 2 * bits) << bits) + read_bits(reader, bits));
}

/* Reads a dynamic header as far as the precode, which must be complete, as zlib demands. */
static bool read_precode(struct bit_reader *reader, struct block_header *header)
{
    header->litlen_count = (uint16_t)(FIRST_LENGTH_SYMBOL + read_bits(reader, 5));
    header->distance_count = (uint16_t)(1 + read_bits(reader, 5));
    header->precode_count = (uint16_t)(FEWEST_PRECODE_LENGTHS + read_bits(reader, 4));
    memset(header->precode_lengths, 0, PRECODE_SYMBOLS);
    uint64_t bits = peek_bits(reader);
    unsigned room = 0;
    for (unsigned i = 0; i < header->precode_count; i++, bits >>= 3) {
        header->precode_lengths[precode_order[i]] = bits & 7;
        room += (1U << LONGEST_PRECODE >> (bits & 7)) % (1U << LONGEST_PRECODE);
    }
    reader->position += 3U * header->precode_count;
    return room == 1U << LONGEST_PRECODE;
}

static bool read_code_lengths(struct bit_reader *reader, struct block_header *header)
{
    struct decoding_table precode;
    if (!read_precode(reader, header) ||
        !build_table(&precode, header->precode_lengths, PRECODE_SYMBOLS))
        return false;
    memset(header->lengths, 0, BLOCK_SYMBOLS);
    header->run_count = 0;
    const unsigned end = header->litlen_count + header->distance_count;
    uint8_t length = 0;
    for (unsigned index = 0; index < end;) {
        struct length_run run = {(uint8_t)read_symbol(reader, &precode), 0};
        run.extra = (uint8_t)read_bits(reader, run_extra_bits(run.symbol));
        if (run_size(run) > end - index || (run.symbol == REPEAT_PREVIOUS && index == 0))
            return false;
        if (run.symbol != REPEAT_PREVIOUS)
            length = run.symbol < REPEAT_PREVIOUS ? run.symbol : 0;
        for (unsigned left = run_size(run); left > 0; left--)
            header->lengths[listed_symbol(header, index++)] = length;
        header->runs[header->run_count++] = run;
    }
    return true;
}

static bool read_stored_size(struct bit_reader *reader, struct block_header *header)
{
    header->padding = (uint8_t)read_bits(reader, (unsigned)(-reader->position % 8));
    header->stored_size = (uint16_t)read_bits(reader, 16);
    return (read_bits(reader, 16) ^ header->stored_size) == UINT16_MAX;
}

static bool read_header(struct bit_reader *reader, struct block_header *header)
{
    header->final = read_bits(reader, 1);
    const uint32_t type = read_bits(reader, 2);
    if (type > BLOCK_DYNAMIC)
        return false;
    header->type = type;
    if (type == BLOCK_STORED)
        return read_stored_size(reader, header);
    if (type == BLOCK_DYNAMIC)
        return read_code_lengths(reader, header);
    for (unsigned symbol = 0; symbol < BLOCK_SYMBOLS; symbol++)
        header->lengths[symbol] = fixed_code_length(symbol);
    return true;
}

/* Reads `count` bits of a Huffman code onto the end of `code`. */
static unsigned extend_code(struct bit_reader *reader, unsigned code, unsigned count)
{
    uint64_t bits = read_bits(reader, count);
    for (; count > 0; count--, bits >>= 1)
        code = 2 * code + (unsigned)(bits & 1);
    return code;
}

static unsigned read_fixed_symbol(struct bit_reader *reader)
{
    unsigned code = extend_code(reader, 0, 7);
    if (code < 24)
        return END_OF_BLOCK + code;
    code = extend_code(reader, code, 1);
    if (code < 192)
        return code - 48;
    return code < 200 ? 280 + code - 192 : extend_code(reader, code, 1) - 256;
}

/* Any bits decode under the fixed code, but noise soon reaches back before its own start. */
static bool fixed_block_is_plausible(struct bit_reader *reader, bool final)
{
    uint32_t size = 0;
    for (unsigned i = 0; i < PLAUSIBLE_TOKENS; i++) {
        const unsigned symbol = read_fixed_symbol(reader);
        if (symbol == END_OF_BLOCK)
            return !final || i >= FEWEST_PAYING_TOKENS;
        if (symbol < END_OF_BLOCK) {
            size++;
            continue;
        }
        if (symbol > LAST_LENGTH_SYMBOL)
            return false;
        const uint16_t length = read_length(reader, symbol);
        const unsigned distance = extend_code(reader, 0, 5);
        if (distance > LAST_DISTANCE_SYMBOL || read_distance(reader, distance) > size)
            return false;
        size += length;
    }
    return true;
}

enum search_verdict pps_deflate_is_plausible(struct search_input input)
{
    if (input.size < PLAUSIBLE_BYTES && input.more)
        return VERDICT_WAIT;
    struct bit_reader reader = {input.bytes, input.size, 0};
    struct block_header header;
    const bool final = read_bits(&reader, 1);
    const uint32_t type = read_bits(&reader, 2);
    const bool plausible = (type == BLOCK_STORED && read_stored_size(&reader, &header)) ||
                           (type == BLOCK_FIXED && fixed_block_is_plausible(&reader, final)) ||
                           (type == BLOCK_DYNAMIC && read_precode(&reader, &header));
    return plausible ? VERDICT_YES : VERDICT_NO;
}

void pps_inflater_start(struct inflater *inflater, uint8_t *text)
{
    inflater->text = text;
    inflater->text_start = inflater->text_end = SEGMENT_START;
    inflater->bit_position = 0;
    inflater->phase = BETWEEN_BLOCKS;
    inflater->shares = (struct bit_shares){0};
    inflater->token_count = inflater->block_count = 0;
}

/* Each step returns VERDICT_NO where the stream is broken, and leaves the reader after the last
 * thing that it could use. */

static enum search_verdict begin_block(struct inflater *inflater, struct bit_reader *reader)
{
    struct bit_reader ahead = *reader;
    struct block_header header;
    const bool sound = read_header(&ahead, &header);
    if (overran(&ahead))
        return VERDICT_WAIT;
    if (!sound || inflater->block_count == MAX_SEGMENT_BLOCKS)
        return VERDICT_NO;
    if (header.type == BLOCK_STORED) {
        inflater->stored_left = header.stored_size;
        inflater->tokens[inflater->token_count++] =
            (struct deflate_token){STORED_BLOCK_TOKEN, header.stored_size};
    } else if (!build_table(&inflater->litlen, header.lengths, LITLEN_SYMBOLS) ||
               !build_table(&inflater->distance, header.lengths + LITLEN_SYMBOLS,
                            DISTANCE_SYMBOLS)) {
        return VERDICT_NO;
    }
    inflater->block_positions[inflater->block_count++] = (uint32_t)inflater->bit_position;
    inflater->in_final_block = header.final;
    inflater->phase = header.type == BLOCK_STORED ? IN_STORED_BLOCK : IN_HUFFMAN_BLOCK;
    inflater->shares.headers += ahead.position - reader->position;
    *reader = ahead;
    return VERDICT_YES;
}

static enum search_verdict end_block(struct inflater *inflater)
{
    inflater->phase = inflater->in_final_block ? AFTER_FINAL_BLOCK : BETWEEN_BLOCKS;
    return VERDICT_YES;
}

static enum search_verdict copy_stored_bytes(struct inflater *inflater, struct bit_reader *reader)
{
    if (inflater->stored_left == 0)
        return end_block(inflater);
    const size_t at = (size_t)(reader->position / 8);
    const uint32_t size = (uint32_t)at_most(
        reader->size - at, min_u32(inflater->stored_left, LOOKAHEAD_END - inflater->text_end));
    if (size == 0)
        return VERDICT_WAIT;
    memcpy(inflater->text + inflater->text_end, reader->bytes + at, size);
    inflater->text_end += size;
    inflater->stored_left -= size;
    inflater->shares.stored += 8 * size;
    reader->position += 8 * size;
    return VERDICT_YES;
}

/* May write up to 7 bytes past the match. */
ALWAYS_INLINE void copy_match(uint8_t *to, uint32_t distance, uint32_t size)
{
    const uint8_t *from = to - distance;
    if (distance >= 8) {
        for (uint32_t i = 0; i < size; i += 8)
            memcpy(to + i, from + i, 8);
    } else {
        for (uint32_t i = 0; i < size; i++)
            to[i] = from[i];
    }
}

ALWAYS_INLINE bool read_token(const struct inflater *inflater, struct bit_reader *reader,
                              struct deflate_token *token)
{
    const unsigned symbol = read_symbol(reader, &inflater->litlen);
    *token = (struct deflate_token){(uint16_t)symbol, 0};
    if (symbol <= END_OF_BLOCK || symbol > LAST_LENGTH_SYMBOL)
        return symbol <= END_OF_BLOCK;
    token->length = read_length(reader, symbol);
    const unsigned distance = read_symbol(reader, &inflater->distance);
    if (distance > LAST_DISTANCE_SYMBOL)
        return false;
    token->distance = read_distance(reader, distance);
    return token->distance <= inflater->text_end - inflater->text_start;
}

static enum search_verdict decode_tokens(struct inflater *inflater, struct bit_reader *reader)
{
    struct bit_reader ahead = *reader;
    uint8_t *text = inflater->text;
    while (inflater->text_end < LOOKAHEAD_END) {
        struct deflate_token token;
        const uint64_t start = ahead.position;
        const bool sound = read_token(inflater, &ahead, &token);
        if (UNLIKELY(overran(&ahead) || !sound))
            return overran(&ahead) ? VERDICT_WAIT : VERDICT_NO;
        reader->position = ahead.position;
        inflater->tokens[inflater->token_count++] = token;
        if (token.distance != 0) {
            copy_match(text + inflater->text_end, token.distance, token_size(token));
            inflater->text_end += token_size(token);
        } else if (token.length != END_OF_BLOCK) {
            inflater->shares.literals += ahead.position - start;
            text[inflater->text_end++] = (uint8_t)token.length;
        } else {
            return end_block(inflater);
        }
    }
    return VERDICT_YES;
}

enum inflation pps_inflater_run(struct inflater *inflater, const struct stream_input *stream)
{
    struct bit_reader reader = reader_at(stream, inflater->bit_position);
    while (inflater->text_end < LOOKAHEAD_END) {
        if (inflater->phase == AFTER_FINAL_BLOCK)
            return INFLATION_ENDED;
        const uint64_t start = reader.position;
        const enum search_verdict verdict =
            inflater->phase == BETWEEN_BLOCKS    ? begin_block(inflater, &reader)
            : inflater->phase == IN_STORED_BLOCK ? copy_stored_bytes(inflater, &reader)
                                                 : decode_tokens(inflater, &reader);
        inflater->bit_position += reader.position - start;
        inflater->shares.total += reader.position - start;
        if (verdict != VERDICT_YES)
            return verdict == VERDICT_WAIT && stream->input.more ? INFLATION_WAITS
                                                                 : INFLATION_BROKEN;
    }
    return INFLATION_FULL;
}

void pps_inflater_slide(struct inflater *inflater, size_t tokens, size_t blocks)
{
    inflater->text_start = 0;
    inflater->text_end -= SEGMENT_SIZE;
    inflater->shares = (struct bit_shares){0};
    inflater->token_count -= tokens;
    inflater->block_count -= blocks;
    memmove(inflater->tokens, inflater->tokens + tokens,
            inflater->token_count * sizeof *inflater->tokens);
    memmove(inflater->block_positions, inflater->block_positions + blocks,
            inflater->block_count * sizeof *inflater->block_positions);
}

void pps_inflater_header(const struct inflater *inflater, const struct stream_input *stream,
                         size_t block, struct block_header *header)
{
    const uint32_t bits_back = (uint32_t)inflater->bit_position - inflater->block_positions[block];
    struct bit_reader reader = reader_at(stream, inflater->bit_position - bits_back);
    read_header(&reader, header);
}

uint8_t pps_inflater_padding(const struct inflater *inflater, const struct stream_input *stream)
{
    struct bit_reader reader = reader_at(stream, inflater->bit_position);
    return (uint8_t)read_bits(&reader, (unsigned)(-reader.position % 8));
}
