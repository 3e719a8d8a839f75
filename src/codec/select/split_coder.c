#include "codec/select/split_coder.h"

#include "codec/pass.h"
#include "codec/select/numbers_trial.h"
#include "codec/select/trial.h"

enum {
    /* Where the trial cannot part `bounded` and `star`, they are seldom this fraction apart. */
    SAFE_LEAD = 16
};

void pps_lead_with(struct candidates *rivals, const struct coding *specialist)
{
    const struct candidates general = *rivals;
    rivals->codings[0] = *specialist;
    rivals->count = 1;
    /* `star` comes next, since a doubt about a sample is mostly one about far repeats. */
    for (size_t i = general.count; i-- > 0;)
        rivals->codings[rivals->count++] = general.codings[i];
}

pps_status pps_encode_in_turn(struct codec *codec, const struct candidates *rivals,
                              const struct buffer *data, struct coding *winner,
                              struct buffer *packed, struct watch *watch)
{
    pps_status status = PPS_OK;
    struct buffer other = {0};
    bool is_packed = false;
    for (size_t i = 0; i < rivals->count && status == PPS_OK; i++) {
        struct coding coding = rivals->codings[i];
        const size_t share = data->size / rivals->count;
        struct pass pass;
        start_pass(&pass, watch, data->size, i * share, share);
        struct buffer *result = is_packed ? &other : packed;
        status =
            pps_method_splits(coding.method)
                ? pps_encode_split(codec, &coding, rivals->pace, data, NULL, result, &pass.watch)
                : pps_codec_encode(codec, &coding, data->data, data->size, result, &pass.watch);
        if (status == PPS_OK && (!is_packed || other.size < packed->size)) {
            buffer_swap(result, packed);
            *winner = coding;
            is_packed = true;
        } else if (status == PPS_OK && pps_method_splits(winner->method) &&
                   other.size > packed->size + packed->size / SAFE_LEAD) {
            break;
        }
        status = status == PPS_ERROR_LIMIT ? PPS_OK : status;
    }
    pps_buffer_free(&other);
    return status == PPS_OK && !is_packed ? PPS_ERROR_LIMIT : status;
}

pps_status pps_encode_as_rest(struct codec *codec, struct coding *coding, enum pace pace,
                              const struct buffer *data, struct buffer *packed, struct watch *watch)
{
    if (rest_may_have_samples(coding)) {
        struct coding samples = pps_coding_of_rest(coding, METHOD_SAMPLES);
        const pps_status status =
            pps_encode_split(codec, &samples, pace, data, NULL, packed, watch);
        if (status == PPS_OK)
            *coding = samples;
        if (status != PPS_ERROR_LIMIT)
            return status;
    }
    const struct coding numbers = pps_coding_of_rest(coding, METHOD_NUMBERS);
    struct candidates rivals = pps_candidates_for_rest(coding, pace);
    enum prospect prospect = PROSPECT_LOSES;
    pps_status status =
        pps_method_row(coding->method)->rest_has_numbers
            ? pps_numbers_prospect(codec, &numbers, data->data, data->size, &prospect)
            : PPS_OK;
    if (status == PPS_OK && prospect == PROSPECT_WINS) {
        const struct candidates alone = {1, .codings = {numbers}, .pace = pace};
        status = pps_encode_in_turn(codec, &alone, data, coding, packed, watch);
        if (status != PPS_ERROR_LIMIT)
            return status;
        status = PPS_OK;
    }
    if (status == PPS_OK)
        status = pps_codec_shortlist(codec, &rivals, data->data, data->size, watch);
    if (prospect == PROSPECT_CLOSE)
        pps_lead_with(&rivals, &numbers);
    return status == PPS_OK ? pps_encode_in_turn(codec, &rivals, data, coding, packed, watch)
                            : status;
}

/* What `numbers` leaves is so regular that the trial is mostly in doubt. Coding it twice would take
 * longer than the numbers did, and `star` is then seldom far behind. */
static pps_status encode_skeleton(struct codec *codec, struct coding *coding, enum pace pace,
                                  const struct buffer *text, struct buffer *packed,
                                  struct watch *watch)
{
    struct candidates rivals = pps_candidates_for_rest(coding, pace);
    const pps_status status = pps_codec_shortlist(codec, &rivals, text->data, text->size, watch);
    if (status != PPS_OK || rivals.count == 0)
        return status == PPS_OK ? PPS_ERROR_LIMIT : status;
    *coding = rivals.count == 1 ? rivals.codings[0] : pps_coding_of_rest(coding, METHOD_STAR);
    return pps_codec_encode_skeleton(codec, coding, text, packed, watch);
}

static pps_status add_rest(struct codec *codec, struct coding *split, enum pace pace, size_t size,
                           const struct buffer *rest, struct buffer *packed, struct watch *watch)
{
    struct coding coding = *split;
    struct buffer packed_rest = {0};
    pps_status status = coding.method == METHOD_NUMBERS
                            ? encode_skeleton(codec, &coding, pace, rest, &packed_rest, watch)
                            : pps_encode_as_rest(codec, &coding, pace, rest, &packed_rest, watch);
    if (status == PPS_OK && coding.order > 0)
        split->order = coding.order;
    if (status == PPS_OK)
        status = pps_codec_add_rest(packed, size, coding.method, rest->size, &packed_rest);
    else if (status == PPS_ERROR_LIMIT)
        status = pps_codec_add_rest(packed, size, METHOD_STORE, rest->size, rest);
    pps_buffer_free(&packed_rest);
    return status;
}

pps_status pps_encode_split(struct codec *codec, struct coding *coding, enum pace pace,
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
        status = add_rest(codec, coding, pace, size, &rest, packed,
                          start_pass(&pass, watch, rest.size, size - rest_share, rest_share));
    pps_buffer_free(&rest);
    return status;
}
