#include "codec/codec.h"

#include <stdlib.h>
#include <string.h>

#include "codec/pass.h"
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
    if (!codec)
        return;
    pps_arena_free(&codec->arena);
    free(codec);
}

struct arena *pps_codec_arena(struct codec *codec)
{
    return &codec->arena;
}

struct coding pps_coding_of_rest(const struct coding *coding, enum method method)
{
    if (method == METHOD_STORE)
        return (struct coding){.method = METHOD_STORE};
    return (struct coding){(uint8_t)method, method == METHOD_STAR ? 0 : coding->order,
                           coding->effort, coding->memory};
}

static uint64_t arena_memory(const struct coding *coding, size_t size)
{
    const struct method_row *row = pps_method_row(coding->method);
    return max_u64(row->planner ? row->planner->memory(size) : 0,
                   row->family ? row->family->memory(coding, size) : 0);
}

uint64_t pps_codec_memory(const struct coding *coding, size_t size)
{
    if (!pps_method_splits(coding->method))
        return arena_memory(coding, size);
    if (rest_may_have_samples(coding)) {
        const struct coding samples = pps_coding_of_rest(coding, METHOD_SAMPLES);
        return 2 * (uint64_t)size +
               max_u64(arena_memory(coding, size), pps_codec_memory(&samples, size));
    }
    const struct coding bounded = pps_coding_of_rest(coding, METHOD_BOUNDED);
    const struct coding star = pps_coding_of_rest(coding, METHOD_STAR);
    const struct coding numbers = pps_coding_of_rest(coding, METHOD_NUMBERS);
    const bool nests = pps_method_row(coding->method)->rest_has_numbers;
    const uint64_t models =
        max_u64(arena_memory(coding, size), nests ? arena_memory(&numbers, size) : 0);
    /* Each rest has a buffer, and their coded forms together need one more. */
    return (nests ? 3 : 2) * (uint64_t)size +
           max_u64(models, max_u64(arena_memory(&bounded, size), arena_memory(&star, size)));
}

static const struct planner *planner_of(const struct coding *coding)
{
    return pps_method_row(coding->method)->planner;
}

/* Leaves the plan, if the method has one, in a buffer with room for the whole block. */
static pps_status start_packed(struct codec *codec, const struct coding *coding,
                               const struct planner *planner, const uint8_t *data, size_t size,
                               const struct outline *outline, struct buffer *packed)
{
    buffer_clear(packed);
    if (!pps_method_row(coding->method)->family || size == 0)
        return PPS_ERROR_LIMIT;
    if (!pps_buffer_reserve(packed, size))
        return PPS_ERROR_MEMORY;
    if (!planner)
        return PPS_OK;
    return outline ? planner->plan_sample(coding, data, size, outline, packed)
                   : planner->plan(&codec->arena, coding, data, size, packed);
}

static pps_status encode_whole(struct codec *codec, const struct coding *coding,
                               const struct planner *planner, const uint8_t *data, size_t size,
                               const struct outline *outline, struct buffer *packed,
                               struct watch *watch)
{
    const struct family *family = pps_method_row(coding->method)->family;
    pps_status status = start_packed(codec, coding, planner, data, size, outline, packed);
    if (status == PPS_OK)
        status = family->encode(&codec->arena, coding, data, size, packed, watch);
    return status == PPS_OK && packed->size >= size ? PPS_ERROR_LIMIT : status;
}

pps_status pps_codec_encode_skeleton(struct codec *codec, const struct coding *coding,
                                     const struct buffer *text, struct buffer *packed,
                                     struct watch *watch)
{
    return encode_whole(codec, coding, &pps_skeleton_planner, text->data, text->size, NULL, packed,
                        watch);
}

pps_status pps_codec_split(struct codec *codec, const struct coding *coding, const uint8_t *data,
                           size_t size, const struct buffer *plan, struct buffer *packed,
                           struct buffer *rest, struct watch *watch)
{
    const struct family *family = pps_method_row(coding->method)->family;
    const pps_status status =
        plan ? PPS_OK : start_packed(codec, coding, planner_of(coding), data, size, NULL, packed);
    if (status != PPS_OK)
        return status;
    if (plan) {
        buffer_clear(packed);
        pps_buffer_reserve(packed, size);
        pps_buffer_append(packed, plan->data, plan->size);
    }
    buffer_clear(rest);
    if (packed->failed || !pps_buffer_reserve(rest, size))
        return PPS_ERROR_MEMORY;
    return family->split(&codec->arena, coding, data, size, packed, rest, watch);
}

/* A split block is the rest's method, two varints that give the rest's size and its coded size, the
 * coded rest, and then the family's own part. */
pps_status pps_codec_add_rest(struct buffer *packed, size_t size, enum method method,
                              size_t rest_size, const struct buffer *packed_rest)
{
    struct buffer header = {0};
    pps_buffer_append_byte(&header, (uint8_t)method);
    pps_buffer_append_varint(&header, rest_size);
    pps_buffer_append_varint(&header, packed_rest->size);
    const bool gains = header.size + packed_rest->size + packed->size < size;
    if (gains && !header.failed) {
        pps_buffer_insert(packed, 0, packed_rest->data, packed_rest->size);
        pps_buffer_insert(packed, 0, header.data, header.size);
    }
    const bool failed = header.failed || packed->failed;
    pps_buffer_free(&header);
    return failed ? PPS_ERROR_MEMORY : gains ? PPS_OK : PPS_ERROR_LIMIT;
}

