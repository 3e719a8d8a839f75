#include "codec/select/split_coder.h"

#include "codec/pass.h"
#include "codec/select/trial.h"

pps_status pps_encode_as_rest(struct codec *codec, struct coding *coding, const struct buffer *data,
                              struct buffer *packed, struct watch *watch)
{
    struct candidates rivals = pps_candidates_for_rest(coding);
    pps_status status = pps_codec_shortlist(codec, &rivals, data->data, data->size, watch);
    struct buffer other = {0};
    bool is_packed = false;
    for (size_t i = 0; i < rivals.count && status == PPS_OK; i++) {
        const size_t share = data->size / rivals.count;
        struct pass pass;
        status = pps_codec_encode(codec, &rivals.codings[i], data->data, data->size,
                                  is_packed ? &other : packed,
                                  start_pass(&pass, watch, data->size, i * share, share));
        if (status == PPS_OK && (!is_packed || other.size < packed->size)) {
            if (is_packed)
                buffer_swap(&other, packed);
            *coding = rivals.codings[i];
            is_packed = true;
        }
        status = status == PPS_ERROR_LIMIT ? PPS_OK : status;
    }
    pps_buffer_free(&other);
    return status == PPS_OK && !is_packed ? PPS_ERROR_LIMIT : status;
}

static pps_status add_rest(struct codec *codec, struct coding coding, size_t size,
                           const struct buffer *rest, struct buffer *packed, struct watch *watch)
{
    struct buffer packed_rest = {0};
    pps_status status = pps_encode_as_rest(codec, &coding, rest, &packed_rest, watch);
    if (status == PPS_OK)
        status = pps_codec_add_rest(packed, size, coding.method, rest->size, &packed_rest);
    else if (status == PPS_ERROR_LIMIT)
        status = pps_codec_add_rest(packed, size, METHOD_STORE, rest->size, rest);
    pps_buffer_free(&packed_rest);
    return status;
}

pps_status pps_encode_split(struct codec *codec, const struct coding *coding,
                            const struct buffer *block, const struct buffer *plan,
                            struct buffer *packed, struct watch *watch)
{
    /* `numbers` leaves much text, and the others mostly a few headers. */
    const size_t size = block->size, rest_share = size / (coding->method == METHOD_NUMBERS ? 2 : 8);
    struct buffer rest = {0};
    struct pass pass;
    pps_status status = pps_codec_split(codec, coding, block->data, size, plan, packed, &rest,
                                        start_pass(&pass, watch, size, 0, size - rest_share));
    if (status == PPS_OK)
        status = add_rest(codec, *coding, size, &rest, packed,
                          start_pass(&pass, watch, rest.size, size - rest_share, rest_share));
    pps_buffer_free(&rest);
    return status;
}
