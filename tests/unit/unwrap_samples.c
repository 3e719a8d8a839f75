#include "unit/unwrap_samples.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "support/tap.h"
#include "unit/picture_samples.h"
#include "unwrap/format/block_writer.h"
#include "unwrap/format/huffman.h"
#include "util/numbers.h"

enum {
    MAX_BLOCK_TOKENS = 40000
};

void append_sample(struct buffer *wrapped, enum sample_kind kind, size_t size, uint64_t seed)
{
    uint8_t *bytes = sample_make(kind, size, seed);
    pps_buffer_append(wrapped, bytes, size);
    free(bytes);
}

void append_deflated(struct buffer *wrapped, const struct buffer *plain,
                     struct zlib_settings settings)
{
    z_stream stream = {.next_in = plain->data};
    tap_require(deflateInit2(&stream, settings.level, Z_DEFLATED, settings.window_bits,
                             settings.memory_level, settings.strategy) == Z_OK,
                "zlib refuses its settings");
    for (int status = Z_OK; status != Z_STREAM_END;) {
        const size_t left = plain->size - stream.total_in;
        const size_t size = settings.flush_interval ? at_most(left, settings.flush_interval) : left;
        const size_t room = 2 * size + 1024;
        tap_require(pps_buffer_reserve(wrapped, room), "out of memory");
        stream.avail_in = (uInt)size;
        stream.next_out = wrapped->data + wrapped->size;
        stream.avail_out = (uInt)room;
        status = deflate(&stream, size == left ? Z_FINISH : settings.flush);
        tap_require(status >= Z_OK && stream.avail_out > 0, "zlib fails");
        wrapped->size += room - stream.avail_out;
    }
    deflateEnd(&stream);
}

void append_zip_member(struct buffer *wrapped, const struct buffer *plain)
{
    static const uint8_t header[31] = {'P', 'K', 3, 4, 20, 0, 8, 0, 8, [26] = 1, [30] = 'a'};
    static const uint8_t descriptor[16] = {'P', 'K', 7, 8};
    pps_buffer_append(wrapped, header, sizeof header);
    append_deflated(wrapped, plain, (struct zlib_settings){6, -15, 8, 0, 0, 0});
    pps_buffer_append(wrapped, descriptor, sizeof descriptor);
}

/* Bit by bit, so that it shares no mistake with the library's. */
void append_base64(struct buffer *wrapped, const struct buffer *plain, size_t line_length,
                   const char *ending)
{
    for (size_t digit = 0; digit < divide_up(plain->size, 3) * 4; digit++) {
        unsigned value = 0;
        for (size_t bit = 6 * digit; bit < 6 * digit + 6; bit++)
            value =
                2 * value + (bit / 8 < plain->size && plain->data[bit / 8] >> (7 - bit % 8) & 1);
        const unsigned character = 6 * digit >= 8 * plain->size ? '='
                                   : value < 26                 ? 'A' + value
                                   : value < 52                 ? 'a' + value - 26
                                   : value < 62                 ? '0' + value - 52
                                                                : '+' + 4 * (value - 62);
        if (line_length != 0 && digit != 0 && digit % line_length == 0)
            pps_buffer_append(wrapped, ending, strlen(ending));
        pps_buffer_append_byte(wrapped, (uint8_t)character);
    }
}

/* A complete code for the used symbols and some others, whose lengths have nothing to do with their
 * counts. */
static void make_random_code(uint32_t *counts, unsigned symbols, unsigned longest, uint8_t *lengths,
                             uint64_t *seed)
{
    const bool is_apt = sample_random(seed) % 4 == 0;
    for (unsigned i = 0; i < symbols && !is_apt; i++) {
        if (counts[i] != 0 || sample_random(seed) % 16 == 0)
            counts[i] = 1U << sample_random(seed) % 15;
    }
    pps_huffman_lengths(counts, symbols, longest, lengths);
}