pps_status pps_codec_encode(struct codec *codec, const struct coding *coding, const uint8_t *data,
                            size_t size, struct buffer *packed, struct watch *watch)
{
    if (!pps_method_splits(coding->method))
        return encode_whole(codec, coding, planner_of(coding), data, size, NULL, packed, watch);
    struct buffer rest = {0}, packed_rest = {0};
    pps_status status = pps_codec_split(codec, coding, data, size, NULL, packed, &rest, watch);
    if (status == PPS_OK) {
        const struct coding bounded = pps_coding_of_rest(coding, METHOD_BOUNDED);
        const struct planner *planner =
            coding->method == METHOD_NUMBERS ? &pps_skeleton_planner : planner_of(&bounded);
        status =
            encode_whole(codec, &bounded, planner, rest.data, rest.size, NULL, &packed_rest, watch);
        if (status == PPS_OK)
            status = pps_codec_add_rest(packed, size, METHOD_BOUNDED, rest.size, &packed_rest);
        else if (status == PPS_ERROR_LIMIT)
            status = pps_codec_add_rest(packed, size, METHOD_STORE, rest.size, &rest);
    }
    pps_buffer_free(&rest);
    pps_buffer_free(&packed_rest);
    return status;
}

pps_status pps_codec_encode_sample(struct codec *codec, const struct coding *coding,
                                   const uint8_t *data, size_t size, const struct outline *outline,
                                   struct buffer *packed, struct watch *watch)
{
    return outline
               ? encode_whole(codec, coding, planner_of(coding), data, size, outline, packed, watch)
               : pps_codec_encode(codec, coding, data, size, packed, watch);
}

struct split_block {
    uint8_t rest_method;
    size_t rest_size;
    struct cursor packed_rest, own_part;
};

static bool read_split(const struct coding *coding, struct cursor packed, size_t size,
                       struct split_block *block)
{
    const uint8_t method = pps_cursor_byte(&packed);
    const uint64_t rest_size = pps_cursor_varint(&packed);
    const uint64_t packed_rest_size = pps_cursor_varint(&packed);
    const uint8_t *packed_rest = pps_cursor_take(&packed, packed_rest_size);
    *block = (struct split_block){
        method, (size_t)rest_size, {.next = packed_rest, .left = (size_t)packed_rest_size}, packed};
    const bool nests =
        (method == METHOD_NUMBERS && pps_method_row(coding->method)->rest_has_numbers) ||
        (method == METHOD_SAMPLES && rest_may_have_samples(coding));
    return !packed.failed && (method <= METHOD_STAR || nests) && rest_size <= size &&
           (method == METHOD_STORE ? packed_rest_size == rest_size : packed_rest_size < rest_size);
}

bool pps_codec_own_part(const struct coding *coding, struct cursor *packed, size_t size)
{
    struct split_block block;
    const bool is_valid = read_split(coding, *packed, size, &block);
    *packed = block.own_part;
    return is_valid;
}

static pps_status decode_split(struct codec *codec, const struct coding *coding,
                               struct cursor packed, uint8_t *data, size_t size, size_t wanted,
                               struct watch *watch);

/* For any method but METHOD_STORE. It recurs at most three times, since `numbers` has a plain rest.
 */
static pps_status decode_coded(struct codec *codec, const struct coding *coding,
                               struct cursor packed, uint8_t *data, size_t size, size_t wanted,
                               struct watch *watch)
{
    if (pps_method_splits(coding->method))
        return decode_split(codec, coding, packed, data, size, wanted, watch);
    return pps_method_row(coding->method)
        ->family->decode(&codec->arena, coding, packed.next, packed.left, data, size, wanted,
                         watch);
}

static pps_status decode_split(struct codec *codec, const struct coding *coding,
                               struct cursor packed, uint8_t *data, size_t size, size_t wanted,
                               struct watch *watch)
{
    struct split_block block;
    if (!read_split(coding, packed, size, &block))
        return PPS_ERROR_DAMAGED;
    struct cursor rest = block.packed_rest;
    size_t rest_share = 0;
    struct pass pass;
    uint8_t *decoded = NULL;
    pps_status status = PPS_OK;
    if (block.rest_method != METHOD_STORE) {
        decoded = malloc(block.rest_size);
        if (!decoded)
            return PPS_ERROR_MEMORY;
        rest = (struct cursor){.next = decoded, .left = block.rest_size};
        rest_share = (size_t)((uint64_t)rest.left * wanted / size);
        const struct coding inner = pps_coding_of_rest(coding, (enum method)block.rest_method);
        status = decode_coded(codec, &inner, block.packed_rest, decoded, rest.left, rest.left,
                              start_pass(&pass, watch, rest.left, 0, rest_share));
    }
    const struct family *family = pps_method_row(coding->method)->family;
    if (status == PPS_OK)
        status = family->join(&codec->arena, coding, block.own_part, rest, data, size, wanted,
                              start_pass(&pass, watch, wanted, rest_share, wanted - rest_share));
    free(decoded);
    return status;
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
        return decode_coded(codec, coding, (struct cursor){.next = packed, .left = packed_size},
                            data, size, wanted, watch);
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
