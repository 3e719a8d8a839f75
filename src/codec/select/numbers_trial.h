/* Guesses whether `numbers` will code a block smaller than `bounded` and `star`. */
#ifndef PPS_CODEC_SELECT_NUMBERS_TRIAL_H
#define PPS_CODEC_SELECT_NUMBERS_TRIAL_H

#include "codec/codec.h"

enum prospect {
    PROSPECT_LOSES,
    PROSPECT_CLOSE, /* only the whole block can tell, coded both ways */
    PROSPECT_WINS
};

/* `coding` is of METHOD_NUMBERS. Data with few numbers is turned down after a glance. */
pps_status pps_numbers_prospect(struct codec *codec, const struct coding *coding,
                                const uint8_t *data, size_t size, enum prospect *prospect);

#endif
