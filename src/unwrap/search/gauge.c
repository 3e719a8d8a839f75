#include "unwrap/search/gauge.h"

#define ZLIB_CONST
#include <zlib.h>

#include "codec/select/levels.h"
#include "util/numbers.h"

enum {
    /* About what the records of one more block take. */
    BLOCK_OVERHEAD = 64
};

/* The smallest trie will do: what is in doubt is either regular, or gains little from a trie. */
static struct coding gauged_coding(enum method method, unsigned level)
{
    if (level == LEVEL_MIN)
        return pps_methods_candidates(0, LEVEL_MIN, 0).codings[0];
    struct coding coding =
        pps_methods_candidates(UINT32_C(1) << method, min_u32(level, LEVEL_DEFAULT), 0).codings[0];
    coding.memory = 1;
    return coding;
}

/* No other coding needs more. The rest is the two buffers. */
uint64_t pps_gauge_memory(void)
{
    const struct coding star = gauged_coding(METHOD_STAR, LEVEL_DEFAULT);
    return pps_codec_memory(&star, MAX_GAUGED_SIZE) + 2 * MAX_GAUGED_SIZE;
}

void pps_gauge_free(struct gauge *gauge)
{
    pps_codec_free(gauge->codec);
    pps_buffer_free(&gauge->packed);
    pps_buffer_free(&gauge->preview);
}

static size_t block_cost(struct gauge *gauge, const struct coding *coding, const uint8_t *bytes,
                         size_t size)
{
    if (!gauge->codec)
        gauge->codec = pps_codec_new();
    const pps_status status =
        gauge->codec ? pps_codec_encode(gauge->codec, coding, bytes, size, &gauge->packed, NULL)
                     : PPS_ERROR_MEMORY;
    gauge->failed |= status != PPS_OK && status != PPS_ERROR_LIMIT;
    return status == PPS_OK ? gauge->packed.size : size;
}

size_t pps_gauge_cost(struct gauge *gauge, enum method method, const uint8_t *bytes, size_t size)
{
    const struct coding coding = gauged_coding(method, gauge->level);
    size_t cost = size / gauge->block_size * BLOCK_OVERHEAD;
    for (size_t done = 0, step; done < size; done += step) {
        step = at_most(size - done, gauge->block_size);
        cost += block_cost(gauge, &coding, bytes + done, step);
    }
    gauge->effort += size;
    return cost;
}

/* Each MAX_GAUGED_SIZE plain bytes overwrite those before. */
static struct stream_start inflate_start(struct gauge *gauge, struct search_input input,
                                         size_t limit)
{
    struct stream_start start = {.wrapped = input.bytes};
    z_stream stream = {.next_in = input.bytes, .avail_in = (uInt)input.size};
    buffer_clear(&gauge->preview);
    if (!pps_buffer_reserve(&gauge->preview, MAX_GAUGED_SIZE) ||
        inflateInit2(&stream, -MAX_WBITS) != Z_OK) {
        gauge->failed = true;
        return start;
    }
    int status;
    do {
        stream.next_out = gauge->preview.data;
        stream.avail_out = MAX_GAUGED_SIZE;
        status = inflate(&stream, Z_NO_FLUSH);
    } while (status == Z_OK && stream.avail_out == 0 && stream.total_out < limit);
    gauge->failed |= status == Z_MEM_ERROR;
    start.plain = gauge->preview.data;
    start.plain_size = stream.total_out;
    start.wrapped_size = stream.total_in;
    inflateEnd(&stream);
    return start;
}

struct stream_start pps_gauge_preview(struct gauge *gauge, struct search_input input)
{
    return inflate_start(gauge, input, MAX_GAUGED_SIZE);
}

struct stream_start pps_gauge_measure(struct gauge *gauge, struct search_input input, size_t limit)
{
    struct stream_start start = inflate_start(gauge, input, limit);
    start.plain = NULL;
    return start;
}
