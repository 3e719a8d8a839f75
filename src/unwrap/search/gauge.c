#include "unwrap/search/gauge.h"

#define ZLIB_CONST
#include <zlib.h>

#include "codec/select/levels.h"
#include "util/numbers.h"

/* The smallest trie will do: what is in doubt is either regular, or gains little from a trie. */
static struct coding gauged_coding(enum method method)
{
    struct coding coding =
        pps_methods_candidates(UINT32_C(1) << method, LEVEL_DEFAULT, 0).codings[0];
    coding.memory = 1;
    return coding;
}

uint64_t pps_gauge_memory(void)
{
    const struct coding bounded = gauged_coding(METHOD_BOUNDED), star = gauged_coding(METHOD_STAR);
    return max_u64(pps_codec_memory(&bounded, MAX_GAUGED_SIZE),
                   pps_codec_memory(&star, MAX_GAUGED_SIZE)) +
           2 * MAX_GAUGED_SIZE;
}

void pps_gauge_free(struct gauge *gauge)
{
    pps_codec_free(gauge->codec);
    pps_buffer_free(&gauge->packed);
    pps_buffer_free(&gauge->preview);
}

size_t pps_gauge_cost(struct gauge *gauge, enum method method, const uint8_t *bytes, size_t size)
{
    const struct coding coding = gauged_coding(method);
    if (!gauge->codec)
        gauge->codec = pps_codec_new();
    const pps_status status =
        gauge->codec ? pps_codec_encode(gauge->codec, &coding, bytes, size, &gauge->packed, NULL)
                     : PPS_ERROR_MEMORY;
    gauge->effort += size;
    gauge->failed |= status != PPS_OK && status != PPS_ERROR_LIMIT;
    return status == PPS_OK ? gauge->packed.size : size;
}

struct stream_start pps_gauge_preview(struct gauge *gauge, struct search_input input)
{
    struct stream_start start = {.wrapped = input.bytes};
    z_stream stream = {.next_in = input.bytes, .avail_in = (uInt)input.size};
    buffer_clear(&gauge->preview);
    if (!pps_buffer_reserve(&gauge->preview, MAX_GAUGED_SIZE) ||
        inflateInit2(&stream, -MAX_WBITS) != Z_OK) {
        gauge->failed = true;
        return start;
    }
    stream.next_out = gauge->preview.data;
    stream.avail_out = MAX_GAUGED_SIZE;
    gauge->failed |= inflate(&stream, Z_FINISH) == Z_MEM_ERROR;
    start.plain = gauge->preview.data;
    start.plain_size = stream.total_out;
    start.wrapped_size = stream.total_in;
    inflateEnd(&stream);
    return start;
}
