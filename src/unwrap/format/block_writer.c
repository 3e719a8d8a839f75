#include "unwrap/format/block_writer.h"

#include <string.h>

#include "unwrap/format/huffman.h"
#include "util/endian.h"

void pps_write_bits(struct block_writer *writer, uint64_t value, unsigned count)
{
    struct segment_output *output = writer->output;
    const uint64_t bits = writer->bits | value << writer->bit_count;
    const unsigned total = writer->bit_count + count;
    const size_t size = output->size;
    if (size + total / 8 > MOST_SEGMENT_OUTPUT) {
        writer->failed = true;
        return;
    }
    store_le64(output->bytes + size, bits);
    output->size = size + total / 8;
    writer->bits = bits >> (total & ~7U);
    writer->bit_count = total % 8;
}

/* Writes a symbol's code, and the low `extra_bits` of `extra`. */
static inline void write_symbol(struct block_writer *writer, unsigned symbol, unsigned extra,
                                unsigned extra_bits)
{
    const unsigned length = writer->lengths[symbol];
    const uint64_t low_bits = extra & ((1U << extra_bits) - 1);
    writer->failed |= length == 0;
    pps_write_bits(writer, writer->codes[symbol] | low_bits << length, length + extra_bits);
}

static void use_code(struct block_writer *writer, const uint8_t *lengths, unsigned first,
                     unsigned count)
{
    memcpy(writer->lengths + first, lengths + first, count);
    if (!pps_huffman_codes(lengths + first, count, writer->codes + first))
        writer->failed = true;
}

static void write_code_lengths(struct block_writer *writer, const struct block_header *header)
{
    pps_write_bits(writer, (unsigned)(header->litlen_count - FIRST_LENGTH_SYMBOL), 5);
    pps_write_bits(writer, header->distance_count - 1U, 5);
    pps_write_bits(writer, (unsigned)(header->precode_count - FEWEST_PRECODE_LENGTHS), 4);
    for (unsigned i = 0; i < header->precode_count; i++)
        pps_write_bits(writer, header->precode_lengths[precode_order[i]], 3);
    use_code(writer, header->precode_lengths, 0, PRECODE_SYMBOLS);
    for (const struct length_run *run = header->runs; run < header->runs + header->run_count; run++)
        write_symbol(writer, run->symbol, run->extra, run_extra_bits(run->symbol));
}

void pps_write_block_header(struct block_writer *writer, const struct block_header *header)
{
    pps_write_bits(writer, header->final | (unsigned)header->type << 1, 3);
    if (header->type == BLOCK_STORED) {
        pps_write_bits(writer, header->padding, padding_bits(writer, 0));
        pps_write_bits(writer, header->stored_size, 16);
        pps_write_bits(writer, (uint16_t)~header->stored_size, 16);
        return;
    }
    if (header->type == BLOCK_DYNAMIC)
        write_code_lengths(writer, header);
    use_code(writer, header->lengths, 0, LITLEN_SYMBOLS);
    use_code(writer, header->lengths, LITLEN_SYMBOLS, DISTANCE_SYMBOLS);
}

void pps_write_tokens(struct block_writer *writer, const struct deflate_token *tokens, size_t count)
{
    for (const struct deflate_token *token = tokens; token < tokens + count; token++) {
        if (token->distance == 0) {
            write_symbol(writer, token->length, 0, 0);
            continue;
        }
        const unsigned length = length_symbol(token->length);
        const unsigned distance = distance_symbol(token->distance);
        write_symbol(writer, length, token_size(*token) - SHORTEST_MATCH,
                     length_extra_bits(length));
        write_symbol(writer, LITLEN_SYMBOLS + distance, token->distance - 1U,
                     distance_extra_bits(distance));
    }
}

void pps_write_stored_bytes(struct block_writer *writer, const uint8_t *bytes, size_t size)
{
    struct segment_output *output = writer->output;
    if (output->size + size > MOST_SEGMENT_OUTPUT) {
        writer->failed = true;
        return;
    }
    memcpy(output->bytes + output->size, bytes, size);
    output->size += size;
}
