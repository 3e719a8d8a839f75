#include "unwrap/search/containers.h"

#include <string.h>

#include "unwrap/search/inflater.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    METHOD_DEFLATE = 8,

    GZIP_HEADER_SIZE = 10,
    GZIP_HAS_CRC = 2,
    GZIP_HAS_EXTRA = 4,
    GZIP_HAS_NAME = 8,
    GZIP_HAS_COMMENT = 16,
    GZIP_RESERVED = 0xE0,
    GZIP_BEST = 2,
    GZIP_FASTEST = 4,
    LONGEST_GZIP_STRING = 4096,

    /* Offsets from the second byte of a local header. */
    ZIP_FLAGS = 5,
    ZIP_METHOD = 7,
    ZIP_NAME_SIZE = 25,
    ZIP_EXTRA_SIZE = 27,
    ZIP_HEADER_SIZE = 29,
    ZIP_ENCRYPTED = 1,

    ZLIB_HEADER_SIZE = 2,
    ZLIB_HAS_DICTIONARY = 0x20,
    PNG_TYPE_SIZE = 4
};

static enum search_verdict judge_stream(struct search_input input, struct container found,
                                        struct container *container)
{
    if (found.header_size >= input.size)
        return lacking(input);
    *container = found;
    return pps_deflate_is_plausible(input_from(input, found.header_size));
}

static enum search_verdict pass_string(struct search_input input, size_t *offset)
{
    if (*offset >= input.size)
        return lacking(input);
    const size_t most = at_most(input.size - *offset, LONGEST_GZIP_STRING);
    const uint8_t *end = memchr(input.bytes + *offset, 0, most);
    if (!end)
        return most < LONGEST_GZIP_STRING ? lacking(input) : VERDICT_NO;
    *offset = (size_t)(end + 1 - input.bytes);
    return VERDICT_YES;
}

static enum search_verdict judge_gzip(struct search_input input, struct container *container)
{
    const uint8_t *bytes = input.bytes;
    if (input.size < GZIP_HEADER_SIZE + 2)
        return lacking(input);
    const uint8_t flags = bytes[3];
    if (bytes[2] != METHOD_DEFLATE || flags & GZIP_RESERVED)
        return VERDICT_NO;
    size_t size = GZIP_HEADER_SIZE;
    if (flags & GZIP_HAS_EXTRA)
        size += 2U + load_le16(bytes + size);
    enum search_verdict verdict = flags & GZIP_HAS_NAME ? pass_string(input, &size) : VERDICT_YES;
    if (verdict == VERDICT_YES && flags & GZIP_HAS_COMMENT)
        verdict = pass_string(input, &size);
    if (verdict != VERDICT_YES)
        return verdict;
    size += flags & GZIP_HAS_CRC ? 2 : 0;
    const uint8_t level = bytes[8] == GZIP_BEST ? 9 : bytes[8] == GZIP_FASTEST ? 1 : 6;
    return judge_stream(
        input, (struct container){PPS_WRAPPER_GZIP, size, level, .window_bits = ZLIB_WINDOW_BITS},
        container);
}

/* The sizes go unread: the stream shows its own end, so data descriptors make no difference. */
static enum search_verdict judge_zip(struct search_input input, struct container *container)
{
    static const uint8_t levels[] = {6, 9, 1, 1};
    const uint8_t *bytes = input.bytes;
    if (input.size < ZIP_HEADER_SIZE)
        return lacking(input);
    if (bytes[2] != 4 || bytes[ZIP_FLAGS] & ZIP_ENCRYPTED ||
        load_le16(bytes + ZIP_METHOD) != METHOD_DEFLATE)
        return VERDICT_NO;
    const size_t size = (size_t)ZIP_HEADER_SIZE + load_le16(bytes + ZIP_NAME_SIZE) +
                        load_le16(bytes + ZIP_EXTRA_SIZE);
    const uint8_t level = levels[bytes[ZIP_FLAGS] >> 1 & 3];
    return judge_stream(
        input, (struct container){PPS_WRAPPER_ZIP, size, level, .window_bits = ZLIB_WINDOW_BITS},
        container);
}

static enum search_verdict judge_zlib_at(struct search_input input, size_t offset,
                                         struct container *container)
{
    static const uint8_t levels[] = {1, 5, 6, 9};
    if (input.size < offset + ZLIB_HEADER_SIZE)
        return lacking(input);
    const unsigned method = input.bytes[offset], flags = input.bytes[offset + 1];
    if ((method & 0x8F) != METHOD_DEFLATE || flags & ZLIB_HAS_DICTIONARY ||
        (method << 8 | flags) % 31 != 0)
        return VERDICT_NO;
    const uint8_t window_bits = (uint8_t)max_u64(8 + (method >> 4), FEWEST_WINDOW_BITS);
    return judge_stream(input,
                        (struct container){PPS_WRAPPER_ZLIB, offset + ZLIB_HEADER_SIZE,
                                           levels[flags >> 6], .window_bits = window_bits},
                        container);
}

enum search_verdict pps_container_judge_zlib(struct search_input input, struct container *container)
{
    return judge_zlib_at(input, 0, container);
}

/* The input starts at the last two letters of "stream". */
static enum search_verdict judge_pdf(struct search_input input, struct container *container)
{
    if (input.size < 4)
        return lacking(input);
    size_t size = 2;
    size += input.bytes[size] == '\r';
    size += input.bytes[size] == '\n';
    return size > 2 ? judge_zlib_at(input, size, container) : VERDICT_NO;
}

/* Pixels whose chunks are not opened stay as they are. */
static enum search_verdict judge_png(struct search_input input, struct container *container)
{
    if (input.size < PNG_TYPE_SIZE)
        return lacking(input);
    if (memcmp(input.bytes, "IDAT", PNG_TYPE_SIZE) != 0)
        return VERDICT_NO;
    const enum search_verdict verdict = judge_zlib_at(input, PNG_TYPE_SIZE, container);
    container->is_passed = true;
    return verdict;
}

enum search_verdict pps_container_judge(struct search_input input, struct container *container)
{
    switch (input.bytes[0]) {
    case 0x1F:
        return judge_gzip(input, container);
    case 'K':
        return judge_zip(input, container);
    case 'a':
        return judge_pdf(input, container);
    case 'I':
        return judge_png(input, container);
    default:
        return judge_zlib_at(input, 0, container);
    }
}