static struct length_run make_random_run(const struct block_header *header, unsigned index,
                                         uint64_t *seed)
{
    const uint8_t length = header->lengths[listed_symbol(header, index)];
    const bool repeats = index > 0 && header->lengths[listed_symbol(header, index - 1)] == length;
    const unsigned most = min_u32(header->litlen_count + header->distance_count - index,
                                  1 + sample_random(seed) % (sample_random(seed) % 2 ? 138 : 8));
    unsigned size = 1;
    while (size < most && header->lengths[listed_symbol(header, index + size)] == length)
        size++;
    if (size >= 3 && repeats && (length != 0 || sample_random(seed) % 2))
        return (struct length_run){REPEAT_PREVIOUS, (uint8_t)(min_u32(size, 6) - 3)};
    if (size < 3 || length != 0)
        return (struct length_run){length, 0};
    return size < 11 ? (struct length_run){REPEAT_FEW_ZEROS, (uint8_t)(size - 3)}
                     : (struct length_run){REPEAT_MANY_ZEROS, (uint8_t)(size - 11)};
}

static void make_random_codes(struct block_header *header, const struct deflate_token *tokens,
                              size_t count, uint64_t *seed)
{
    uint32_t counts[BLOCK_SYMBOLS] = {0}, run_counts[PRECODE_SYMBOLS] = {0};
    for (size_t i = 0; i < count; i++) {
        counts[tokens[i].distance ? length_symbol(tokens[i].length) : tokens[i].length]++;
        if (tokens[i].distance)
            counts[LITLEN_SYMBOLS + distance_symbol(tokens[i].distance)]++;
    }
    make_random_code(counts, LAST_LENGTH_SYMBOL + 1, LONGEST_CODE, header->lengths, seed);
    make_random_code(counts + LITLEN_SYMBOLS, LAST_DISTANCE_SYMBOL + 1, LONGEST_CODE,
                     header->lengths + LITLEN_SYMBOLS, seed);
    header->litlen_count = LAST_LENGTH_SYMBOL + 1;
    header->distance_count = LAST_DISTANCE_SYMBOL + 1;
    header->precode_count = PRECODE_SYMBOLS;
    while (header->lengths[header->litlen_count - 1] == 0 && sample_random(seed) % 8)
        header->litlen_count--;
    for (unsigned index = 0; index < header->litlen_count + header->distance_count;) {
        const struct length_run run = make_random_run(header, index, seed);
        header->runs[header->run_count++] = run;
        run_counts[run.symbol]++;
        index += run_size(run);
    }
    make_random_code(run_counts, PRECODE_SYMBOLS, LONGEST_PRECODE, header->precode_lengths, seed);
}

static struct deflate_token make_random_token(struct buffer *plain, uint32_t literal_share,
                                              uint64_t *seed)
{
    if (plain->size == 0 || sample_random(seed) % 16 < literal_share) {
        const uint8_t byte = (uint8_t)(sample_random(seed) % 4 ? 'a' + sample_random(seed) % 4
                                                               : sample_random(seed));
        pps_buffer_append_byte(plain, byte);
        return (struct deflate_token){byte, 0};
    }
    const uint32_t reach = (uint32_t)at_most(plain->size, 1U << sample_random(seed) % 16);
    const uint32_t extra = sample_random(seed) % (sample_random(seed) % 16 ? 8 : 300);
    const struct deflate_token token = {
        (uint16_t)(extra < 256 ? SHORTEST_MATCH + extra : LONGEST_MATCH + extra % 2),
        (uint16_t)(reach - sample_random(seed) % reach * (sample_random(seed) % 8 != 0))};
    for (uint32_t i = 0; i < token_size(token); i++)
        pps_buffer_append_byte(plain, plain->data[plain->size - token.distance]);
    return token;
}

