#include "unwrap/search/png_reader.h"

#include <string.h>

#include "unwrap/search/saving_estimate.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    /* Offsets in IHDR. */
    AT_HEIGHT = 4,
    AT_DEPTH = 8,
    AT_COLOUR_TYPE = 9,
    COLOUR_TYPES = 7,
    MAX_DEPTH = 16,

    MAX_ROW_SIZE = 256 << 10,
    /* Fewer bytes of pixels would not earn the cost of their commands. */
    SHORTEST_STREAM = 400,
    /* A stream of up to this size is judged before its commands are written. */
    LONGEST_JUDGED_STREAM = 64 << 10,
    ZLIB_METHOD_MASK = 0x8F,
    ZLIB_DEFLATE = 8
};

static uint32_t load_field(const uint8_t *bytes)
{
    return __builtin_bswap32(load_le32(bytes));
}

uint64_t pps_png_rows_size(const uint8_t header[PNG_HEADER_SIZE])
{
    static const uint8_t channels[COLOUR_TYPES] = {1, 0, 3, 1, 2, 0, 4};
    const unsigned depth = header[AT_DEPTH], type = header[AT_COLOUR_TYPE];
    if (type >= COLOUR_TYPES || depth > MAX_DEPTH || (depth & (depth - 1)) != 0)
        return 0;
    const uint64_t row_size = divide_up((uint64_t)load_field(header) * channels[type] * depth, 8);
    return row_size > 0 && row_size <= MAX_ROW_SIZE
               ? (row_size + 1) * load_field(header + AT_HEIGHT)
               : 0;
}

/* Adds up the data of the chunks from one of `size` bytes on. On a no, they do not end within
 * LONGEST_JUDGED_STREAM bytes. */
static enum search_verdict measure_chunks(struct search_input input, uint32_t size, size_t *total)
{
    *total = 0;
    for (uint64_t end = size + PNG_JOINT_SIZE; end <= LONGEST_JUDGED_STREAM;
         end += (uint64_t)size + PNG_JOINT_SIZE) {
        if (input.size < end)
            return lacking(input);
        *total += size;
        const uint8_t *name = input.bytes + end - PNG_FIELD_SIZE;
        if (memcmp(name, "IDAT", PNG_FIELD_SIZE) != 0)
            return VERDICT_YES;
        size = load_field(name - PNG_FIELD_SIZE);
    }
    return VERDICT_NO;
}

enum search_verdict pps_png_judge_start(struct search_input input, uint32_t size,
                                        uint64_t rows_size)
{
    if (input.size == 0)
        return lacking(input);
    if (size == 0 || size > MAX_PNG_CHUNK_SIZE ||
        (input.bytes[0] & ZLIB_METHOD_MASK) != ZLIB_DEFLATE)
        return VERDICT_NO;
    size_t total;
    const enum search_verdict ends = measure_chunks(input, size, &total);
    if (ends != VERDICT_YES)
        return ends == VERDICT_WAIT ? VERDICT_WAIT : VERDICT_YES;
    /* Short chunks make any bytes look regular, so of several only the size counts. */
    const struct stream_start bytes = {NULL, input.bytes, at_most(SIZE_MAX, rows_size), total};
    const bool is_flat =
        total == size ? pps_is_flat(&bytes) : rows_size > (uint64_t)MAX_EXPANSION * total;
    return total < SHORTEST_STREAM || is_flat ? VERDICT_NO : VERDICT_YES;
}

/* Each joint is made as a reader will make it, and compared. */
enum search_verdict pps_png_read_gap(struct png_chunk *chunk, struct search_input input,
                                     struct png_gap *gap)
{
    struct png_chunk next = *chunk;
    for (*gap = (struct png_gap){0}; gap->size == 0; gap->joints++) {
        if (input.size <= PNG_JOINT_SIZE)
            return lacking(input);
        gap->size = load_field(input.bytes + PNG_FIELD_SIZE);
        if (gap->size > MAX_PNG_CHUNK_SIZE || gap->joints > MAX_EMPTY_CHUNKS ||
            next.number == UINT32_MAX)
            return VERDICT_NO;
        uint8_t joint[PNG_JOINT_SIZE];
        pps_png_next_chunk(&next, gap->size, joint);
        if (memcmp(joint, input.bytes, sizeof joint) != 0)
            return VERDICT_NO;
        input = input_from(input, sizeof joint);
    }
    *chunk = next;
    return VERDICT_YES;
}
