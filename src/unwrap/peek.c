#include "unwrap/peek.h"

#define ZLIB_CONST
#include <zlib.h>

#include "unwrap/search/base64_reader.h"
#include "unwrap/search/scanner.h"
#include "util/numbers.h"

enum {
    /* Enough of a base64 stream to see whether it holds another. */
    INNER_HEAD_SIZE = 3 << 12,
    /* A file is classified by its streams if they are this fraction of what was looked at. */
    LEAST_SHARE = 4,
    /* Streams may overlap, so the ones that give nothing are counted. */
    MAX_FAILURES = 64,
    /* A broken stream that is shorter is more likely noise. */
    SHORTEST_BROKEN_STREAM = 256
};

/* How much of the input a stream took, and how much of the sample it filled. */
struct yield {
    size_t taken, given;
};

static struct yield inflate_some(struct search_input input, uint8_t *sample, size_t capacity)
{
    z_stream stream = {
        .next_in = input.bytes,
        .avail_in = (uInt)at_most(input.size, UINT32_MAX),
        .next_out = sample,
        .avail_out = (uInt)at_most(capacity, UINT32_MAX),
    };
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return (struct yield){0, 0};
    const bool broken = inflate(&stream, Z_FINISH) == Z_DATA_ERROR;
    const struct yield yield = {stream.total_in, stream.total_out};
    inflateEnd(&stream);
    return broken && yield.taken < SHORTEST_BROKEN_STREAM ? (struct yield){0, 0} : yield;
}

static size_t peek(struct search_input input, bool in_base64, uint8_t *sample, size_t capacity);

static struct yield decode_some(struct base64_lines lines, struct search_input input,
                                uint8_t *sample, size_t capacity)
{
    uint8_t head[INNER_HEAD_SIZE];
    struct base64_lines head_lines = lines;
    struct text_piece piece = pps_base64_read(&head_lines, input, head, sizeof head);
    const size_t given =
        peek((struct search_input){head, piece.size, false}, true, sample, capacity);
    if (given > 0)
        return (struct yield){piece.text_size, given};
    piece = pps_base64_read(&lines, input, sample, capacity);
    return (struct yield){piece.text_size, piece.size};
}

static size_t peek(struct search_input input, bool in_base64, uint8_t *sample, size_t capacity)
{
    struct stream_scanner scanner = {.filter = pps_signature_filter(), .at_boundary = true};
    struct yield total = {0, 0};
    size_t offset = 0;
    for (unsigned failures = 0; capacity - total.given >= GROUP_BYTES && failures < MAX_FAILURES;) {
        struct candidate candidate;
        bool found;
        offset += pps_scanner_run(&scanner, input_from(input, offset), &found, &candidate);
        const bool is_base64 = found && candidate.container.wrapper == PPS_WRAPPER_BASE64;
        if (!found || (is_base64 && in_base64))
            break;
        const struct search_input rest = input_from(input, offset);
        uint8_t *room = sample + total.given;
        const struct yield yield =
            is_base64 ? decode_some(candidate.lines, rest, room, capacity - total.given)
                      : inflate_some(rest, room, capacity - total.given);
        failures += yield.given == 0;
        offset += yield.taken;
        total = (struct yield){total.taken + yield.taken, total.given + yield.given};
    }
    return total.taken >= offset / LEAST_SHARE ? total.given : 0;
}

size_t pps_unwrap_peek(const uint8_t *head, size_t head_size, uint8_t *sample, size_t capacity)
{
    return head_size > 0
               ? peek((struct search_input){head, head_size, false}, false, sample, capacity)
               : 0;
}
