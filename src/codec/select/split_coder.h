/* Codes a block with a method that splits it, and the rest with the better of `bounded` and `star`,
 * or with `numbers` or `samples` where the format allows that and it wins. The functions return
 * PPS_ERROR_LIMIT as pps_codec_encode does. */
#ifndef PPS_CODEC_SELECT_SPLIT_CODER_H
#define PPS_CODEC_SELECT_SPLIT_CODER_H

#include "codec/codec.h"
#include "codec/select/levels.h"

/* `plan` is null for the method's planner to make it. The coding's order, which serves only the
 * rest, becomes the one that was chosen for that. */
pps_status pps_encode_split(struct codec *codec, struct coding *coding, enum pace pace,
                            const struct buffer *block, const struct buffer *plan,
                            struct buffer *packed, struct watch *watch);

/* Codes `data` as the rest of a block with this coding, and replaces that with the winner's. */
pps_status pps_encode_as_rest(struct codec *codec, struct coding *coding, enum pace pace,
                              const struct buffer *data, struct buffer *packed,
                              struct watch *watch);

/* Puts a specialist before the general methods, in the order for the next function. */
void pps_lead_with(struct candidates *rivals, const struct coding *specialist);
/* Codes the data with each rival in turn, and keeps the smallest result and its coding. Once a
 * specialist has clearly beaten one general method, the other is spared. */
pps_status pps_encode_in_turn(struct codec *codec, const struct candidates *rivals,
                              const struct buffer *data, struct coding *winner,
                              struct buffer *packed, struct watch *watch);

#endif
