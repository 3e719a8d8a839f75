#include "codec/codec.h"

#include <stdlib.h>
#include <string.h>

#include "util/numbers.h"

struct codec {
    struct arena arena;
};

struct codec *pps_codec_new(void)
{
    return calloc(1, sizeof(struct codec));
}

void pps_codec_free(struct codec *codec)
{
    if (codec)
        pps_arena_free(&codec->arena);
    free(codec);
}

struct arena *pps_codec_arena(struct codec *codec)
{
    return &codec->arena;
}

uint64_t pps_codec_memory(const struct coding *coding, size_t size)
{
    const struct method_row *row = pps_method_row(coding->method);
    return max_u64(row->planner ? row->planner->memory(size) : 0,
                   row->family ? row->family->memory(coding, size) : 0);
}

pps_status pps_codec_encode(struct codec *codec, const struct coding *coding, const uint8_t *data,
                            size_t size, struct buffer *packed, struct watch *watch)
{
    return pps_codec_encode_sample(codec, coding, data, size, NULL, packed, watch);
}

pps_status pps_codec_encode_sample(struct codec *codec, const struct coding *coding,
                                   const uint8_t *data, size_t size, const struct outline *outline,
                                   struct buffer *packed, struct watch *watch)
{
    const struct method_row *row = pps_method_row(coding->method);
    buffer_clear(packed);
    if (!row->family || size == 0)
        return PPS_ERROR_LIMIT;
    if (!pps_buffer_reserve(packed, size))
        return PPS_ERROR_MEMORY;
    pps_status status = PPS_OK;
    if (row->planner)
        status = outline ? row->planner->plan_sample(coding, data, size, outline, packed)
                         : row->planner->plan(&codec->arena, coding, data, size, packed);
    if (status == PPS_OK)
        status = row->family->encode(&codec->arena, coding, data, size, packed, watch);
    return status == PPS_OK && packed->size >= size ? PPS_ERROR_LIMIT : status;
}

pps_status pps_codec_decode(struct codec *codec, const struct coding *coding, const uint8_t *packed,
                            size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                            struct watch *watch)
{
    const struct family *family = pps_method_row(coding->method)->family;
    if (family ? packed_size >= size : packed_size != size)
        return PPS_ERROR_DAMAGED;
    if (wanted == 0)
        return PPS_OK;
    if (family)
        return family->decode(&codec->arena, coding, packed, packed_size, data, size, wanted,
                              watch);
    memcpy(data, packed, wanted);
    return PPS_OK;
}

void pps_codec_list_verbatim(const struct coding *coding, const struct buffer *packed, size_t size,
                             struct verbatim_list *list)
{
    const struct family *family = pps_method_row(coding->method)->family;
    list->count = 0;
    if (family && family->list_verbatim)
        family->list_verbatim(coding, packed, size, list);
}