/* Returns whether it was the final one. */
static bool write_random_block(struct block_writer *writer, struct buffer *plain, size_t size,
                               uint64_t *seed)
{
    static struct deflate_token tokens[MAX_BLOCK_TOKENS + 1];
    struct block_header header = {.type = sample_random(seed) % 3};
    const size_t most = (MAX_BLOCK_TOKENS >> sample_random(seed) % 17), start = plain->size;
    const uint32_t literal_share = header.type == BLOCK_STORED ? 16 : sample_random(seed) % 17;
    size_t count = 0;
    while (count < most && plain->size < size)
        tokens[count++] = make_random_token(plain, literal_share, seed);
    tokens[count++] = (struct deflate_token){END_OF_BLOCK, 0};
    header.final = plain->size >= size && sample_random(seed) % 2;
    header.stored_size = (uint16_t)(plain->size - start);
    header.padding = (uint8_t)(sample_random(seed) % (1U << padding_bits(writer, BLOCK_TYPE_BITS)));
    if (header.type == BLOCK_DYNAMIC)
        make_random_codes(&header, tokens, count, seed);
    for (unsigned symbol = 0; header.type == BLOCK_FIXED && symbol < BLOCK_SYMBOLS; symbol++)
        header.lengths[symbol] = fixed_code_length(symbol);
    pps_write_block_header(writer, &header);
    if (header.type == BLOCK_STORED)
        pps_write_stored_bytes(writer, plain->data + start, header.stored_size);
    else
        pps_write_tokens(writer, tokens, count);
    return header.final;
}

void append_random_deflate(struct buffer *wrapped, struct buffer *plain, size_t size, uint64_t seed)
{
    static struct segment_output output;
    struct block_writer writer = {.output = &output};
    buffer_clear(plain);
    tap_require(pps_buffer_reserve(plain, size + LONGEST_MATCH), "out of memory");
    for (bool final = false; !final;) {
        output.size = 0;
        final = write_random_block(&writer, plain, size, &seed);
        const unsigned bits = final ? padding_bits(&writer, 0) : 0;
        pps_write_bits(&writer, sample_random(&seed) % (1U << bits), bits);
        pps_buffer_append(wrapped, output.bytes, output.size);
    }
    tap_require(!writer.failed, "cannot write a random stream");
}

void make_wrapped_samples(void (*take)(const struct buffer *wrapped))
{
    static const struct zlib_settings settings[] = {{1, 31, 8, 0, 0, 0},
                                                    {9, 15, 1, 0, 0, 0},
                                                    {6, 9, 8, Z_RLE, 0, 0},
                                                    {6, 15, 8, 0, Z_FULL_FLUSH, 1000},
                                                    {3, 15, 8, Z_FIXED, Z_PARTIAL_FLUSH, 700}};
    struct buffer plain = {0}, wrapped = {0};
    append_sample(&plain, SAMPLE_LOG, 3000, 1);
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        buffer_clear(&wrapped);
        append_deflated(&wrapped, &plain, settings[i]);
        take(&wrapped);
    }
    append_zip_member(&wrapped, &plain);
    buffer_clear(&plain);
    append_base64(&plain, &wrapped, 76, "\r\n");
    take(&plain);
    buffer_clear(&wrapped);
    append_deflated(&wrapped, &plain, usual_gzip);
    take(&wrapped);

    for (enum png_cutting cutting = 0; cutting < CUT_INTO_BYTES; cutting++) {
        buffer_clear(&wrapped);
        append_png(&wrapped, &plain, &(struct png_recipe){cutting, 0, 30, 30, .cutting = cutting});
        take(&wrapped);
    }
    buffer_clear(&plain);
    append_ascii85(&plain, &wrapped, 72);
    take(&plain);
    buffer_clear(&plain);
    append_base64(&plain, &wrapped, 0, "");
    buffer_clear(&wrapped);
    append_replaced(&wrapped, &plain, '/', "\\/");
    take(&wrapped);

    /* Several segments, in few bytes. */
    buffer_clear(&plain);
    for (uint64_t seed = 0; seed < 70; seed++)
        append_sample(&plain, SAMPLE_TEXT, 1000 + seed, seed % 3);
    buffer_clear(&wrapped);
    append_deflated(&wrapped, &plain, (struct zlib_settings){6, 15, 8, 0, Z_SYNC_FLUSH, 1 << 15});
    take(&wrapped);

    for (uint64_t seed = 0; seed < 4; seed++) {
        buffer_clear(&wrapped);
        pps_buffer_append(&wrapped, "\x78\x9C", 2);
        append_random_deflate(&wrapped, &plain, 3000, seed);
        take(&wrapped);
    }
    pps_buffer_free(&plain);
    pps_buffer_free(&wrapped);
}
